import { hexLiteral, type Nesting, type ScriptGrammar } from '../script/grammar.js'
import { quoting } from './quote.js'

/** These change only how the sqlite3 shell behaves or what it prints. */
const HARMLESS_COMMAND = /^(?:bail|changes|echo|headers?|mode|print|timeout|timer|width)\b/

/** Only a trigger has a body. It ends at the first END that follows a semicolon. */
export class TriggerNesting implements Nesting {
  open: string | undefined
  private start: string[] = []
  private previous = ''

  /** Whether later tokens can still matter. */
  get isWatching(): boolean {
    return this.open !== undefined || this.start.length < 3
  }

  see(token: string): void {
    if (this.start.length < 3) {
      this.start.push(token)
      if (/^CREATE (?:TEMP\w* )?TRIGGER$/.test(this.start.join(' '))) this.open = 'trigger body'
    }
    if (token === 'END' && this.previous === ';') this.open = undefined
    this.previous = token
  }
}

export const grammar: ScriptGrammar = {
  quoting,
  // Outside a column of a known type, text never equals a number.
  unquoted(text, isQuoted, isQuery) {
    if (isQuoted || !/^-?\d[\d.e+-]*$/.test(text)) return hexLiteral(text)
    if (String(Number(text)) === text) return text
    // This equals both 10.5 and a text column's '10.50'. It would not be stored as the latter.
    return isQuery && /^-?(?:0|[1-9]\d*)(?:\.\d+)?$/.test(text) ? `CAST(${text} AS NUMERIC)` : undefined
  },
  nesting: () => new TriggerNesting(),
  clientCommand(scanner, token, start, isInStatement) {
    if (token !== '.' || isInStatement) return false
    const command = scanner.restOfLine()
    if (HARMLESS_COMMAND.test(command)) return true
    throw scanner.errorAt(
      start,
      `.${/^\w{0,30}/.exec(command)![0]} is a command of the sqlite3 shell, not SQL. Remove it, or write it in SQL.`,
    )
  },
  unclosedAdvice: 'End it with ; END;',
  // A transaction would ignore foreign_keys = OFF, and a migration that rebuilds a table would then cascade.
  needsNoTransaction:
    /^(?:VACUUM|PRAGMA (?:\w+\.)?(?:FOREIGN_KEYS(?! ?= ?(?:ON|1|TRUE)$)|JOURNAL_MODE|SYNCHRONOUS|WAL_CHECKPOINT))\b/,
  switchesTo: ({ head, sql }) =>
    /^ATTACH\b/.test(head) ? sql.replace(/^attach\s*(?:database\b\s*)?/i, '') : undefined,
}
