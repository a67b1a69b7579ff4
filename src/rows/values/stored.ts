// SQLite keeps a storage class with each value, and plain text does not always tell it: 7 may be a number or a text.
// Such a value travels as a mark and its SQL literal.
import { isUtf8 } from 'node:buffer'
import type { ColumnType } from '../schema/model.js'
import { hexOf } from './codecs/bytes.js'
import { plainDecimal, withoutTrailingZeros } from './codecs/decimal.js'
import { storedTime } from './time-forms.js'

/** Starts a value that its plain text would not give back. A character for private use. */
export const MARK = '\uf8ff'

/** `content` is hex for a blob, and for `raw`: a text given by its bytes, which may be in no encoding. */
export interface Stored {
  storage: 'integer' | 'real' | 'text' | 'blob' | 'raw' | 'jsonb'
  content: string
}

export const PLAIN_NUMBER = /^-?\d+(?:\.\d+)?$/
/** The texts that SQLite turns into numbers. */
export const ANY_NUMBER = /^\s*[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d{1,4})?\s*$/i
const SMALL_INTEGER = /^(?:0|-?[1-9]\d{0,17})$/
const BYTES = /^\\x[\da-f]*$/
const BYTES_LITERAL = /^x'([\da-f]*)'$|^cast\(x'([\da-f]*)' as text\)$/i
/** The form that backups hold. */
const SAVED = /^(?:(text|blob) ([\dA-F]*)|(?:integer|real) (\S+))$/

/** The 64-bit integer or double that is read back as this same decimal, if there is one. */
export function numberIfExact(text: string): bigint | number | undefined {
  if (!PLAIN_NUMBER.test(text)) return undefined
  const plain = withoutTrailingZeros(plainDecimal(text))
  if (!plain.includes('.') && BigInt.asIntN(64, BigInt(plain)) === BigInt(plain)) return BigInt(plain)
  const number = Number(plain)
  return Number.isFinite(number) && plainDecimal(String(number)) === plain ? number : undefined
}

export function textOfReal(number: number): string {
  return Number.isFinite(number) ? plainDecimal(String(number)) : String(number)
}

function real(number: number): Stored {
  return { storage: 'real', content: textOfReal(number) }
}

function unquoted(literal: string): string | undefined {
  const inside = literal.slice(1, -1)
  const isQuoted = literal.length > 1 && literal[0] === "'" && literal.endsWith("'")
  return isQuoted && !inside.replaceAll("''", '').includes("'") ? inside.replaceAll("''", "'") : undefined
}

/** Reads `7`, `7.0`, `'7'`, `x'37'`, `cast(x'37' as text)` and `jsonb('7')`. */
export function readLiteral(literal: string): Stored | undefined {
  const isJsonb = /^jsonb\(.*\)$/is.test(literal)
  const text = unquoted(isJsonb ? literal.slice('jsonb('.length, -1) : literal)
  if (text !== undefined) return { storage: isJsonb ? 'jsonb' : 'text', content: text }
  const [, blob, hex = blob] = BYTES_LITERAL.exec(literal) ?? []
  if (hex !== undefined)
    return hex.length % 2 ? undefined : { storage: blob === hex ? 'blob' : 'raw', content: hex.toLowerCase() }
  const whole = /^-?\d{1,19}$/.test(literal) ? numberIfExact(literal) : undefined
  if (typeof whole === 'bigint') return { storage: 'integer', content: String(whole) }
  return ANY_NUMBER.test(literal) || /^-?Inf$/.test(literal)
    ? real(Number(literal.replace('Inf', 'Infinity')))
    : undefined
}

export function literalOf({ storage, content }: Stored): string {
  if (storage === 'integer') return content
  if (storage === 'real')
    return String(Number(content))
      .replace('Infinity', '9e999')
      .replace(/^-?\d+$/, '$&.0')
  if (storage === 'blob') return `x'${content}'`
  if (storage === 'raw') return `cast(x'${content}' as text)`
  const quoted = `'${content.replaceAll("'", "''")}'`
  return storage === 'text' ? quoted : `jsonb(${quoted})`
}

