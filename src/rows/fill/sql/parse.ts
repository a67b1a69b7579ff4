import { LIMITS } from '../../../limits.js'
import type { Quoting } from '../../../sql/quoting.js'
import { call, type Expression, literal, UNREADABLE } from './expression.js'
import { binary, COMPARISON, PRECEDENCE, UNARY } from './operators.js'
import { expressionTokens, TokenStream, UnknownSyntax } from './tokens.js'

/** What a name stands for, if it is a column's. */
export type ResolveName = (name: string) => Expression | undefined

const CONSTANTS = new Map([
  ['null', null],
  ['true', true],
  ['false', false],
])
const TYPE_WORDS = /^(?:varying|precision|with|without|time|zone)$/
const ARGUMENT_SEPARATORS = [',', 'from', 'for']

/** A precedence-climbing parser for the expressions of PostgreSQL, MySQL, MariaDB and SQLite. */
class Parser {
  private depth = 0

  constructor(
    private readonly tokens: TokenStream,
    private readonly resolve: ResolveName,
  ) {}

  /** Reads operators that bind more tightly than `above`. */
  expression(above = 0): Expression {
    const { tokens, depth } = this
    if (++this.depth > LIMITS.depth) throw new UnknownSyntax()
    let left = this.withSuffixes(this.operand())
    for (;;) {
      const isNegated = tokens.keyword() === 'not'
      const operator = tokens.keyword(Number(isNegated))
      const precedence = PRECEDENCE.get(operator) ?? 0
      if (precedence <= above) break
      tokens.position += isNegated ? 2 : 1
      left = this.infix(operator, left, precedence)
      if (isNegated) left = call('not', left)
    }
    this.depth = depth
    return left
  }

  private infix(operator: string, left: Expression, precedence: number): Expression {
    const { tokens } = this
    const right = (): Expression => this.expression(precedence)
    if (operator === 'null' || operator === 'isnull') return call('<=>', left, literal(null))
    if (operator === 'notnull') return call('not', call('<=>', left, literal(null)))
    if (operator === 'is') {
      const isNegated = tokens.take('not') !== tokens.take('distinct', 'from')
      const test = call('<=>', left, right())
      return isNegated ? call('not', test) : test
    }
    if (operator === 'between') {
      const low = right()
      tokens.expect('and')
      return call('and', call('>=', left, low), call('<=', left, right()))
    }
    const list = (): Expression => this.group((items) => call('array', ...items))
    if (operator === 'in') return call('any', literal('='), left, list())
    const quantifier = ['any', 'all'].find((word) => tokens.take(word))
    const array = quantifier && this.group(([first]) => first)
    if (array) return call(quantifier, literal(operator), left, array)
    const operand = right()
    return binary(operator, left, operand, tokens.take('escape') ? right() : undefined)
  }

  private withSuffixes(operand: Expression): Expression {
    const { tokens } = this
    for (let result = operand; ;) {
      if (tokens.take('::')) result = call('cast', result, literal(this.typeName()))
      else if (tokens.take('collate')) this.qualifiedName()
      else if (tokens.take('at', 'time', 'zone')) result = call('timezone', this.expression(UNARY), result)
      else if (tokens.take('[')) result = call('subscript', result, ...this.list(']'))
      else return result
    }
  }

  private operand(): Expression {
    const { tokens } = this
    if (tokens.keyword() === '(') return this.group((items) => (items[1] ? call('row', ...items) : items[0]!))
    if (tokens.take('not')) return call('not', this.expression(COMPARISON - 1))
    if (tokens.take('!')) return call('not', this.expression(UNARY))
    if (tokens.take('-')) return call('-', literal(0), this.expression(UNARY))
    if (tokens.take('+')) return this.expression(UNARY)
    if (tokens.take('case')) return this.caseExpression()
    if (tokens.take('array', '[')) return call('array', ...this.list(']'))
    const { kind, text } = tokens.peek() ?? tokens.next()
    if (kind === 'word' || kind === 'name') return this.named(kind === 'word')
    if (kind === 'symbol') throw new UnknownSyntax()
    tokens.next()
    return literal(kind === 'number' ? Number(text) : kind === 'hex' ? Buffer.from(text, 'hex') : text)
  }

