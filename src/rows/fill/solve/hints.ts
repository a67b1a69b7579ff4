import { parseRegex, type Regex } from '../regex/parse.js'
import { asText, type SqlValue, isTagged, isUnknown } from '../sql/value.js'
import { COMPARISONS, type Environment, evaluate } from '../sql/evaluate.js'
import { columnsIn, type Expression } from '../sql/expression.js'

/** What the conditions hold a column against. Its candidate values are derived from these. */
export interface Hints {
  values: SqlValue[]
  patterns: Regex[]
}

const MOST_HINTS = 40

export function hintsFor(column: string, conditions: readonly Expression[], environment: Environment): Hints {
  const values = new Set<SqlValue>()
  const patterns: Regex[] = []
  const current = environment.column(column)
  const valueOf = (expression: Expression): SqlValue => evaluate(expression, environment)

  function note(value: SqlValue): void {
    if (value === null || typeof value === 'boolean' || isUnknown(value)) return
    if (Array.isArray(value)) value.forEach(note)
    else values.add(isTagged(value, 'label') ? value.text : value)
  }

  function visit(expression: Expression): void {
    if (values.size >= MOST_HINTS) return
    if (!columnsIn(expression).includes(column)) return note(valueOf(expression))
    if (expression.kind !== 'call') return
    const { name, args } = expression
    if (name === 'matches' || name === 'regexp_like') {
      const pattern = parseRegex(asText(valueOf(args[1]!)) ?? '')
      if (pattern) patterns.push(pattern)
    }
    // The other arguments name a type, an operator or a pattern.
    const operands = /^(?:cast|matches|regexp_like)$/.test(name)
      ? args.slice(0, 1)
      : /^(?:any|all)$/.test(name)
        ? args.slice(1)
        : args
    operands.forEach(visit)
    // In `a + b = 100`, the column has to move by what the two sides differ.
    const [a, b] = COMPARISONS.has(name) && typeof current === 'number' ? args.map(valueOf) : []
    if (typeof a === 'number' && typeof b === 'number' && a !== current && b !== current)
      note([(current as number) + (b - a), (current as number) - (b - a)])
  }

  conditions.filter((condition) => columnsIn(condition).includes(column)).forEach(visit)
  return { values: [...values], patterns }
}
