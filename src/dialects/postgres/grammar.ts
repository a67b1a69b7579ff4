import type { ScriptGrammar } from '../script/grammar.js'
import type { Scanner, TokenKind } from '../script/scanner.js'
import { PostgresNesting } from './nesting.js'
import { skipPsqlCommand } from './psql.js'

const DOLLAR_TAG = /\$(?:[A-Za-z_\u0080-\uffff][\w\u0080-\uffff]*)?\$/y
const COMMENT_EDGE = /\/\*|\*\//g
const SETS_ESCAPES = /^SET (?:SESSION |LOCAL )?STANDARD_CONFORMING_STRINGS ?(?:=|TO) ?'?(\w+)/

function nestedComment(scanner: Scanner, start: number): TokenKind {
  COMMENT_EDGE.lastIndex = scanner.position
  for (let depth = 1; depth > 0;) {
    const edge = COMMENT_EDGE.exec(scanner.text)
    if (!edge) throw scanner.unclosed('comment', '*/', start)
    depth += edge[0] === '/*' ? 1 : -1
  }
  scanner.position = COMMENT_EDGE.lastIndex
  return 'blank'
}

function token(scanner: Scanner): TokenKind | undefined {
  const { text, position: start } = scanner
  const first = text[start]
  if (first === "'") return scanner.quoted(scanner.backslashEscapes)
  if (first === '"') return scanner.quoted(false)
  if ((first === 'E' || first === 'e') && text[start + 1] === "'") {
    scanner.position++
    return scanner.quoted(true)
  }
  if (scanner.takeText('--')) return scanner.lineComment()
  if (scanner.takeText('/*')) return nestedComment(scanner, start)
  const tag = first === '$' && scanner.take(DOLLAR_TAG)
  if (!tag) return undefined
  scanner.skipPast(tag, 'dollar quote', start)
  return 'quoted'
}

export const grammar: ScriptGrammar = {
  token,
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
