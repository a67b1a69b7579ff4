import type { Quoting } from '../../sql/quoting.js'

export const quoting: Quoting = { nameMarks: '`[' }

export function identifier(name: string): string {
  return `"${name.replaceAll('"', '""')}"`
}

export function literal(text: string): string {
  // A NUL would end the statement.
  if (text.includes('\0')) return `CAST(X'${Buffer.from(text).toString('hex')}' AS TEXT)`
  return `'${text.includes("'") ? text.replaceAll("'", "''") : text}'`
}

/** SQLite ignores the case of ASCII letters in names, and of no others. */
export function folded(name: string): string {
  return name.replace(/[A-Z]+/g, (letters) => letters.toLowerCase())
}

const LARGEST_SHIFT = 62

/** SQLite may read a decimal fraction one bit off. A whole number and powers of two are exact. */
export function realLiteral(number: number): string {
  if (!Number.isFinite(number)) return number > 0 ? '9e999' : '-9e999'
  let exponent = 0
  let whole = number
  for (; !Number.isInteger(whole); exponent--) whole *= 2
  for (; Math.abs(whole) > Number.MAX_SAFE_INTEGER; exponent++) whole /= 2
  let sql = `1.0*${whole}`
  for (let left = Math.abs(exponent); left > 0; left -= LARGEST_SHIFT)
    sql += `${exponent < 0 ? '/' : '*'}(1<<${Math.min(left, LARGEST_SHIFT)})`
  return `(${sql})`
}
