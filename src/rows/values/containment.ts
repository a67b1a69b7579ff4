import type { ColumnType } from '../schema/model.js'
import { leavesOf, parseArrayLiteral, parseElements } from './codecs/array.js'
import { binaryCodec, holdsBytes } from './codecs/bytes.js'
import { Misfit } from './codecs/codec.js'
import { codecFor } from './codecs/index.js'
import { type ExactJson, jsonContains, parseExactJson } from './codecs/json.js'
import { plainText } from './stored.js'

const NOTHING_SOUGHT = 'names nothing to look for'

function jsonPart(part: string): ExactJson | undefined {
  try {
    return parseExactJson(part)
  } catch (error) {
    if (/^\s*[[{]/.test(part)) throw error
    return undefined
  }
}

/** The JSON object or array that a text is, if it is one. */
function structureIn(text: string): ExactJson | undefined {
  try {
    return /^\s*[[{]/.test(text) ? parseExactJson(text) : undefined
  } catch {
    return undefined
  }
}

/** The test of `[contains:part]`. */
export function containment(part: string, type: ColumnType, timeZone: string): (actual: string) => boolean {
  if (!part) throw new Misfit(NOTHING_SOUGHT)
  const codec = codecFor(type, timeZone)
  const json = type.kind === 'json' ? jsonPart(part) : undefined
  if (json !== undefined) return (actual) => jsonContains(parseExactJson(plainText(type, actual)), json)
  if (type.kind === 'set') {
    const members = codec.parse(part).split(',')
    return (actual) => members.every((member) => actual.split(',').includes(member))
  }
  if (holdsBytes(type)) {
    const bytesOf = (hex: string): Buffer => Buffer.from(hex.slice(2), 'hex')
    const bytes = part.startsWith('\\x')
      ? bytesOf(binaryCodec({ kind: 'binary', sql: '' }).parse(part))
      : Buffer.from(part)
    if (!bytes.length) throw new Misfit(NOTHING_SOUGHT)
    return (actual) => bytesOf(plainText(type, actual)).includes(bytes)
  }
  if (type.kind !== 'array') {
    const sought = type.kind === 'text' ? structureIn(part) : undefined
    return (actual) => {
      if ((codec.show?.(actual) ?? actual).includes(part)) return true
      const stored = sought === undefined ? undefined : structureIn(plainText(type, actual))
      return stored !== undefined && jsonContains(stored, sought!)
    }
  }
  const element = codecFor(type.element, timeZone)
  const written = /^[[{]/.test(part) ? leavesOf(parseElements(part, type.element.kind === 'json')) : [part]
  if (!written.length) throw new Misfit(NOTHING_SOUGHT)
  const wanted = written.map((item) => item && element.key(element.parse(item)))
  return (actual) => {
    const present = leavesOf(parseArrayLiteral(actual)).map((item) => item && element.key(item))
    return wanted.every((item) => present.includes(item))
  }
}
