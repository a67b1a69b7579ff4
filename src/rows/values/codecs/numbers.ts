import type { TypeOf } from '../../schema/model.js'
import { count } from '../../../words.js'
import { type Codec, compareOrdered, Misfit, same } from './codec.js'
import { compareDecimals, plainDecimal, specialNumber, withoutTrailingZeros } from './decimal.js'

// After English come the words that Excel writes in other languages.
const TRUE = new Set(
  'true t yes y on 1 wahr vrai verdadero vero verdadeiro waar prawda pravda sant sand sann tosi igaz истина'.split(
    ' ',
  ),
)
const FALSE = new Set(
  'false f no n off 0 falsch faux falso onwaar fałsz nepravda falskt falsk usann epätosi hamis ложь'.split(
    ' ',
  ),
)
const SMALL_INTEGER = /^(?:0|-?[1-9]\d{0,14})$/

export function readBoolean(text: string): boolean | undefined {
  const word = text.trim().toLowerCase()
  if (TRUE.has(word)) return true
  return FALSE.has(word) ? false : undefined
}

export function booleanCodec(): Codec {
  const key = (text: string): string => (text[0] === 't' ? 'true' : 'false')
  return {
    parse(text) {
      if (text === 'true' || text === 'false') return text
      const value = readBoolean(text)
      if (value === undefined) throw new Misfit('is not a boolean (true, false, yes, no, 1, 0)')
      return String(value)
    },
    key,
    show: key,
  }
}

export function integerCodec({ min, max, flag }: TypeOf<'integer'>): Codec {
  const [low, high] = [Number(min), Number(max)]
  return {
    parse(text) {
      if (SMALL_INTEGER.test(text)) return text
      const truth = flag || /^(?:true|false)$/i.test(text) ? readBoolean(text) : undefined
      if (truth !== undefined) return truth ? '1' : '0'
      const number = withoutTrailingZeros(plainDecimal(text))
      if (number.includes('.')) throw new Misfit('is not a whole number')
      return number
    },
    fit(number) {
      const roughly = Number(number)
      if (roughly > low && roughly < high) return
      if (compareDecimals(number, min) < 0 || compareDecimals(number, max) > 0) {
        throw new Misfit(`is outside the range ${min} to ${max}`)
      }
    },
    // MySQL's ZEROFILL pads the server's text.
    key: (text) => (text[0] === '0' && text.length > 1 ? plainDecimal(text) : text),
    compare: compareDecimals,
  }
}

function fitScale(plain: string, scale: number): void {
  const point = plain.indexOf('.')
  if (scale >= 0 && (point < 0 || plain.length - point - 1 <= scale)) return
  const short = withoutTrailingZeros(plain)
  const fits =
    scale >= 0
      ? (short.split('.')[1] ?? '').length <= scale
      : short === '0' || (!short.includes('.') && short.endsWith('0'.repeat(-scale)))
  if (!fits) throw new Misfit(`would be rounded to ${count(scale, 'decimal place')}`)
}

export function decimalCodec({ precision, scale = 0, unsigned }: TypeOf<'decimal'>): Codec {
  return {
    parse: (text) => (/[nfy]$/i.test(text) && specialNumber(text)) || plainDecimal(text),
    fit(number) {
      if (unsigned && Number(number) < 0) throw new Misfit('is negative')
      if (precision === undefined || number === 'NaN') return
      if (number.endsWith('Infinity')) throw new Misfit('is out of range')
      fitScale(number, scale)
      const room = precision - scale
      // With more scale than precision, the first decimal places must be zeros.
      if (room < 0 && Math.abs(Number(number)) >= Number(`1e${room}`)) throw new Misfit('is out of range')
      const start = number[0] === '-' ? 1 : 0
      const point = number.indexOf('.')
      const digits = number[start] === '0' ? 0 : (point < 0 ? number.length : point) - start
      if (digits > Math.max(room, 0))
        throw new Misfit(`has more than ${count(room, 'digit')} before the point`)
    },
    key: (text) => withoutTrailingZeros(text[0] === '0' ? plainDecimal(text) : text),
    compare: compareDecimals,
  }
}

function shortestSingle(text: string): string {
  const single = Math.fround(Number(text))
  for (let digits = 1; digits <= 9 && Number.isFinite(single); digits++) {
    const short = Number(single.toPrecision(digits))
    if (Math.fround(short) === single) return String(short)
  }
  return String(single)
}

export function floatCodec({ bytes, scale }: TypeOf<'float'>): Codec {
  const key = bytes === 4 ? shortestSingle : (text: string) => String(Number(text))
  return {
    parse(text) {
      const special = specialNumber(text)
      if (special) return special
      const plain = plainDecimal(text)
      const stored = bytes === 4 ? Math.fround(Number(plain)) : Number(plain)
      if (!Number.isFinite(stored) || (stored === 0 && /[1-9]/.test(plain)))
        throw new Misfit('is out of range')
      return Object.is(stored, -0) ? '-0' : String(stored)
    },
    fit(number) {
      if (scale !== undefined && Number.isFinite(Number(number))) fitScale(plainDecimal(key(number)), scale)
    },
    key,
    show: bytes === 4 ? key : same,
    compare: (a, b) => compareOrdered(Number(a), Number(b)),
  }
}
