import { asList, asText, asTruth, compare, type SqlValue, isTagged, isUnknown } from './value.js'
import { type FunctionCall, type Expression, literal } from './expression.js'
import { FUNCTIONS } from './functions.js'
import { binary } from './operators.js'

/** What an expression is evaluated against. */
export interface Environment {
  column(name: string): SqlValue
  /** In milliseconds. */
  now: number
}

type Truth = boolean | null | undefined

export const COMPARISONS: ReadonlyMap<string, (order: number) => boolean> = new Map([
  ['=', (order: number) => order === 0],
  ['<>', (order: number) => order !== 0],
  ['<', (order: number) => order < 0],
  ['<=', (order: number) => order <= 0],
  ['>', (order: number) => order > 0],
  ['>=', (order: number) => order >= 0],
])

const CLOCK =
  /^(?:now|curdate|localtimestamp|(?:current|utc)_date|(?:current|utc|statement|transaction)_timestamp)$/

/** `decisive` is true for OR, and false for AND. */
function combine(truths: Truth[], decisive: boolean): Truth {
  if (truths.includes(decisive)) return decisive
  if (truths.includes(undefined)) return undefined
  return truths.includes(null) ? null : !decisive
}

function isSame(a: SqlValue, b: SqlValue): Truth {
  if (a === undefined || b === undefined) return undefined
  if (a === null || b === null) return a === b
  const order = compare(a, b)
  return order === undefined ? undefined : order === 0
}

/** Functions that may give a value although an argument is NULL or unknown. */
const LENIENT = new Map<string, (args: SqlValue[]) => SqlValue>([
  ['and', (args) => combine(args.map(asTruth), false)],
  ['or', (args) => combine(args.map(asTruth), true)],
  ['<=>', ([a, b]) => isSame(a, b)],
  ['isnull', ([a]) => isSame(a, null)],
  ['array', (args) => args],
  ['row', (args) => args],
  ['nullif', ([a, b]) => (isUnknown(a) || isUnknown(b) ? undefined : isSame(a, b) ? null : a)],
  ...['coalesce', 'ifnull'].map(
    (name) =>
      [
        name,
        (args: SqlValue[]) => (args.every((arg) => arg === null) ? null : args.find((arg) => arg !== null)),
      ] as const,
  ),
  ...['if', 'iif'].map(
    (name) =>
      [
        name,
        ([test, a, b = null]: SqlValue[]) =>
          asTruth(test) === undefined ? undefined : asTruth(test) ? a : b,
      ] as const,
  ),
  ...['num_nulls', 'num_nonnulls'].map(
    (name) =>
      [
        name,
        (args: SqlValue[]) =>
          args.includes(undefined)
            ? undefined
            : args.filter((arg) => (arg === null) === (name === 'num_nulls')).length,
      ] as const,
  ),
])

function isConstant(expression: Expression): boolean {
  return expression.kind === 'call'
    ? expression.name === 'cast' && isConstant(expression.args[0]!)
    : expression.kind === 'literal'
}

function comparison({ name, args }: FunctionCall, [a, b]: SqlValue[]): Truth {
  if (a === null || b === null) return null
  const order = compare(a, b)
  if (order === undefined) return undefined
  // A collation may hold a value equal to a constant that is spelled in another case.
  const mayBeEqual =
    order !== 0 &&
    typeof a === 'string' &&
    args.some(isConstant) &&
    a.toLowerCase() === asText(b)?.toLowerCase()
  return mayBeEqual ? undefined : COMPARISONS.get(name)!(order)
}

function quantified(name: string, [operator, value, list]: SqlValue[], environment: Environment): Truth {
  if (list === null) return null
  const tests = asList(list)?.map((item) => binary(operator as string, literal(value), literal(item)))
  return (
    tests &&
    combine(
      tests.map((test) => asTruth(evaluate(test, environment))),
      name === 'any',
    )
  )
}

export function isKnownFunction(name: string): boolean {
  return CLOCK.test(name) || LENIENT.has(name) || FUNCTIONS.has(name)
}

/** Follows SQL's logic of NULL. The result is `undefined` wherever the server's cannot be predicted. */
export function evaluate(expression: Expression, environment: Environment): SqlValue {
  if (expression.kind === 'literal') return expression.value
  if (expression.kind === 'column') return environment.column(expression.name)
  const { name } = expression
  const args = expression.args.map((arg) => evaluate(arg, environment))
  if (COMPARISONS.has(name)) return comparison(expression, args)
  if (name === 'any' || name === 'all') return quantified(name, args, environment)
  const lenient = LENIENT.get(name)
  if (lenient) return lenient(args)
  const strict = FUNCTIONS.get(name)
  if (!strict) return CLOCK.test(name) ? { kind: 'instant', millis: environment.now, moves: true } : undefined
  if (args.includes(null)) return null
  if (name === 'cast' && isTagged(args[0], 'opaque')) return args[0]
  return args.some(isUnknown) ? undefined : strict(...args)
}
