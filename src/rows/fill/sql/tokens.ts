export interface SqlToken {
  /** A `word` is bare and in lower case. A `name` was quoted. */
  kind: 'word' | 'name' | 'string' | 'number' | 'hex' | 'symbol'
  text: string
}

const ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t', 0: '\0', '%': '\\%', _: '\\_' }
const PLAIN_STRING = String.raw`'(?:[^']|'')*'`
const ESCAPED_STRING = String.raw`'(?:[^'\\]|''|\\.)*'`

function grammar(string: string): RegExp {
  const parts = [
    String.raw`\s+|--[^\n]*|/\*.*?\*/`,
    String.raw`x'(?<hex>[\da-f]*)'|0x(?<bareHex>[\da-f]+)`,
    // MySQL puts the character set before a string, as in _utf8mb4'a'.
    String.raw`e(?<escaped>${ESCAPED_STRING})|(?:_[a-z\d]+)?(?<string>${string})`,
    '(?<name>"(?:[^"]|"")*"|`(?:[^`]|``)*`)',
    // SQLite's [name], as opposed to ARRAY[1] or a subscript.
    String.raw`(?<![\w)\]"])\[(?<bracketed>[^\]]+)\]`,
    String.raw`(?<number>(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)`,
    String.raw`(?<word>[\p{L}_][\p{L}\p{N}_$]*)`,
    String.raw`(?<symbol>::|<=>|->>?|#>>?|!?~~?\*?|[<>!=]=|<>|<<|>>|\|\||&&|@>|<@|\?[|&]?|.)`,
  ]
  return new RegExp(parts.join('|'), 'gisu')
}

const STANDARD = grammar(PLAIN_STRING)
const WITH_BACKSLASHES = grammar(ESCAPED_STRING)

function unquote(quoted: string): string {
  return quoted.slice(1, -1).replaceAll(quoted[0]!.repeat(2), quoted[0]!)
}

function unescape(quoted: string): string {
  return quoted
    .slice(1, -1)
    .replace(/''|\\(.)/gs, (_, mark?: string) => (mark ? (ESCAPES[mark] ?? mark) : "'"))
}

/** Splits an expression as a catalog prints it. */
export function tokenize(sql: string): SqlToken[] {
  // The servers that quote names with backticks also escape strings with backslashes.
  const usesBackslashes = /^[^']*`/.test(sql) || /\b_(?:utf8|latin1)\w*'/.test(sql)
  return [...sql.matchAll(usesBackslashes ? WITH_BACKSLASHES : STANDARD)].flatMap((match): SqlToken[] => {
    const { bareHex, hex = bareHex, escaped, string, name, bracketed, number, word, symbol } = match.groups!
    if (hex !== undefined) return [{ kind: 'hex', text: hex }]
    if (escaped) return [{ kind: 'string', text: unescape(escaped) }]
    if (string) return [{ kind: 'string', text: usesBackslashes ? unescape(string) : unquote(string) }]
    if (name) return [{ kind: 'name', text: unquote(name) }]
    if (bracketed) return [{ kind: 'name', text: bracketed }]
    if (number) return [{ kind: 'number', text: number }]
    if (word) return [{ kind: 'word', text: word.toLowerCase() }]
    return symbol ? [{ kind: 'symbol', text: symbol }] : []
  })
}

/** The expression has a form that the parser does not know. */
export class UnknownSyntax extends Error {}

export class TokenStream {
  position = 0

  constructor(private readonly tokens: readonly SqlToken[]) {}

  peek(): SqlToken | undefined {
    return this.tokens[this.position]
  }

  next(): SqlToken {
    const token = this.tokens[this.position++]
    if (!token) throw new UnknownSyntax()
    return token
  }

  /** The keyword or symbol that many tokens ahead, else ''. */
  keyword(ahead = 0): string {
    const token = this.tokens[this.position + ahead]
    return token?.kind === 'word' || token?.kind === 'symbol' ? token.text : ''
  }

  /** Moves past these keywords or symbols, if all of them come next. */
  take(...keywords: string[]): boolean {
    const isNext = keywords.every((keyword, ahead) => this.keyword(ahead) === keyword)
    if (isNext) this.position += keywords.length
    return isNext
  }

  expect(keyword: string): void {
    if (!this.take(keyword)) throw new UnknownSyntax()
  }

  /** Moves past the parenthesis that closes the one just taken. */
  skipGroup(): void {
    for (let depth = 1; depth > 0; this.next()) {
      if (this.keyword() === '(') depth++
      if (this.keyword() === ')') depth--
    }
  }
}
