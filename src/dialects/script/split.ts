import type { Place } from '../../errors.js'
import { changeDelimiter, readCopyRows, skipPsqlCommand } from './client-commands.js'
import { MysqlNesting, PostgresNesting } from './nesting.js'
import { Scanner } from './scanner.js'

export interface Statement {
  /** As written, without its delimiter and the comments around it. */
  sql: string
  /** Where it starts. The text's first line is `place.line`, or 1. */
  line: number
  /** Its beginning, for telling what it is: upper case, single spaces, no comments or version markers. */
  head: string
  /** The rows of a COPY … FROM stdin, each with its line break. */
  copyData?: string
}

const HEAD_LENGTH = 200

/** Cuts a script into statements, as the database's own command-line client would. */
export function splitSql(text: string, dialect: 'postgres' | 'mysql', place: Place): Statement[] {
  const scanner = new Scanner(text.replace(/^\uFEFF/, ''), dialect, place)
  const statements: Statement[] = []
  while (scanner.position < scanner.text.length) {
    const statement = readStatement(scanner, dialect)
    if (!statement) continue
    statements.push(statement)
    followEscapeSetting(scanner, statement, dialect)
  }
  return statements
}

function readStatement(scanner: Scanner, dialect: 'postgres' | 'mysql'): Statement | undefined {
  const { text } = scanner
  const nesting = dialect === 'postgres' ? new PostgresNesting() : new MysqlNesting()
  let start: number | undefined
  let end = 0
  let head = ''
  let gap = ''
  for (;;) {
    const at = scanner.position
    const kind = scanner.next()
    if (kind === undefined || kind === 'delimiter') {
      nesting.see(';')
      if (kind === undefined || !nesting.open || scanner.delimiter !== ';') break
    }
    if (kind === 'blank' || kind === 'marker') gap = head && ' '
    if (kind === 'blank') continue
    const written = text.slice(at, scanner.position)
    const token = kind === 'quoted' ? "'" : written.toUpperCase()
    if (dialect === 'postgres' && token === '\\') {
      skipPsqlCommand(scanner, at)
      if (start === undefined) continue
      throw scanner.errorAt(
        at,
        'A psql command stands inside a statement. End the statement before it with ;',
      )
    }
    if (dialect === 'mysql' && token === 'DELIMITER' && start === undefined) {
      changeDelimiter(scanner, at)
      continue
    }
    start ??= at
    end = scanner.position
    if (kind === 'marker') continue
    if (kind !== 'delimiter') nesting.see(token)
    if (head.length < HEAD_LENGTH) head += gap + written.slice(0, HEAD_LENGTH)
    gap = ''
  }
  if (start === undefined || !head) return undefined
  if (nesting.open && scanner.delimiter === ';') {
    const advice = dialect === 'mysql' ? 'Close it, or set a DELIMITER around the statement.' : 'Close it.'
    throw scanner.errorAt(start, `The statement that starts here has an unclosed ${nesting.open}. ${advice}`)
  }
  const statement: Statement = {
    sql: text.slice(start, end),
    line: scanner.lineAt(start),
    head: head.replace(/\s+/g, ' ').slice(0, HEAD_LENGTH).toUpperCase(),
  }
  if (nesting instanceof PostgresNesting && nesting.readsRows)
    statement.copyData = readCopyRows(scanner, start)
  return statement
}

/** A script may change what a backslash means in the strings after it. */
function followEscapeSetting(
  scanner: Scanner,
  { head, sql }: Statement,
  dialect: 'postgres' | 'mysql',
): void {
  if (dialect === 'postgres') {
    const value = /^SET (?:SESSION |LOCAL )?STANDARD_CONFORMING_STRINGS ?(?:=|TO) ?'?(\w+)/.exec(head)?.[1]
    if (value) scanner.backslashEscapes = value === 'OFF' || value === 'FALSE'
  } else if (/^SET (?:.*, ?)?(?:SESSION |@@SESSION\.|@@)?SQL_MODE ?:?=/.test(head)) {
    scanner.backslashEscapes = !/NO_BACKSLASH_ESCAPES/i.test(sql)
  }
}
