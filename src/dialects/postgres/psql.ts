import type { Scanner } from '../script/scanner.js'

/** These change only how psql itself behaves or what it prints. */
const HARMLESS =
  /^(?:restrict|unrestrict|echo|qecho|timing|pset|set\s+(?:ON_ERROR_STOP|QUIET|ECHO|VERBOSITY))\b/
const END_OF_ROWS = /\n\\\.\r?(?:\n|$)/g

/** Reads the psql command whose backslash is at `start`. */
export function skipPsqlCommand(scanner: Scanner, start: number): void {
  const command = scanner.restOfLine()
  if (HARMLESS.test(command)) return
  // Only the name is shown: the arguments of \connect may hold a password.
  const name = /^\w{0,30}/.exec(command)?.[0] ?? ''
  throw scanner.errorAt(
    start,
    name === 'connect' || name === 'c'
      ? `\\${name} would switch to another database. Remove this line, or dump without --create.`
      : `\\${name} is a command of psql, not SQL. Remove it, or write it in SQL.`,
  )
}

/** The lines after a COPY … FROM stdin, up to the one that holds only `\.` */
export function readCopyRows(scanner: Scanner, start: number): string {
  const { text } = scanner
  const rest = scanner.restOfLine().trim()
  if (rest && !rest.startsWith('--')) {
    throw scanner.errorAt(
      start,
      'The rows of this COPY start on the next line. Move what follows its semicolon.',
    )
  }
  END_OF_ROWS.lastIndex = scanner.position
  const end = END_OF_ROWS.exec(text)
  if (!end) throw scanner.errorAt(start, 'The rows of this COPY never end. Add a line that holds only \\.')
  const rows = text.slice(text.indexOf('\n', scanner.position) + 1, end.index + 1)
  scanner.position = END_OF_ROWS.lastIndex
  return rows
}
