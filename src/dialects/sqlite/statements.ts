import { Tokenizer } from '../../sql/tokenizer.js'
import { calledFunctions, tokenize } from '../../sql/tokens.js'
import { TriggerNesting } from './grammar.js'
import { quoting } from './quote.js'

/** Text that starts no quote or comment, and ends no statement. */
const PLAIN_TEXT = /[^'"`[;/-]*/y

/**
 * Each statement, without the comments before it. The drivers run one at a time, and drop or refuse the rest.
 * This cuts a large batch quickly, without the lines and the checks that a user's script gets.
 */
export function statementsIn(sql: string): string[] {
  const tokenizer = new Tokenizer(sql, quoting)
  const statements: string[] = []
  for (let kind; (kind = tokenizer.next());) {
    if (kind === 'comment' || kind === 'delimiter') continue
    const { start } = tokenizer
    if (!sql.includes(';', start)) return [...statements, sql.slice(start)]
    const nesting = new TriggerNesting()
    for (; kind && (kind !== 'delimiter' || nesting.open); kind = tokenizer.next()) {
      if (!nesting.isWatching) tokenizer.take(PLAIN_TEXT)
      else if (kind !== 'comment') nesting.see(tokenizer.token.toUpperCase())
    }
    statements.push(sql.slice(start, tokenizer.start))
  }
  return statements
}

/** `write` is a change to rows. A `pragma` asks for a value. `other` has no rows or parameters, as DDL and COMMIT. */
export type StatementKind = 'read' | 'write' | 'pragma' | 'other'

/** For a statement as `statementsIn` gives it. */
export function kindOfStatement(sql: string): StatementKind {
  if (/^(?:SELECT|VALUES|EXPLAIN)\b|^\(/i.test(sql)) return 'read'
  if (/^(?:INSERT|UPDATE|DELETE|REPLACE)\b/i.test(sql)) return 'write'
  if (!/^(?:PRAGMA|WITH)\b/i.test(sql)) return 'other'
  const keywords = tokenize(sql, quoting).map(({ keyword }) => keyword)
  if (keywords[0] === 'WITH')
    return keywords.some((keyword) => /^(?:INSERT|UPDATE|DELETE|INTO)$/.test(keyword)) ? 'write' : 'read'
  return keywords.includes('=') || (keywords[1] === 'BUSY_TIMEOUT' && keywords[2] === '(')
    ? 'other'
    : 'pragma'
}

/** libsql has a function that does. */
export function writesFile(sql: string): boolean {
  return /writefile/i.test(sql) && calledFunctions(tokenize(sql, quoting)).includes('writefile')
}
