import { quote } from '../../words.js'
import type { ScriptGrammar } from '../script/grammar.js'
import type { Scanner, TokenKind } from '../script/scanner.js'
import { MysqlNesting } from './nesting.js'

const LINE_COMMENT = /#|--(?:\s|$)/y
// Version 999999 is mariadb-dump's sandbox line, which is meant for the command-line client alone.
const VERSION_MARKER = /\/\*M?!(?!999999)(?:\d{5,6})?/y
const SETS_MODE = /^SET (?:.*, ?)?(?:SESSION |@@SESSION\.|@@)?SQL_MODE ?:?=/
const LONGEST_DELIMITER = 16

function token(scanner: Scanner): TokenKind | undefined {
  const { text, position: start } = scanner
  const first = text[start]
  if (first === "'" || first === '"') return scanner.quoted(scanner.backslashEscapes)
  if (first === '`') return scanner.quoted(false)
  if (scanner.openMarker !== undefined && scanner.takeText('*/')) {
    scanner.openMarker = undefined
    return 'marker'
  }
  if (first === '/' && scanner.take(VERSION_MARKER)) {
    scanner.openMarker = start
    return 'marker'
  }
  if (scanner.takeText('/*')) {
    scanner.skipPast('*/', 'comment', start)
    return 'blank'
  }
  if (!scanner.take(LINE_COMMENT)) return undefined
  scanner.position = start
  return scanner.lineComment()
}

/** Reads the argument of the DELIMITER command at `start`. */
function changeDelimiter(scanner: Scanner, start: number): void {
  const [written = ''] = scanner.restOfLine().trim().split(/\s/, 1)
  const delimiter = /^(['"`])(.+)\1$/.exec(written)?.[2] ?? written
  if (!delimiter || delimiter.length > LONGEST_DELIMITER || delimiter.includes('\\')) {
    throw scanner.errorAt(start, `${quote(written)} cannot be a delimiter. Write, for example, DELIMITER //`)
  }
  scanner.delimiter = delimiter
}

export const grammar: ScriptGrammar = {
  token,
  nesting: () => new MysqlNesting(),
  backslashEscapes: true,
  escapesAfter: ({ head, sql }) => (SETS_MODE.test(head) ? !/NO_BACKSLASH_ESCAPES/i.test(sql) : undefined),
  clientCommand(scanner, token, start, isInStatement) {
    if (token !== 'DELIMITER' || isInStatement) return false
    changeDelimiter(scanner, start)
    return true
  },
  unclosedAdvice: 'Close it, or set a DELIMITER around the statement.',
  framing:
    /^(?:(?:UN)?LOCK TABLES\b|ALTER TABLE \S+ (?:DIS|EN)ABLE KEYS$|SET (?:@OLD_AUTOCOMMIT ?=.*, ?)?(?:SESSION |@@)?AUTOCOMMIT\b)/,
  // The state of replication on the server that was dumped. Only an administrator may set it.
  ignored:
    /^SET (?:(?:SESSION|GLOBAL) |@@(?:(?:SESSION|GLOBAL)\.)?)?(?:SQL_LOG_BIN|GTID_PURGED|GTID_SLAVE_POS) ?:?=/,
  needsNoTransaction: /^(?:CREATE|DROP) (?:DATABASE|TABLESPACE)\b/,
  switchesTo: ({ head, sql }) =>
    /^USE\b/.test(head) ? sql.replace(/^use\s*`?|`$/gi, '').replaceAll('``', '`') : undefined,
}
