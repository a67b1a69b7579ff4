import type { BoundTable } from '../rows/bind/model.js'
import { holdsKind } from '../rows/bind/reshape.js'
import { type Expected, isKind } from '../rows/values/value.js'

/** The table's id and the column that each variable was captured from, by a scenario's `vars`. */
const sources = new WeakMap<object, Map<string, [table: string, column: string]>>()

/** An id such as 1 is in many variables. Where one came from tells a failure which of them to suggest. */
export function noteCaptures(vars: object, parts: readonly BoundTable<Expected>[]): void {
  for (const { table, columns, rows } of parts.filter((part) => holdsKind(part, 'capture'))) {
    const known = sources.get(vars) ?? new Map<string, [string, string]>()
    sources.set(vars, known)
    for (const { values } of rows)
      for (const [at, value] of values.entries())
        if (isKind(value, 'capture')) known.set(value.name, [table, columns[at]!])
  }
}

export function sourceOfVariable(vars: object, name: string): [table: string, column: string] | undefined {
  return sources.get(vars)?.get(name)
}