export function markedValue(text: string): Stored | undefined {
  if (text[0] !== MARK) return undefined
  const [, storage, hex = '', number] = SAVED.exec(text.slice(1)) ?? []
  if (storage) return { storage: storage === 'text' ? 'raw' : 'blob', content: hex.toLowerCase() }
  return readLiteral(number ?? text.slice(1))
}

function numberIn({ kind, affinity }: ColumnType, text: string): Stored | undefined {
  if (kind === 'float')
    return /^-?(?:\d[\d.e+-]*|Infinity)$/.test(text) && !Number.isNaN(Number(text))
      ? real(Number(text))
      : undefined
  // 007 and 1.50 stay text.
  if (kind === 'other' && /^-?0\d|\.\d*0$|^-0$/.test(text)) return undefined
  const number = SMALL_INTEGER.test(text) ? text : numberIfExact(text)
  if (number === undefined) return undefined
  return typeof number === 'number' || affinity === 'real'
    ? real(Number(number))
    : { storage: 'integer', content: String(number) }
}

/** What a standard text, or a text that was read, is stored as. */
export function storedValueOf(type: ColumnType, given: string): Stored {
  const marked = (type.affinity || type.exact) && markedValue(given)
  if (marked) return marked
  const isInstant = type.kind === 'timestamp' && type.zoned && given.endsWith('+00')
  const text = isInstant ? storedTime(given, type.stored ?? 'text') : given
  if (type.kind === 'text' || type.affinity === 'text') return { storage: 'text', content: text }
  if (text.length % 2 === 0 && BYTES.test(text)) return { storage: 'blob', content: text.slice(2) }
  return numberIn(type, text) ?? { storage: 'text', content: text }
}

/** The text that is stored as this value: its own where that tells enough. */
export function spellStored(type: ColumnType, value: Stored): string {
  const plain = textOfStored(value)
  const { storage, content } = storedValueOf(type, plain)
  return storage === value.storage && content === value.content ? plain : MARK + literalOf(value)
}

/** Text that only looks like a marked value gets a mark of its own. */
export function escapingMark(type: ColumnType, content: string): string {
  return type.affinity && markedValue(content) ? spellStored(type, { storage: 'text', content }) : content
}

/** The same value, as plain text if its bytes are UTF-8. */
export function decoded(value: Stored): Stored {
  const bytes = value.storage === 'raw' && Buffer.from(value.content, 'hex')
  return bytes && isUtf8(bytes) ? { storage: 'text', content: bytes.toString() } : value
}

export function textOfStored({ storage, content }: Stored): string {
  if (storage === 'blob') return `\\x${content}`
  return storage === 'raw' ? Buffer.from(content, 'hex').toString() : content
}

/** What `typeof()` says of the value. */
export function storageClassOf({ storage }: Stored): string {
  if (storage === 'raw') return 'text'
  return storage === 'jsonb' ? 'blob' : storage
}

export function unmarked(text: string): string {
  const value = markedValue(text)
  return value ? textOfStored(value) : text
}

/** A value as a server would spell it: without its storage class, and as hex in a binary column. */
export function plainText({ kind, loose, affinity }: ColumnType, text: string): string {
  if (!loose) return text
  const value = affinity && markedValue(text)
  if (kind === 'json' && value?.storage === 'blob') return Buffer.from(value.content, 'hex').toString()
  if (kind !== 'binary') return value ? textOfStored(value) : text
  if (value?.storage === 'raw' || value?.storage === 'blob') return `\\x${value.content}`
  return !value && text.startsWith('\\x') ? text : hexOf(Buffer.from(value?.content ?? text))
}

/** The spelling that keeps this as text in a binary column. Undefined where the column would not keep it. */
export function textInBinary(type: ColumnType, content: string): string | undefined {
  const keepsText = type.affinity === 'none' || (type.affinity === 'numeric' && !ANY_NUMBER.test(content))
  return keepsText ? spellStored(type, { storage: 'text', content }) : undefined
}
