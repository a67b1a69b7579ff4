import { inflateRawSync } from 'node:zlib'
import type { Place } from '../../errors.js'
import { checkLimit, limitExceeded, LIMITS } from '../../limits.js'

const END_RECORD = Buffer.from('PK\x05\x06', 'latin1')
const DEFLATED = 8
const IN_ZIP64 = 0xffffffff

/** The size that a local header's ZIP64 field states, if it has one. */
function wideSize(extra: Buffer): number {
  for (let at = 0; at + 12 <= extra.length; at += 4 + extra.readUInt16LE(at + 2))
    if (extra.readUInt16LE(at) === 1) return Number(extra.readBigUInt64LE(at + 4))
  return 0
}

/** Refuses an archive that unpacks past the limit. Stated sizes can lie, so each part is really unpacked. */
export function checkUnzippedSize(zip: Buffer, place: Place): void {
  const end = zip.lastIndexOf(END_RECORD)
  if (end < 0) throw new Error('its end is missing')
  let total = 0
  let entry = zip.readUInt32LE(end + 16)
  for (let left = zip.readUInt16LE(end + 8); left > 0; left--) {
    const local = zip.readUInt32LE(entry + 42)
    const extra = local + 30 + zip.readUInt16LE(local + 26)
    const start = extra + zip.readUInt16LE(local + 28)
    const sizes = [entry + 24, local + 18, local + 22].map((at) => zip.readUInt32LE(at))
    let size = Math.max(
      wideSize(zip.subarray(extra, start)),
      ...sizes.filter((stated) => stated !== IN_ZIP64),
    )
    checkLimit('unzippedBytes', total + size, place)
    if (zip.readUInt16LE(local + 8) === DEFLATED) {
      try {
        const maxOutputLength = LIMITS.unzippedBytes - total + 1
        size = Math.max(size, inflateRawSync(zip.subarray(start), { maxOutputLength }).length)
      } catch (error) {
        throw (error as { code?: string }).code === 'ERR_BUFFER_TOO_LARGE'
          ? limitExceeded('unzippedBytes', place)
          : error
      }
    }
    checkLimit('unzippedBytes', (total += size), place)
    entry += 46 + zip.readUInt16LE(entry + 28) + zip.readUInt16LE(entry + 30) + zip.readUInt16LE(entry + 32)
  }
}
