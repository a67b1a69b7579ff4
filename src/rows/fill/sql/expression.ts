import type { SqlValue } from './value.js'

/** An SQL expression. Operators are calls too: `a > 1` is the call `>` with two arguments. */
export type Expression =
  | { kind: 'literal'; value: SqlValue }
  | { kind: 'column'; name: string }
  | { kind: 'call'; name: string; args: Expression[] }

export type FunctionCall = Expression & { kind: 'call' }

export const UNREADABLE: Expression = { kind: 'literal', value: undefined }

export function literal(value: SqlValue): Expression {
  return { kind: 'literal', value }
}

export function call(name: string, ...args: Expression[]): Expression {
  return { kind: 'call', name, args }
}

/** The expression and all within it, outermost first. */
export function partsOf(expression: Expression): Expression[] {
  return expression.kind === 'call' ? [expression, ...expression.args.flatMap(partsOf)] : [expression]
}

const columnNames = new WeakMap<Expression, string[]>()

export function columnsIn(expression: Expression): string[] {
  if (expression.kind !== 'call') return expression.kind === 'column' ? [expression.name] : []
  let names = columnNames.get(expression)
  if (!names) columnNames.set(expression, (names = [...new Set(expression.args.flatMap(columnsIn))]))
  return names
}

export function replaceColumns(expression: Expression, replace: (name: string) => Expression): Expression {
  if (expression.kind !== 'call') return expression.kind === 'column' ? replace(expression.name) : expression
  return { ...expression, args: expression.args.map((arg) => replaceColumns(arg, replace)) }
}
