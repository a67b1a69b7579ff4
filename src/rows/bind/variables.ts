import { columnOf } from '../schema/names.js'
import type { Table } from '../schema/model.js'
import { type Expected, isKind, UNKNOWN } from '../values/value.js'
import { cellError } from './bind.js'
import { CellReader } from './cell-reader.js'
import type { BindContext } from './context.js'
import { type BoundTable, placeOfRow } from './model.js'
import { holdsKind, withColumns } from './reshape.js'

export function capturedNames(tables: readonly BoundTable<Expected>[]): Set<string> {
  const names = new Set<string>()
  for (const { rows } of tables.filter((table) => holdsKind(table, 'capture'))) {
    for (const { values } of rows)
      for (const value of values) if (isKind(value, 'capture')) names.add(value.name)
  }
  return names
}

/** Replaces each [var:…] by its value, but for those in `later`, which are yet to be captured. */
export function withVariables<V extends Expected>(
  bound: BoundTable<V>,
  table: Table,
  context: BindContext,
  later = new Set<string>(),
): BoundTable<V> {
  if (!holdsKind(bound, 'var')) return bound
  const copy = withColumns(bound, [])
  const readers = copy.columns.map((name) => new CellReader(table, columnOf(table, name), context))
  for (const row of copy.rows) {
    for (const [position, value] of row.values.entries()) {
      if (!isKind(value, 'var') || later.has(value.name)) continue
      const reader = readers[position]!
      context.whenLive?.()
      try {
        row.values[position] = (context.whenLive ? UNKNOWN : reader.variable(value.name)) as V
      } catch (error) {
        throw cellError(error, `[var:${value.name}]`, table, reader.column, placeOfRow(row))
      }
    }
  }
  return copy
}
