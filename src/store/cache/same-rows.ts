import type { BoundTable } from '../../rows/bind/model.js'
import type { Value } from '../../rows/values/value.js'

function sameValue(a: Value, b: Value | undefined): boolean {
  return (
    a === b || (typeof a === 'object' && typeof b === 'object' && JSON.stringify(a) === JSON.stringify(b))
  )
}

function sameRows(a: BoundTable, b: BoundTable, ignored: readonly string[]): boolean {
  if (a === b) return true
  const isIgnored = a.columns.map((name) => ignored.includes(name))
  return (
    a.table === b.table &&
    a.rows.length === b.rows.length &&
    a.columns.length === b.columns.length &&
    a.columns.every((name, at) => name === b.columns[at]) &&
    a.rows.every(({ values }, row) =>
      values.every((value, at) => isIgnored[at] || sameValue(value, b.rows[row]!.values[at])),
    )
  )
}

export function sameParts(
  a: readonly BoundTable[],
  b: readonly BoundTable[],
  ignoredColumns: readonly string[] = [],
): boolean {
  return a.length === b.length && a.every((part, at) => sameRows(part, b[at]!, ignoredColumns))
}
