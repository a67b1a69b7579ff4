import { groupBy } from '../../collections.js'
import { type Expected, OMITTED } from '../values/value.js'
import type { BoundRow, BoundTable } from './model.js'

/** A copy that may be changed, with these columns too. Bound tables themselves are shared and never change. */
export function withColumns<V extends Expected>(
  table: BoundTable<V>,
  more: readonly string[],
): BoundTable<V> {
  const columns = [...new Set([...table.columns, ...more])]
  const padding = columns.slice(table.columns.length).map(() => OMITTED as V)
  return {
    ...table,
    columns,
    rows: table.rows.map((row) => ({ ...row, values: row.values.concat(padding) })),
  }
}

function merge<V extends Expected>(parts: BoundTable<V>[]): BoundTable<V> {
  const first = parts[0]!
  if (parts.length === 1) return first
  const columns = [...new Set(parts.flatMap((part) => part.columns))]
  const rows = parts.flatMap((part) => {
    const positions = columns.map((name) => part.columns.indexOf(name))
    return part.rows.map((row) => ({
      ...row,
      values: positions.map((at) => (at < 0 ? (OMITTED as V) : row.values[at]!)),
    }))
  })
  return { ...first, columns, rows }
}

/** One entry for each table and range, in the order first named. */
export function mergeTables<V extends Expected>(parts: BoundTable<V>[]): BoundTable<V>[] {
  const owning = parts.filter(({ range }) => range?.rows !== 'none')
  const keyOf = ({ table, range }: BoundTable<V>): string =>
    range?.rows === 'criteria' ? JSON.stringify([table, range.criteria, range.related]) : table
  return [...groupBy(owning, keyOf).values()].map(merge)
}

const kinds = new WeakMap<BoundTable<Expected>, Set<string>>()

/** Whether any value is of this kind. Ask only once the table is no longer being changed. */
export function holdsKind(
  table: BoundTable<Expected>,
  kind: Exclude<Expected, string | null>['kind'],
): boolean {
  let present = kinds.get(table)
  if (!present) {
    kinds.set(table, (present = new Set()))
    for (const { values } of table.rows) {
      for (const value of values) if (typeof value === 'object' && value) present.add(value.kind)
    }
  }
  return present.has(kind)
}

/** Reads one column of a table's rows. */
export function valueIn<V extends Expected>(
  { columns }: BoundTable<V>,
  column: string,
): (row: BoundRow<V>) => V {
  const position = columns.indexOf(column)
  return (row) => (position < 0 ? (OMITTED as V) : (row.values[position] as V))
}
