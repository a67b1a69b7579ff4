import type { Quoting } from '../../../sql/quoting.js'
import { tokenize } from '../../../sql/tokens.js'

export interface ExpressionToken {
  /** A `word` is bare and in lower case. A `name` was quoted. */
  kind: 'word' | 'name' | 'string' | 'number' | 'hex' | 'symbol'
  text: string
}

const OPERATOR = /::|<=>|->>?|#>>?|!?~~?\*?|[<>!=]=|<>|<<|>>|\|\||&&|@>|<@|\?[|&]?|./sy

/** The tokens of an expression, with each operator and each prefixed string as one. */
export function expressionTokens(sql: string, quoting: Quoting): ExpressionToken[] {
  let end = 0
  return tokenize(sql, quoting).flatMap(({ kind, text, value, start }, at, all): ExpressionToken[] => {
    if (start < end) return []
    if (kind === 'string' || kind === 'name' || kind === 'number') return [{ kind, text: value }]
    if (kind !== 'word') {
      OPERATOR.lastIndex = start
      const [operator] = OPERATOR.exec(sql)!
      end = OPERATOR.lastIndex
      return [{ kind: 'symbol', text: operator }]
    }
    const word = text.toLowerCase()
    const prefixed = sql[start + text.length] === "'" ? all[at + 1] : undefined
    // MySQL puts the character set before a string, as in _utf8mb4'a'.
    if (prefixed && word[0] === '_') return []
    if (prefixed && word === 'x') {
      end = prefixed.start + 1
      return [{ kind: 'hex', text: prefixed.value }]
    }
    return [/^0x[\da-f]+$/.test(word) ? { kind: 'hex', text: word.slice(2) } : { kind, text: word }]
  })
}

/** The expression has a form that the parser does not know. */
export class UnknownSyntax extends Error {}

export class TokenStream {
  position = 0

  constructor(private readonly tokens: readonly ExpressionToken[]) {}

  peek(): ExpressionToken | undefined {
    return this.tokens[this.position]
  }

  next(): ExpressionToken {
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
