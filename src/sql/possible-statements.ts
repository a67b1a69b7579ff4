import type { Quoting } from './quoting.js'
import { allTokens, atSemicolons, type SqlToken } from './tokens.js'

/** How many quotes deep we look for SQL. */
const DEEPEST = 4

/**
 * A routine may run a string. And MySQL reports a routine without its escapes, so what seems a comment may have begun
 * inside a string. Then it holds that string's closing quote, and perhaps code after it.
 */
function mayHoldCode({ kind, value }: SqlToken): boolean {
  return kind === 'comment'
    ? /['"]/.test(value)
    : (kind === 'string' || kind === 'name') && /[\s(]/.test(value)
}

/** The statements of a routine, and those that its strings may hold. */
export function possibleStatements(sql: string, quoting: Quoting, depth = 0): SqlToken[][] {
  const tokens = allTokens(sql, quoting)
  const texts = depth < DEEPEST ? tokens.filter(mayHoldCode) : []
  return [
    ...atSemicolons(tokens.filter(({ kind }) => kind !== 'comment')),
    ...texts.flatMap(({ value }) => possibleStatements(value, quoting, depth + 1)),
  ]
}
