import type { Place } from '../../errors.js'
import { kindNamed } from '../registry.js'
import type { ScriptGrammar, Statement } from './grammar.js'
import { Scanner } from './scanner.js'

const HEAD_LENGTH = 200

/** Cuts a script into statements, as the database's own command-line client would. */
export function splitSql(text: string, dialect: string, place: Place): Statement[] {
  const { grammar } = kindNamed(dialect)
  const scanner = new Scanner(text.replace(/^\uFEFF/, ''), grammar.quoting, place)
  const statements: Statement[] = []
  while (scanner.position < scanner.text.length) {
    const statement = readStatement(scanner, grammar)
    if (!statement) continue
    statements.push(statement)
    scanner.backslashEscapes = grammar.escapesAfter?.(statement) ?? scanner.backslashEscapes
  }
  return statements
}

/** SQL that we cannot read is left for the server to refuse, in its own words. */
export function statementsIfValid(sql: string, dialect: string): Statement[] {
  try {
    return splitSql(sql, dialect, { file: '' })
  } catch {
    return []
  }
}

function readStatement(scanner: Scanner, grammar: ScriptGrammar): Statement | undefined {
  const { text } = scanner
  const nesting = grammar.nesting()
  let start: number | undefined
  let end = 0
  let head = ''
  let headEnd = 0
  for (;;) {
    const kind = scanner.next()
    if (kind === undefined || kind === 'delimiter') {
      nesting.see(';')
      if (kind === undefined || !nesting.open || scanner.delimiter !== ';') break
    }
    if (kind === 'comment') continue
    const { start: at, token: written } = scanner
    const token = kind === 'string' || kind === 'name' ? "'" : written.toUpperCase()
    if (grammar.clientCommand?.(scanner, token, at, start !== undefined)) continue
    start ??= at
    end = scanner.position
    if (kind === 'marker') continue
    if (kind !== 'delimiter') nesting.see(token)
    if (head.length < HEAD_LENGTH) head += (head && at > headEnd ? ' ' : '') + written.slice(0, HEAD_LENGTH)
    headEnd = end
  }
  if (start === undefined || !head) return undefined
  if (nesting.open && scanner.delimiter === ';') {
    const advice = grammar.unclosedAdvice ?? 'Close it.'
    throw scanner.errorAt(start, `The statement that starts here has an unclosed ${nesting.open}. ${advice}`)
  }
  const statement: Statement = {
    sql: text.slice(start, end),
    line: scanner.lineAt(start),
    head: head.replace(/\s+/g, ' ').slice(0, HEAD_LENGTH).toUpperCase(),
  }
  const copyData = nesting.readData?.(scanner, start)
  return copyData === undefined ? statement : { ...statement, copyData }
}
