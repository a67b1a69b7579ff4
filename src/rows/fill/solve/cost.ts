import { asTruth, compare } from '../sql/value.js'
import { COMPARISONS, type Environment, evaluate } from '../sql/evaluate.js'
import { type FunctionCall, columnsIn, type Expression } from '../sql/expression.js'

/** The least cost of a condition that is false. */
export const VIOLATED = 1
/** The least cost of one that stays false whatever we change. */
export const UNFIXABLE = 1e6
/** The server may well accept it, but a value that is sure to pass is better. */
const UNSURE = 1e-4

const LOGICAL = new Set(['and', 'or', 'not', '<=>', 'any', 'all', ...COMPARISONS.keys()])

function isLogical(expression: Expression): boolean {
  return expression.kind === 'call' && LOGICAL.has(expression.name)
}

/** Measures how far a row is from meeting conditions, so that a search can tell which change helps. */
export class CostMeter {
  constructor(
    private readonly environment: Environment,
    private readonly isFree: (column: string) => boolean,
  ) {}

  /** Zero if the expression has the `wanted` value or is NULL, which a check lets pass. */
  costOf(expression: Expression, wanted = true): number {
    if (expression.kind !== 'call') return this.costOfTest(expression, wanted)
    const { name, args } = expression
    if (name === 'not') return this.costOf(args[0]!, !wanted)
    if (name === 'and' || name === 'or') return this.costOfList(args, wanted, (name === 'and') === wanted)
    const cost = this.costOfTest(expression, wanted)
    return cost < VIOLATED || cost >= UNFIXABLE
      ? cost
      : Math.max(VIOLATED, this.costOfCases(expression, wanted) ?? cost)
  }

  private costOfList(parts: Expression[], wanted: boolean, needsAll: boolean): number {
    if (needsAll) return parts.reduce((sum, part) => sum + this.costOf(part, wanted), 0)
    let least = Infinity
    for (const part of parts) if (least > 0) least = Math.min(least, this.costOf(part, wanted))
    return least
  }

  /** For `if(test, a, b)` and `test = other test`: the cheaper of the two cases of the test. */
  private costOfCases({ name, args: [test, a, b] }: FunctionCall, wanted: boolean): number | undefined {
    if (!test || !a) return undefined
    const cheaper = (rest: (holds: boolean) => number): number =>
      Math.min(...[true, false].map((holds) => this.costOf(test, holds) + rest(holds)))
    if (name === 'if' && b) return cheaper((holds) => this.costOf(holds ? a : b, wanted))
    if ((name !== '=' && name !== '<>') || !isLogical(test) || !isLogical(a)) return undefined
    return cheaper((holds) => this.costOf(a, holds === ((name === '=') === wanted)))
  }

  private costOfTest(expression: Expression, wanted: boolean): number {
    const truth = asTruth(evaluate(expression, this.environment))
    if (truth !== !wanted) return truth === undefined ? UNSURE : 0
    if (!columnsIn(expression).some(this.isFree)) return UNFIXABLE
    if (expression.kind !== 'call' || !COMPARISONS.has(expression.name)) return VIOLATED
    // A near miss costs less than a wide one.
    const [a, b] = expression.args.map((arg) => evaluate(arg, this.environment))
    const distance = typeof a === 'number' ? Math.abs(compare(a, b) ?? 0) : 0
    return VIOLATED + (1 - 1 / (1 + distance)) / 2
  }
}
