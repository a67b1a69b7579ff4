import type { Quoting } from '../../sql/quoting.js'
import type { Scanner } from './scanner.js'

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

/** Follows one statement's tokens to tell whether a semicolon ends it or belongs to its body. */
export interface Nesting {
  /** Words come upper-cased, and anything quoted as a lone `'`. */
  see(token: string): void
  /** What is still waiting to be closed, for a message. */
  readonly open: string | undefined
  /** Reads the rows that follow the finished statement in the script, if it has any. */
  readData?(scanner: Scanner, start: number): string | undefined
}

/** Bytes are spelt `\x` and hex digits. */
export function hexLiteral(text: string): string | undefined {
  return /^\\x(?:[\da-f]{2})+$/.test(text) ? `X'${text.slice(2)}'` : undefined
}

/** How one database's scripts are written. The patterns are tried on a statement's `head`. */
export interface ScriptGrammar {
  quoting: Quoting
  nesting(): Nesting
  /** How to write a value that would equal nothing as a string. `isQuoted`: the user wrote quotes around it. */
  unquoted?(text: string, isQuoted: boolean, isQuery: boolean): string | undefined
  /** What a backslash does after this statement, if the statement changes that. */
  escapesAfter?(statement: Statement): boolean | undefined
  /** If this token starts a command of the database's command-line client, reads it and returns true. */
  clientCommand?(scanner: Scanner, token: string, start: number, isInStatement: boolean): boolean
  /** What to do about a statement that is never closed. */
  unclosedAdvice?: string
  /** Statements that dumps use for speed. Like BEGIN and COMMIT, they would commit our transaction half way. */
  framing?: RegExp
  /** Statements of a dump that concern the server, not the data. They are never run. */
  ignored?: RegExp
  /** Statements that the database refuses inside a transaction. */
  needsNoTransaction?: RegExp
  /** Statements that commit the open transaction by themselves. */
  commitsImplicitly?: RegExp
  /** The database that this statement switches to or attaches, if it does. */
  switchesTo?(statement: Statement): string | undefined
}
