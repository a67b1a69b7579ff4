import { CucumberDbError, type Place } from '../../errors.js'

/** `marker` is either end of a MySQL versioned comment, whose content the server runs. */
export type TokenKind = 'blank' | 'word' | 'quoted' | 'symbol' | 'marker' | 'delimiter'

const SPACE = /[ \t\r\n\f\v]+/y
const REST_OF_LINE = /[^\r\n]*/y
const WORD_CHARACTER = /[\w$\u0080-\uffff]/

/** Reads a script token by token, knowing just enough to tell code from quotes and comments. */
export class Scanner {
  position = 0
  delimiter = ';'
  /** Whether a backslash escapes in an ordinary string. A script can change this. */
  backslashEscapes: boolean
  /** Where the versioned comment that we are in starts. */
  openMarker: number | undefined
  private counted = 0
  private line: number

  constructor(
    readonly text: string,
    private readonly grammar: { token(scanner: Scanner): TokenKind | undefined; backslashEscapes?: boolean },
    private readonly place: Place,
  ) {
    this.backslashEscapes = grammar.backslashEscapes ?? false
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
    return this.grammar.token(this) ?? this.wordOrSymbol()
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

  private wordOrSymbol(): TokenKind {
    if (!WORD_CHARACTER.test(this.text.charAt(this.position++))) return 'symbol'
    // A delimiter such as $$ may touch the word before it.
    while (WORD_CHARACTER.test(this.text.charAt(this.position)) && !this.isAt(this.delimiter)) this.position++
    return 'word'
  }

  quoted(escapes: boolean): TokenKind {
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

  lineComment(): TokenKind {
    this.restOfLine()
    return 'blank'
  }

  skipPast(closer: string, what: string, start: number): void {
    const end = this.text.indexOf(closer, this.position)
    if (end < 0) throw this.unclosed(what, closer, start)
    this.position = end + closer.length
  }

  unclosed(what: string, closer: string, start: number): CucumberDbError {
    return this.errorAt(
      start,
      `The ${what} that opens on this line is never closed. Add the missing ${closer}`,
    )
  }

  private isAt(text: string): boolean {
    return this.text.startsWith(text, this.position)
  }

  takeText(text: string): boolean {
    if (!this.isAt(text)) return false
    this.position += text.length
    return true
  }

  take(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.position
    const match = pattern.exec(this.text)?.[0]
    if (match) this.position += match.length
    return match
  }
}
