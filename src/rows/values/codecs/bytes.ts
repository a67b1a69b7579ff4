import type { ColumnType, TypeOf } from '../../schema/model.js'
import { count } from '../../../words.js'
import { type Codec, compareOrdered, Misfit, same } from './codec.js'
import { readBoolean } from './numbers.js'
import { uuidDigits } from './text.js'

export function hexOf(bytes: Buffer): string {
  return `\\x${bytes.toString('hex')}`
}

export function isBase64(text: string): boolean {
  return text.length % 4 === 0 && /^[A-Za-z\d+/]*={0,2}$/.test(text)
}

export function withoutLineBreaks(text: string): string {
  return text.replace(/\r?\n\s*/g, '')
}

function uuidIn(text: string, takesUuid: boolean): string | undefined {
  return takesUuid || text.startsWith("uuid'") ? uuidDigits(text) : undefined
}

/** Whether it is hex or a UUID, and so neither text nor base64. */
export function isSpelledOut(text: string, takesUuid: boolean): boolean {
  return text.startsWith('\\x') || uuidIn(text, takesUuid) !== undefined
}

/** MySQL's geometry is binary too, but people write it as text. */
export function holdsBytes(type: ColumnType): type is TypeOf<'binary'> & { geometry?: false } {
  return type.kind === 'binary' && !type.geometry
}

export function holdsUuid({ maxBytes }: TypeOf<'binary'>): boolean {
  return maxBytes === 16
}

/** Reads untagged text as the option `bytes` says. */
export function readUntagged(text: string, type: TypeOf<'binary'>, option: 'text' | 'base64'): string {
  if (isSpelledOut(text, holdsUuid(type))) return text
  if (option === 'text') return hexOf(Buffer.from(text))
  if (isBase64(withoutLineBreaks(text))) return text
  throw new Misfit('is not base64, as the option bytes requires; write [TEXT] before text')
}

export function readBytes(text: string, takesUuid: boolean): string {
  if (text.startsWith('\\x')) {
    if (text.length % 2 || !/^\\x[\da-f]*$/i.test(text)) throw new Misfit('is not pairs of hex digits')
    return text.toLowerCase()
  }
  const uuid = uuidIn(text, takesUuid)
  if (uuid) return `\\x${uuid}`
  // DbUnit's rule for untagged text.
  const compact = withoutLineBreaks(text)
  return hexOf(isBase64(compact) ? Buffer.from(compact, 'base64') : Buffer.from(text))
}

export function binaryCodec(type: TypeOf<'binary'>): Codec {
  const { maxBytes, padded } = type
  const longest = maxBytes === undefined ? Infinity : 2 + maxBytes * 2
  return {
    parse(text) {
      const hex = readBytes(text, holdsUuid(type))
      return padded ? hex.padEnd(longest, '0') : hex
    },
    fit(hex) {
      if (hex.length > longest) throw new Misfit(`is longer than ${count(maxBytes ?? 0, 'byte')}`)
    },
    key: same,
  }
}

/** The standard text is a string of bits. MySQL's server text is a number, which its dialect turns into one. */
export function bitCodec({ length, varying, numeric }: TypeOf<'bit'>): Codec {
  const pad = (bits: string): string => (varying ? bits : bits.padStart(length ?? 0, '0'))
  return {
    parse(written) {
      const text = written.trim()
      const marked = /^(?:b'([01]*)'|0b([01]+))$/i.exec(text)
      if (marked) return pad(marked[1] ?? marked[2] ?? '')
      const onlyBits = /^[01]*$/.test(text)
      if (onlyBits && (varying || text.length === length)) return text
      const truth = length === 1 ? readBoolean(text) : undefined
      if (truth !== undefined) return truth ? '1' : '0'
      const isNumber = /^(?:0|[1-9]\d{0,40})$/.test(text) && (numeric || !onlyBits || text.length === 1)
      if (!isNumber || varying) throw new Misfit(`is not a string of ${varying ? '' : `${length} `}bits`)
      return pad(BigInt(text).toString(2))
    },
    fit(bits) {
      if (length !== undefined && bits.length > length)
        throw new Misfit(`needs more than ${count(length, 'bit')}`)
    },
    key: same,
    compare: compareOrdered,
  }
}
