import type { Quoting } from './quoting.js'

/** A `name` is in quotes, and a `word` is not. A `marker` is either end of a versioned comment. */
export type TokenKind = 'word' | 'number' | 'string' | 'name' | 'symbol' | 'delimiter' | 'comment' | 'marker'

const NUMBER = /(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?(?![\w$\u0080-\uffff])/iy
const REST_OF_LINE = /[^\r\n]*/y
const DOLLAR_TAG = /\$(?:[A-Za-z_\u0080-\uffff][\w\u0080-\uffff]*)?\$/y
const COMMENT_EDGE = /\/\*|\*\//g
const HASH_COMMENT = /#|--(?=\s|$)/y
// Version 999999 is mariadb-dump's sandbox line, which is meant for the command-line client alone.
const VERSION_MARKER = /\/\*M?!(?!999999)(?:\d{5,6})?/y

const isSpace = (code: number): boolean => code === 32 || (code >= 9 && code <= 13)
const isDigit = (code: number): boolean => code >= 48 && code <= 57
const isLetter = (code: number): boolean => (code >= 65 && code <= 90) || (code >= 97 && code <= 122)
const isInWord = (code: number): boolean =>
  isLetter(code) || isDigit(code) || code === 95 || code === 36 || code >= 128

/** A cursor over SQL text, which tells code from quotes and comments. It never fails, and copies no text. */
export class Tokenizer {
  /** Where the current token starts. */
  start = 0
  /** Where it ends. */
  position = 0
  /** A script can change this, and `backslashEscapes`. */
  delimiter = ';'
  backslashEscapes: boolean
  /** Where the versioned comment that we are in starts. */
  private openMarker: number | undefined

  constructor(
    readonly text: string,
    private readonly quoting: Quoting,
  ) {
    this.backslashEscapes = quoting.backslashEscapes ?? false
  }

  /** The current token, as written. */
  get token(): string {
    return this.text.slice(this.start, this.position)
  }

  /** Moves to the next token. Gives nothing at the end of the text. */
  next(): TokenKind | undefined {
    while (isSpace(this.text.charCodeAt(this.position))) this.position++
    this.start = this.position
    if (this.position < this.text.length) {
      if (this.openMarker === undefined && this.takeText(this.delimiter)) return 'delimiter'
      return this.quote() ?? this.comment() ?? this.plainToken()
    }
    if (this.openMarker !== undefined) this.unclosed('comment', '*/', this.openMarker)
    return undefined
  }

  restOfLine(): string {
    return this.take(REST_OF_LINE) ?? ''
  }

  /** Moves past what a sticky pattern matches here. */
  take(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.position
    const match = pattern.exec(this.text)?.[0]
    if (match) this.position += match.length
    return match
  }

  /** Told of a quote or a comment that runs to the end of the text. */
  protected onUnclosed?(what: string, closer: string, start: number): void

  private quote(): TokenKind | undefined {
    const { text, start, quoting } = this
    const first = text[start]!
    if (first === "'") return this.closeQuote('string', start, this.backslashEscapes)
    if (first === '"')
      return this.closeQuote('name', start, this.backslashEscapes && !!quoting.doubleQuotedStrings)
    if (quoting.escapeStrings && (first === 'E' || first === 'e') && text[start + 1] === "'")
      return this.closeQuote('string', start + 1, true)
    if (quoting.nameMarks?.includes(first))
      return first === '[' ? this.skipPast(']', 'name', 'name') : this.closeQuote('name', start, false)
    const tag = quoting.dollarQuotes && first === '$' && this.take(DOLLAR_TAG)
    return tag ? this.skipPast(tag, 'dollar quote', 'string') : undefined
  }

  private closeQuote(kind: TokenKind, open: number, escapes: boolean): TokenKind {
    const { text } = this
    const mark = text[open]!
    for (let at = open + 1; at < text.length; at++) {
      if (escapes && text[at] === '\\') at++
      else if (text[at] === mark && text[++at] !== mark) {
        this.position = at
        return kind
      }
    }
    this.unclosed('quote', mark)
    return kind
  }

  private comment(): TokenKind | undefined {
    const { quoting } = this
    const first = this.text[this.start]!
    if (first === '-' || first === '#') {
      if (!(quoting.hashComments ? this.take(HASH_COMMENT) : this.takeText('--'))) return undefined
      this.restOfLine()
      return 'comment'
    }
    if (this.openMarker !== undefined && this.takeText('*/')) {
      this.openMarker = undefined
      return 'marker'
    }
    if (first !== '/') return undefined
    if (quoting.versionedComments && this.take(VERSION_MARKER)) {
      this.openMarker = this.start
      return 'marker'
    }
    if (!this.takeText('/*')) return undefined
    return quoting.nestedComments ? this.nestedComment() : this.skipPast('*/', 'comment', 'comment')
  }

  private nestedComment(): TokenKind {
    COMMENT_EDGE.lastIndex = this.position
    for (let depth = 1, edge; (edge = COMMENT_EDGE.exec(this.text));) {
      depth += edge[0] === '/*' ? 1 : -1
      this.position = COMMENT_EDGE.lastIndex
      if (!depth) return 'comment'
    }
    this.unclosed('comment', '*/')
    return 'comment'
  }

  private plainToken(): TokenKind {
    const { text, start, delimiter } = this
    const first = text.charCodeAt(start)
    if (isDigit(first) || text[start] === '.') {
      NUMBER.lastIndex = start
      if (NUMBER.test(text)) {
        this.position = NUMBER.lastIndex
        return 'number'
      }
    }
    this.position++
    if (!isInWord(first)) return 'symbol'
    // A delimiter such as $$ may touch the word before it.
    while (isInWord(text.charCodeAt(this.position)) && !text.startsWith(delimiter, this.position))
      this.position++
    return 'word'
  }

  private skipPast(closer: string, what: string, kind: TokenKind): TokenKind {
    const end = this.text.indexOf(closer, this.position)
    if (end < 0) this.unclosed(what, closer)
    else this.position = end + closer.length
    return kind
  }

  private unclosed(what: string, closer: string, start = this.start): void {
    this.position = this.text.length
    this.onUnclosed?.(what, closer, start)
  }

  private takeText(text: string): boolean {
    if (!this.text.startsWith(text, this.position)) return false
    this.position += text.length
    return true
  }
}
