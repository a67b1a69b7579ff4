import { cellError } from '../bind/bind.js'
import { CellReader } from '../bind/cell-reader.js'
import type { BindContext } from '../bind/context.js'
import type { BoundRow, BoundTable } from '../bind/model.js'
import { withColumns } from '../bind/reshape.js'
import { readObjects } from '../../dataset/objects.js'
import type { Table } from '../schema/model.js'
import { findColumn } from '../schema/names.js'
import { isKind, isKnown, type Value } from '../values/value.js'

const PLACE = { file: 'the option "defaults"' }

export interface Defaults {
  columns: string[]
  /** Gives a row, laid out as `columns` says, the defaults of the columns that it omits. `number` counts from 1. */
  supply(row: BoundRow, columns: readonly string[], number: number): void
}

/** Remembers a value that `defaults` or `fill` gives to a [capture:…] cell. */
export type Capture = (name: string, value: string | null) => void

/** The option `defaults`, by table. Without `capture`, a [capture:…] cell is left to the database. */
export function readDefaults(context: BindContext, capture?: Capture): Map<Table, Defaults> {
  const tables = Object.entries(context.settings.defaults).map(([name, row]) => [name, [row]])
  const entries = readObjects(Object.fromEntries(tables), PLACE.file).map((data): [Table, Defaults] => {
    const table = context.scope.find(data.name, PLACE)
    const readers = data.columns.map((name) => new CellReader(table, findColumn(table, name, PLACE), context))
    const supply: Defaults['supply'] = (row, columns, number) => {
      for (const [at, reader] of readers.entries()) {
        const { column } = reader
        const position = columns.indexOf(column.name)
        const written = row.values[position]
        const isCaptured = capture && isKind(written, 'capture')
        if (column.computed || !(isCaptured || isKind(written, 'omitted'))) continue
        const cell = data.rows[0]!.cells[at]
        try {
          const value = reader.read(cell, number, row.source.file) as Value
          if (isCaptured) {
            if (!isKnown(value)) continue
            capture(written.name, value)
          }
          row.values[position] = value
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
