import { cellError } from '../bind/bind.js'
import { CellReader } from '../bind/cell-reader.js'
import type { BindContext } from '../bind/context.js'
import type { BoundRow, BoundTable } from '../bind/model.js'
import { withColumns } from '../bind/reshape.js'
import { readObjects } from '../dataset/objects.js'
import type { Table } from '../schema/model.js'
import { findColumn } from '../schema/names.js'
import { isKind, type Value } from '../values/value.js'

const PLACE = { file: 'the option "defaults"' }

export interface Defaults {
  columns: string[]
  /** Gives a row, laid out as `columns` says, the defaults of the columns that it omits. `number` counts from 1. */
  supply(row: BoundRow, columns: readonly string[], number: number): void
}

/** The option `defaults`, by table. */
export function readDefaults(context: BindContext): Map<Table, Defaults> {
  const tables = Object.entries(context.settings.defaults).map(([name, row]) => [name, [row]])
  const entries = readObjects(Object.fromEntries(tables), PLACE.file).map((data): [Table, Defaults] => {
    const table = context.scope.find(data.name, PLACE)
    const readers = data.columns.map((name) => new CellReader(table, findColumn(table, name, PLACE), context))
    const supply: Defaults['supply'] = (row, columns, number) => {
      for (const [at, reader] of readers.entries()) {
        const { column } = reader
        const position = columns.indexOf(column.name)
        if (column.computed || !isKind(row.values[position], 'omitted')) continue
        const cell = data.rows[0]!.cells[at]
        try {
          row.values[position] = reader.read(cell, number, row.source.file) as Value
        } catch (error) {
          throw cellError(error, cell, table, column, PLACE)
        }
        row.supplied = [...(row.supplied ?? []), column.name]
      }
    }
    return [table, { columns: readers.map(({ column }) => column.name), supply }]
  })
  return new Map(entries)
}

export function withDefaults(bound: BoundTable, defaults: Defaults | undefined): BoundTable {
  if (!defaults || !bound.rows.length) return bound
  const copy = withColumns(bound, defaults.columns)
  for (const [at, row] of copy.rows.entries()) defaults.supply(row, copy.columns, at + 1)
  return copy
}
