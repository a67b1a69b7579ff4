import type { Quoting } from './quoting.js'
import { Tokenizer, type TokenKind } from './tokenizer.js'

export interface SqlToken {
  kind: TokenKind
  /** As written. */
  text: string
  /** What stands inside a string, a name or a comment. For other kinds, `text`. */
  value: string
  /** A word in upper case, or a symbol. Empty for anything quoted, which therefore never equals a keyword. */
  keyword: string
  start: number
}

const ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t', 0: '\0', '%': '\\%', _: '\\_' }

function stringValue(text: string, backslashEscapes: boolean): string {
  if (text[0] === '$') {
    const tagLength = text.indexOf('$', 1) + 1
    return text.slice(tagLength, -tagLength)
  }
  const content = text.slice(text.indexOf("'") + 1).replace(/'$/, '')
  if (!backslashEscapes && text[0] === "'") return content.replaceAll("''", "'")
  return content.replace(/''|\\(.)/gs, (_, mark?: string) => (mark ? (ESCAPES[mark] ?? mark) : "'"))
}

function valueOf(kind: TokenKind, text: string, backslashEscapes: boolean): string {
  const mark = text[0]!
  if (kind === 'string') return stringValue(text, backslashEscapes)
  if (kind === 'name') return text.slice(1, -1).replaceAll(mark + mark, mark === '[' ? '[[' : mark)
  return kind === 'comment' ? text.replace(/^(?:#|--|\/\*)|\*\/$/g, '') : text
}

/** Every token, comments included. */
export function allTokens(sql: string, quoting: Quoting): SqlToken[] {
  const tokenizer = new Tokenizer(sql, quoting)
  const tokens: SqlToken[] = []
  for (let kind; (kind = tokenizer.next());) {
    const { token: text, start, backslashEscapes } = tokenizer
    const keyword = kind === 'string' || kind === 'name' || kind === 'comment' ? '' : text.toUpperCase()
    if (kind !== 'marker')
      tokens.push({ kind, text, value: valueOf(kind, text, backslashEscapes), keyword, start })
  }
  return tokens
}

/** The tokens that the server runs. */
export function tokenize(sql: string, quoting: Quoting): SqlToken[] {
  return allTokens(sql, quoting).filter(({ kind }) => kind !== 'comment')
}

/** Cuts at every semicolon, also inside the body of a routine. */
export function atSemicolons(tokens: readonly SqlToken[]): SqlToken[][] {
  const statements: SqlToken[][] = [[]]
  for (const token of tokens) {
    if (token.kind === 'delimiter') statements.push([])
    else statements.at(-1)!.push(token)
  }
  return statements.filter(({ length }) => length)
}

export function isIdentifier(token: SqlToken | undefined): token is SqlToken {
  return token?.kind === 'word' || token?.kind === 'name'
}

/** The parts of the name at this position, as in `shop.car`. The last is empty if a dot leads to no name. */
export function qualifiedName(tokens: readonly SqlToken[], at: number): string[] {
  const parts: string[] = []
  do parts.push(isIdentifier(tokens[at]) ? tokens[at]!.value : '')
  while (parts.at(-1) && tokens[(at += 2) - 1]?.keyword === '.')
  return parts
}

/** The names of the functions that an expression calls, in lower case. */
export function calledFunctions(tokens: readonly SqlToken[]): string[] {
  return tokens.flatMap((token, at) => {
    // In casts such as ::numeric(9) and ::character varying(9), the parentheses belong to the type.
    const isCast = tokens[at - 1]?.keyword === ':' && tokens[at - 2]?.keyword === ':'
    const isType = isCast || token.keyword === 'VARYING'
    return !isType && isIdentifier(token) && tokens[at + 1]?.keyword === '('
      ? [token.value.toLowerCase()]
      : []
  })
}

/** The text with some of its tokens replaced. */
export function replaceTokens(
  sql: string,
  tokens: readonly SqlToken[],
  replacementFor: (token: SqlToken, at: number) => string | undefined,
): string {
  let [result, copied] = ['', 0]
  for (const [at, token] of tokens.entries()) {
    const replacement = replacementFor(token, at)
    if (replacement === undefined) continue
    result += sql.slice(copied, token.start) + replacement
    copied = token.start + token.text.length
  }
  return result + sql.slice(copied)
}
