import { CucumberDbError, type Place } from '../../errors.js'

/** `marker` is either end of a MySQL versioned comment, whose content the server runs. */
export type TokenKind = 'blank' | 'word' | 'quoted' | 'symbol' | 'marker' | 'delimiter'

const SPACE = /[ \t\r\n\f\v]+/y
const REST_OF_LINE = /[^\r\n]*/y
const WORD_CHARACTER = /[\w$\u0080-\uffff]/
const DOLLAR_TAG = /\$(?:[A-Za-z_\u0080-\uffff][\w\u0080-\uffff]*)?\$/y
const MYSQL_LINE_COMMENT = /#|--(?:\s|$)/y
// Version 999999 is mariadb-dump's sandbox line, which is meant for the command-line client alone.
const VERSION_MARKER = /\/\*M?!(?!999999)(?:\d{5,6})?/y
const COMMENT_EDGE = /\/\*|\*\//g

/** Reads a script token by token, knowing just enough to tell code from quotes and comments. */
export class Scanner {
  position = 0
  delimiter = ';'
  /** Whether a backslash escapes in an ordinary string. A script can change this. */
  backslashEscapes: boolean
  private openMarker: number | undefined
  private counted = 0
  private line: number

  constructor(
    readonly text: string,
    private readonly dialect: 'postgres' | 'mysql',
    private readonly place: Place,
  ) {
    this.backslashEscapes = dialect === 'mysql'
    this.line = place.line ?? 1
  }

  /** Moves past one token. Gives nothing at the end of the script. */
  next(): TokenKind | undefined {
    if (this.position >= this.text.length) {
      if (this.openMarker !== undefined) throw this.unclosed('comment', '*/', this.openMarker)
      return undefined
    }
    if (this.take(SPACE)) return 'blank'
    if (this.openMarker === undefined && this.takeText(this.delimiter)) return 'delimiter'
    return (this.dialect === 'mysql' ? this.mysqlToken() : this.postgresToken()) ?? this.wordOrSymbol()
  }

  restOfLine(): string {
    return this.take(REST_OF_LINE) ?? ''
  }

  /** Positions must be asked for in order, which keeps counting linear. */
  lineAt(position: number): number {
    for (; this.counted < position; this.counted++) if (this.text[this.counted] === '\n') this.line++
    return this.line
  }

  errorAt(position: number, reason: string): CucumberDbError {
    return new CucumberDbError('SQL_FAILED', reason, {
      place: { ...this.place, line: this.lineAt(position) },
    })
  }

  private postgresToken(): TokenKind | undefined {
    const start = this.position
    const first = this.text[start]
    if (first === "'") return this.quoted(this.backslashEscapes)
    if (first === '"') return this.quoted(false)
    if ((first === 'E' || first === 'e') && this.text[start + 1] === "'") {
      this.position++
      return this.quoted(true)
    }
    if (this.takeText('--')) return this.lineComment()
    if (this.takeText('/*')) return this.nestedComment(start)
    const tag = first === '$' && this.take(DOLLAR_TAG)
    if (!tag) return undefined
    this.skipPast(tag, 'dollar quote', start)
    return 'quoted'
  }

  private mysqlToken(): TokenKind | undefined {
    const start = this.position
    const first = this.text[start]
    if (first === "'" || first === '"') return this.quoted(this.backslashEscapes)
    if (first === '`') return this.quoted(false)
    if (this.openMarker !== undefined && this.takeText('*/')) {
      this.openMarker = undefined
      return 'marker'
    }
    if (first === '/' && this.take(VERSION_MARKER)) {
      this.openMarker = start
      return 'marker'
    }
    if (this.takeText('/*')) {
      this.skipPast('*/', 'comment', start)
      return 'blank'
    }
    if (!this.take(MYSQL_LINE_COMMENT)) return undefined
    this.position = start
    return this.lineComment()
  }

  private wordOrSymbol(): TokenKind {
    if (!WORD_CHARACTER.test(this.text.charAt(this.position++))) return 'symbol'
    // A delimiter such as $$ may touch the word before it.
    while (WORD_CHARACTER.test(this.text.charAt(this.position)) && !this.isAt(this.delimiter)) this.position++
    return 'word'
  }

  private quoted(escapes: boolean): TokenKind {
    const { text, position: start } = this
    const mark = text.charAt(start)
    for (let at = start + 1; at < text.length; at++) {
      if (escapes && text[at] === '\\') at++
      else if (text[at] === mark && text[++at] !== mark) {
        this.position = at
        return 'quoted'
      }
    }
    throw this.unclosed('quote', mark, start)
  }

  private lineComment(): TokenKind {
    this.restOfLine()
    return 'blank'
  }

  private nestedComment(start: number): TokenKind {
    COMMENT_EDGE.lastIndex = this.position
    for (let depth = 1; depth > 0;) {
      const edge = COMMENT_EDGE.exec(this.text)
      if (!edge) throw this.unclosed('comment', '*/', start)
      depth += edge[0] === '/*' ? 1 : -1
    }
    this.position = COMMENT_EDGE.lastIndex
    return 'blank'
  }

  private skipPast(closer: string, what: string, start: number): void {
    const end = this.text.indexOf(closer, this.position)
    if (end < 0) throw this.unclosed(what, closer, start)
    this.position = end + closer.length
  }

  private unclosed(what: string, closer: string, start: number): CucumberDbError {
    return this.errorAt(
      start,
      `The ${what} that opens on this line is never closed. Add the missing ${closer}`,
    )
  }

  private isAt(text: string): boolean {
    return this.text.startsWith(text, this.position)
  }

  private takeText(text: string): boolean {
    if (!this.isAt(text)) return false
    this.position += text.length
    return true
  }

  private take(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.position
    const match = pattern.exec(this.text)?.[0]
    if (match) this.position += match.length
    return match
  }
}
