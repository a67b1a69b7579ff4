import { tokenize } from '../../sql/tokens.js'
import { quote } from '../../words.js'
import { hexLiteral, type ScriptGrammar } from '../script/grammar.js'
import type { Scanner } from '../script/scanner.js'
import { MysqlNesting } from './nesting.js'
import { quoting } from './quote.js'

const SETS_MODE = /^SET (?:.*, ?)?(?:SESSION |@@SESSION\.|@@)?SQL_MODE ?:?=/
const LONGEST_DELIMITER = 16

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
  quoting,
  unquoted: hexLiteral,
  nesting: () => new MysqlNesting(),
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
  commitsImplicitly:
    /^(?:(?:CREATE|DROP)(?! TEMPORARY)|ALTER|RENAME|TRUNCATE|LOCK|GRANT|REVOKE|ANALYZE|OPTIMIZE|FLUSH)\b/,
  switchesTo({ head, sql }) {
    if (!/^USE\b/.test(head)) return undefined
    const name = tokenize(sql, quoting).slice(1)
    return name.map(({ value }) => value).join('')
  },
}
