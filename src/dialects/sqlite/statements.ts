// The drivers run one statement at a time, and drop or refuse the rest. This cuts a batch quickly, without
// the positions and the checks that a user's script gets.

const LEADING_BLANKS = /(?:\s+|--[^\n]*|\/\*[^]*?(?:\*\/|$))*/y
const MARK = /['"`[;]|--|\/\*/g
const CLOSERS: Record<string, string> = { '[': ']', '--': '\n', '/*': '*/' }
const TRIGGER = /CREATE\s+(?:TEMP\w*\s+)?TRIGGER\b/iy
const END = /END\b/iy
const QUOTED_OR_COMMENT = /'[^']*'|"[^"]*"|`[^`]*`|\[[^\]]*\]|--[^\n]*|\/\*[^]*?\*\//g

function endOfMatch(pattern: RegExp, sql: string, position: number): number | undefined {
  pattern.lastIndex = position
  return pattern.test(sql) ? pattern.lastIndex : undefined
}

function nextSemicolon(sql: string, position: number): number {
  MARK.lastIndex = position
  for (let mark; (mark = MARK.exec(sql));) {
    if (mark[0] === ';') return mark.index
    const closer = CLOSERS[mark[0]] ?? mark[0]
    const end = sql.indexOf(closer, MARK.lastIndex)
    if (end < 0) break
    MARK.lastIndex = end + closer.length
  }
  return sql.length
}

/** Each statement, without the blanks and comments before it. */
export function statementsIn(sql: string): string[] {
  const skipBlanks = (position: number): number => endOfMatch(LEADING_BLANKS, sql, position) ?? position
  const statements: string[] = []
  for (let start = skipBlanks(0); start < sql.length;) {
    let end = sql.includes(';', start) ? nextSemicolon(sql, start) : sql.length
    for (let isOpen = endOfMatch(TRIGGER, sql, start) !== undefined; isOpen && end < sql.length;) {
      isOpen = endOfMatch(END, sql, skipBlanks(end + 1)) === undefined
      end = nextSemicolon(sql, end + 1)
    }
    if (end > start) statements.push(sql.slice(start, end))
    start = skipBlanks(end + 1)
  }
  return statements
}

/** `write` is a change to rows. A `pragma` asks for a value. `other` has no rows or parameters, as DDL and COMMIT. */
export type StatementKind = 'read' | 'write' | 'pragma' | 'other'

export function kindOfStatement(sql: string): StatementKind {
  if (/^(?:SELECT|VALUES|EXPLAIN)\b|^\(/i.test(sql)) return 'read'
  if (/^(?:INSERT|UPDATE|DELETE|REPLACE)\b/i.test(sql)) return 'write'
  if (/^PRAGMA\b(?!\s*busy_timeout\s*\()[^=]*$/i.test(sql)) return 'pragma'
  if (!/^WITH\b/i.test(sql)) return 'other'
  return /\b(?:INSERT|UPDATE|DELETE|INTO)\b/i.test(sql.replace(QUOTED_OR_COMMENT, ' ')) ? 'write' : 'read'
}
