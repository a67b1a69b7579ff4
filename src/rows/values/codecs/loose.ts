// SQLite stores any value in any column, and has no types for times and exact decimals.
import type { ColumnType } from '../../schema/model.js'
import {
  ANY_NUMBER,
  escapingMark,
  MARK,
  numberIfExact,
  PLAIN_NUMBER,
  plainText,
  storageClassOf,
  storedValueOf,
} from '../stored.js'
import { instantOfNumber, isCounted } from '../time-forms.js'
import { type Codec, compareOrdered, Misfit, same, unlessMisfit } from './codec.js'
import { compareDecimals, plainDecimal } from './decimal.js'

const NUMBER_KEY = /^-?(?:\d+(?:\.\d+)?(?:e[+-]\d+)?|Infinity)$/
const HAS_OFFSET = /\d:\d\d[\d:.]*\s*(?:Z|UTC|[+-][\d:]+)$/i
const FOUR_DIGIT_YEAR = /^\d{4}-(?!00)\S+(?: \S+)?$/
const SAFE_DIGITS = 15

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

/** SQLite adds decimals as doubles, so 2 + 0.28 is 2.2800000000000002. A true digit past the scale stays. */
function withoutNoise(text: string, scale: number | undefined): string {
  const digits = text.includes('.') ? text.replace(/^[-0.]*|\.|0*$/g, '').length : 0
  // Without a scale, any number that a double keeps may have been written so.
  if (digits < (scale === undefined ? SAFE_DIGITS + 1 : SAFE_DIGITS)) return text
  const number = Number(text)
  const meant = Number(scale === undefined ? number.toPrecision(12) : number.toFixed(Math.min(scale, 100)))
  // A difference has the error of the larger numbers that it came from.
  const noise = Math.max(Math.abs(number) * 2 * Number.EPSILON, scale === undefined ? 0 : 10 ** -(scale + 7))
  return Math.abs(meant - number) <= noise ? plainDecimal(String(meant)) : text
}

/** Gives the function that turns a value into text that `strict` takes, or nothing for a value of another type. */
function storedReader(type: ColumnType, strict: Codec): (text: string) => string | undefined {
  const parsed = (text: string | undefined): string | undefined =>
    text === undefined ? undefined : unlessMisfit(() => strict.parse(text))
  switch (type.kind) {
    case 'integer':
    case 'float':
      return (text) => (NUMBER_KEY.test(text) ? text : undefined)
    case 'decimal':
      return (text) => (NUMBER_KEY.test(text) ? withoutNoise(text, type.scale) : undefined)
    case 'date':
      return (text) => parsed(PLAIN_NUMBER.test(text) ? instantOfNumber(Number(text), undefined) : text)
    case 'timestamp':
      return (text) => {
        if (PLAIN_NUMBER.test(text)) return parsed(instantOfNumber(Number(text), type.stored))
        return parsed(type.zoned && !HAS_OFFSET.test(text) ? `${text}Z` : text)
      }
    case 'time':
    case 'uuid':
      return parsed
    default:
      return same
  }
}

/** Numbers and texts each have an order of their own. */
function compareUntyped(a: string, b: string): number {
  if (PLAIN_NUMBER.test(a) !== PLAIN_NUMBER.test(b)) return NaN
  return PLAIN_NUMBER.test(a) ? compareDecimals(a, b) : compareOrdered(a, b)
}

/** The key of a number, time or UUID is quoted if the stored value is none, so that nothing takes it for one. */
export function isStrayKey(key: string): boolean {
  return key.startsWith("'")
}

/** A stored value of another type is shown as it is, equals no value of the type, and has no order. */
export function looseCodec(type: ColumnType, strict: Codec): Codec {
  const counts = type.kind === 'timestamp' && isCounted(type.stored)
  const readPlain = storedReader(type, strict)
  // The application reads a number from such a column. Only our own standard text ends in +00 and has no mark.
  const holdsOnlyNumbers = counts && /int/i.test(type.sql)
  const isStrayText = (text: string): boolean =>
    holdsOnlyNumbers && !PLAIN_NUMBER.test(text) && !(text.endsWith('+00') && text[0] !== MARK)
  const read = (text: string): string | undefined =>
    isStrayText(text) ? undefined : readPlain(plainText(type, text))
  const compare = type.kind === 'other' ? compareUntyped : strict.compare
  return {
    parse(text) {
      // Such a column may be declared as an integer, and a captured value is its number.
      if (counts && PLAIN_NUMBER.test(text)) return read(text) ?? strict.parse(text)
      if (type.kind === 'integer' && /^\d{4}-\d\d-\d\d/.test(text))
        throw new Misfit(
          `is not a whole number. If the column holds times, name it in the option "times", as in { '*_at': 'seconds' }`,
        )
      return escapingMark(type, strict.parse(text))
    },
    fit(standard) {
      const plain = plainText(type, standard)
      strict.fit?.(plain)
      fitStorage(type, plain)
    },
    key(text) {
      const readable = read(text)
      return readable === undefined ? `'${plainText(type, text)}'` : strict.key(readable)
    },
    show(text) {
      const readable = read(text)
      if (readable !== undefined) return strict.show?.(readable) ?? readable
      return plainText(type, text) + (isStrayText(text) ? ' (text, not a number)' : '')
    },
    storedAs(text) {
      const stored = storedValueOf(type, text)
      return stored.storage === 'real' ? `real ${stored.content}` : storageClassOf(stored)
    },
    ...(compare && {
      compare: (a, b) => (readPlain(a) === undefined || readPlain(b) === undefined ? NaN : compare(a, b)),
    }),
  }
}
