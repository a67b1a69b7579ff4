// SQLite stores any value in any column, and has no types for times and exact decimals.
import type { ColumnType } from '../../schema/model.js'
import { instantOfNumber } from '../time-forms.js'
import { hexOf } from './bytes.js'
import { type Codec, compareOrdered, Misfit } from './codec.js'
import { compareDecimals, plainDecimal, withoutTrailingZeros } from './decimal.js'

const PLAIN_NUMBER = /^-?\d+(?:\.\d+)?$/
/** The texts that SQLite turns into numbers. */
const ANY_NUMBER = /^\s*[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d{1,4})?\s*$/i
const NUMBER_KEY = /^-?(?:\d+(?:\.\d+)?(?:e[+-]\d+)?|Infinity)$/
const HAS_OFFSET = /\d:\d\d[\d:.]*\s*(?:Z|UTC|[+-][\d:]+)$/i
const FOUR_DIGIT_YEAR = /^\d{4}-(?!00)\S+(?: \S+)?$/

/** The 64-bit integer or double that is read back as this same decimal, if there is one. */
export function numberIfExact(text: string): bigint | number | undefined {
  if (!PLAIN_NUMBER.test(text)) return undefined
  const plain = withoutTrailingZeros(plainDecimal(text))
  if (!plain.includes('.') && BigInt.asIntN(64, BigInt(plain)) === BigInt(plain)) return BigInt(plain)
  const number = Number(plain)
  return Number.isFinite(number) && plainDecimal(String(number)) === plain ? number : undefined
}

function refuseInexact(number: string): void {
  if (numberIfExact(plainDecimal(number)) === undefined)
    throw new Misfit('would be rounded: SQLite keeps 15 digits of a number that is not a 64-bit integer')
}

/** Throws if SQLite would store another value without an error. */
function fitStorage(type: ColumnType, standard: string): void {
  const { kind } = type
  if ((kind === 'float' && standard === 'NaN') || (kind === 'decimal' && !PLAIN_NUMBER.test(standard)))
    throw new Misfit('is no number that SQLite can store')
  if (kind === 'decimal' || (kind === 'json' && ANY_NUMBER.test(standard))) refuseInexact(standard)
  if ((kind === 'timestamp' || kind === 'date') && !FOUR_DIGIT_YEAR.test(standard))
    throw new Misfit('is out of range')
  if (kind !== 'other' || /^(?:any)?$/i.test(type.sql) || !ANY_NUMBER.test(standard)) return
  const number = numberIfExact(standard)
  if (number === undefined || plainDecimal(String(number)) !== standard)
    throw new Misfit(`would be stored as the number ${Number(standard)}. Declare the column as TEXT`)
}

/** Gives the function that turns what is stored into text that `strict` takes, or nothing for a value of another type. */
function storedReader(type: ColumnType, strict: Codec): ((text: string) => string | undefined) | undefined {
  const parsed = (text: string | undefined): string | undefined => {
    try {
      return text === undefined ? undefined : strict.parse(text)
    } catch (error) {
      if (error instanceof Misfit) return undefined
      throw error
    }
  }
  switch (type.kind) {
    case 'integer':
    case 'decimal':
    case 'float':
      return (text) => (NUMBER_KEY.test(text) ? text : undefined)
    case 'date':
      return (text) => parsed(PLAIN_NUMBER.test(text) ? instantOfNumber(Number(text), undefined) : text)
    case 'timestamp':
      return (text) => {
        if (PLAIN_NUMBER.test(text)) return parsed(instantOfNumber(Number(text), type.stored))
        return parsed(type.zoned && !HAS_OFFSET.test(text) ? `${text}Z` : text)
      }
    case 'binary':
      return (text) => (text.startsWith('\\x') ? text : hexOf(Buffer.from(text)))
    case 'time':
    case 'uuid':
      return parsed
    default:
      return undefined
  }
}

/** Numbers and texts each have an order of their own. */
function compareUntyped(a: string, b: string): number {
  if (PLAIN_NUMBER.test(a) !== PLAIN_NUMBER.test(b)) return NaN
  return PLAIN_NUMBER.test(a) ? compareDecimals(a, b) : compareOrdered(a, b)
}

/** A stored value of another type is shown as it is, equals no value of the type, and has no order. */
export function looseCodec(type: ColumnType, strict: Codec): Codec {
  const fit = (standard: string): void => {
    strict.fit?.(standard)
    fitStorage(type, standard)
  }
  const read = storedReader(type, strict)
  if (!read) return type.kind === 'other' ? { ...strict, fit, compare: compareUntyped } : { ...strict, fit }
  const reading = (convert: (text: string) => string) => (text: string) => {
    const readable = read(text)
    return readable === undefined ? text : convert(readable)
  }
  const isCounted = type.kind === 'timestamp' && (type.stored === 'seconds' || type.stored === 'milliseconds')
  const { compare } = strict
  return {
    ...strict,
    // Such a column may be declared as an integer, and a captured value is its number.
    parse: (text) => (isCounted && PLAIN_NUMBER.test(text) && read(text)) || strict.parse(text),
    fit,
    key: reading(strict.key),
    show: reading(strict.show ?? ((text) => text)),
    ...(compare && {
      compare: (a, b) => (read(a) === undefined || read(b) === undefined ? NaN : compare(a, b)),
    }),
  }
}
