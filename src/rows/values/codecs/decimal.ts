import { compareOrdered, Misfit } from './codec.js'

const NUMBER = /^([+-]?)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i
const PLAIN = /^-?(?:0|[1-9]\d*)(?:\.\d+)?$/
const LARGEST_EXPONENT = 16_000
const SPECIAL = new Map([
  ['nan', 'NaN'],
  ['infinity', 'Infinity'],
  ['inf', 'Infinity'],
  ['-infinity', '-Infinity'],
  ['-inf', '-Infinity'],
])

export function specialNumber(text: string): string | undefined {
  return SPECIAL.get(text.trim().toLowerCase().replace(/^\+/, ''))
}

/** A number without exponent, plus sign or leading zeros. Its trailing zeros stay. */
export function plainDecimal(text: string): string {
  if (PLAIN.test(text)) return text
  const [, sign, whole = '', fraction = '', exponent = '0'] = NUMBER.exec(text.trim()) ?? []
  if (!whole && !fraction) throw new Misfit('is not a number')
  if (Math.abs(Number(exponent)) > LARGEST_EXPONENT) throw new Misfit('is out of range')
  const point = whole.length + Number(exponent)
  const digits = '0'.repeat(Math.max(0, -point)) + (whole + fraction).padEnd(point, '0')
  const before = digits.slice(0, Math.max(0, point)).replace(/^0+/, '') || '0'
  const after = digits.slice(Math.max(0, point))
  return `${sign === '-' ? '-' : ''}${before}${after && '.'}${after}`
}

export function withoutTrailingZeros(plain: string): string {
  let end = plain.length
  if (plain.includes('.')) {
    while (plain[end - 1] === '0') end--
    if (plain[end - 1] === '.') end--
  }
  const short = plain.slice(0, end)
  return short === '-0' ? '0' : short
}

/** Plain decimals as whole numbers of one common unit, for exact arithmetic. */
export function commonUnits<Texts extends string[]>(...plain: Texts): { [Index in keyof Texts]: bigint } {
  const parts = plain.map((text) => text.split('.'))
  const scale = Math.max(...parts.map(([, fraction = '']) => fraction.length))
  const units = parts.map(([whole, fraction = '']) => BigInt(whole + fraction.padEnd(scale, '0')))
  return units as { [Index in keyof Texts]: bigint }
}

export function compareDecimals(a: string, b: string): number {
  const roughly = compareOrdered(Number(a), Number(b))
  if (roughly !== 0 || a === b) return roughly
  // A finite number can be too large for a double.
  if (a.endsWith('y')) return Math.sign(Number(a))
  return b.endsWith('y') ? -Math.sign(Number(b)) : compareOrdered(...commonUnits(a, b))
}
