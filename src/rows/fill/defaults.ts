import { cellError } from '../bind/bind.js'
import { CellReader } from '../bind/cell-reader.js'
import type { BindContext } from '../bind/context.js'
import type { BoundRow, BoundTable } from '../bind/model.js'
import { withColumns } from '../bind/reshape.js'
import { readObjects } from '../../dataset/objects.js'
import type { Cell, DataTable } from '../../dataset/model.js'
import { CucumberDbError } from '../../errors.js'
import { quote, suggest } from '../../words.js'
import type { Column, Table } from '../schema/model.js'
import { findColumn, matchingColumns } from '../schema/names.js'
import { isKind, isKnown, type Value } from '../values/value.js'

const PLACE = { file: 'the option "defaults"' }
const EVERY_TABLE = '*'

export interface Defaults {
  columns: string[]
  /** Gives a row, laid out as `columns` says, the defaults of the columns that it omits. `number` counts from 1. */
  supply(row: BoundRow, columns: readonly string[], number: number): void
}

/** Remembers a value that `defaults` or `fill` gives to a [capture:…] cell. */
export type Capture = (name: string, value: string | null) => void

export interface DefaultsByTable {
  get(table: Table): Defaults | undefined
}

function defaultsOf(
  table: Table,
  cells: ReadonlyMap<Column, Cell>,
  context: BindContext,
  capture?: Capture,
): Defaults {
  const readers = [...cells.keys()].map((column) => new CellReader(table, column, context))
  const supply: Defaults['supply'] = (row, columns, number) => {
    for (const reader of readers) {
      const { column } = reader
      const position = columns.indexOf(column.name)
      const written = row.values[position]
      const isCaptured = capture && isKind(written, 'capture')
      if (column.computed || !(isCaptured || isKind(written, 'omitted'))) continue
      const cell = cells.get(column)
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
  return { columns: readers.map(({ column }) => column.name), supply }
}

/** A name under `*` that no table has is most likely misspelt. */
function refuseUnknownColumns({ columns }: DataTable, tables: readonly Table[]): void {
  const unknown = columns.find((name) => !tables.some((table) => matchingColumns(table, name).length))
  if (unknown === undefined) return
  const hint = suggest(unknown, [
    ...new Set(tables.flatMap((table) => table.columns.map(({ name }) => name))),
  ])
  throw new CucumberDbError('UNKNOWN_COLUMN', `No table has a column ${quote(unknown)}.${hint}`, {
    place: PLACE,
  })
}

/** The option `defaults`, by table. Without `capture`, a [capture:…] cell is left to the database. */
export function readDefaults(context: BindContext, capture?: Capture): DefaultsByTable {
  const { schema, settings } = context
  const tables = Object.entries(settings.defaults).map(([name, row]) => [name, [row]])
  const entries = readObjects(Object.fromEntries(tables), PLACE.file)
  const shared = entries.find(({ name }) => name === EVERY_TABLE)
  if (shared) refuseUnknownColumns(shared, schema.catalog.tables)
  const cellsOf = (table: Table, data: DataTable | undefined): [Column, Cell][] =>
    (data?.columns ?? []).flatMap((name, at): [Column, Cell][] =>
      data === shared && !matchingColumns(table, name).length
        ? []
        : [[findColumn(table, name, PLACE), data!.rows[0]!.cells[at]]],
    )
  const own = new Map(
    entries
      .filter((data) => data !== shared)
      .map((data) => {
        const table = schema.find(data.name, PLACE)
        return [table, cellsOf(table, data)]
      }),
  )
  return {
    get(table) {
      const cells = new Map([...cellsOf(table, shared), ...(own.get(table) ?? [])])
      return cells.size ? defaultsOf(table, cells, context, capture) : undefined
    },
  }
}

export function withDefaults(bound: BoundTable, defaults: Defaults | undefined): BoundTable {
  if (!defaults || !bound.rows.length) return bound
  const copy = withColumns(bound, defaults.columns)
  for (const [at, row] of copy.rows.entries()) defaults.supply(row, copy.columns, at + 1)
  return copy
}