  private named(isBare: boolean): Expression {
    const { tokens } = this
    const name = this.qualifiedName()
    if (isBare && CONSTANTS.has(name)) return literal(CONSTANTS.get(name))
    if (tokens.keyword() === '(' && name !== 'interval') return this.group((args) => call(name, ...args))
    if (tokens.peek()?.kind === 'string') return call('cast', literal(tokens.next().text), literal(name))
    const column = this.resolve(name)
    if (column && !(name === 'interval' && tokens.peek()?.kind === 'number')) return column
    if (name !== 'interval') return isBare ? call(name) : literal(name)
    const amount = this.expression(COMPARISON)
    return call('cast', call('concat', amount, literal(` ${tokens.next().text}`)), literal(name))
  }

  /** Becomes nested calls of `if`. */
  private caseExpression(subject = this.tokens.keyword() === 'when' ? null : this.expression()): Expression {
    const { tokens } = this
    if (!tokens.take('when')) {
      const otherwise = tokens.take('else') ? this.expression() : literal(null)
      tokens.expect('end')
      return otherwise
    }
    const test = this.expression()
    tokens.expect('then')
    return call(
      'if',
      subject ? call('=', subject, test) : test,
      this.expression(),
      this.caseExpression(subject),
    )
  }

  /** A list in parentheses. One that cannot be read has an unknown value, and the rest still counts. */
  private group(build: (items: Expression[]) => Expression | undefined): Expression {
    const { tokens, depth } = this
    tokens.expect('(')
    const start = tokens.position
    try {
      return build(this.list(')')) ?? UNREADABLE
    } catch (error) {
      if (!(error instanceof UnknownSyntax)) throw error
      this.depth = depth
      tokens.position = start
      tokens.skipGroup()
      return UNREADABLE
    }
  }

  private list(end: string): Expression[] {
    const { tokens } = this
    const items: Expression[] = []
    if (tokens.take(end)) return items
    if (tokens.take('both')) tokens.take('from')
    // EXTRACT(year FROM …) starts with a keyword.
    if (
      /^(?:year|month|day|hour|minute|second|epoch|dow|isodow)$/.test(tokens.keyword()) &&
      tokens.keyword(1) === 'from'
    )
      items.push(literal(tokens.next().text))
    else items.push(this.expression())
    while (ARGUMENT_SEPARATORS.some((separator) => tokens.take(separator))) items.push(this.expression())
    if (tokens.take('as')) items.push(literal(this.typeName()))
    if (tokens.take('using') || tokens.take('charset')) items.push(literal(tokens.next().text))
    tokens.expect(end)
    return items
  }

  /** Its last part. */
  private qualifiedName(): string {
    const { text } = this.tokens.next()
    return this.tokens.take('.') ? this.qualifiedName() : text
  }

  /** Its first word, and `[]` for an array. */
  private typeName(): string {
    const { tokens } = this
    const name = this.qualifiedName()
    for (;;) {
      if (tokens.take('(')) tokens.skipGroup()
      else if (TYPE_WORDS.test(tokens.keyword())) tokens.next()
      else return tokens.take('[', ']') ? `${name}[]` : name
    }
  }
}

/** Never fails: what cannot be read has an unknown value. */
export function parseExpression(sql: string, quoting: Quoting, resolve: ResolveName): Expression {
  const tokens = new TokenStream(expressionTokens(sql, quoting))
  try {
    const expression = new Parser(tokens, resolve).expression()
    return tokens.peek() ? UNREADABLE : expression
  } catch (error) {
    if (error instanceof UnknownSyntax) return UNREADABLE
    throw error
  }
}
