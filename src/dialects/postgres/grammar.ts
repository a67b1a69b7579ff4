import type { ScriptGrammar } from '../script/grammar.js'
import { PostgresNesting } from './nesting.js'
import { skipPsqlCommand } from './psql.js'
import { quoting } from './quote.js'

const SETS_ESCAPES = /^SET (?:SESSION |LOCAL )?STANDARD_CONFORMING_STRINGS ?(?:=|TO) ?'?(\w+)/

export const grammar: ScriptGrammar = {
  quoting,
  nesting: () => new PostgresNesting(),
  escapesAfter({ head }) {
    const value = SETS_ESCAPES.exec(head)?.[1]
    return value ? value === 'OFF' || value === 'FALSE' : undefined
  },
  clientCommand(scanner, token, start, isInStatement) {
    if (token !== '\\') return false
    skipPsqlCommand(scanner, start)
    if (!isInStatement) return true
    throw scanner.errorAt(
      start,
      'A psql command stands inside a statement. End the statement before it with ;',
    )
  },
  needsNoTransaction:
    /^(?:VACUUM|ALTER SYSTEM|(?:CREATE|DROP) (?:DATABASE|TABLESPACE)|ALTER TYPE .* ADD VALUE|(?:REINDEX|(?:CREATE (?:UNIQUE )?|DROP )INDEX).* CONCURRENTLY)\b/,
}
