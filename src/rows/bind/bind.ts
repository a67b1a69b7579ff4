import {
  BLANK,
  type Cell,
  type Dataset,
  type DataTable,
  placeOfCell,
  withCellsKept,
} from '../../dataset/model.js'
import { CucumberDbError, type Place } from '../../errors.js'
import type { Column, Table } from '../schema/model.js'
import { describeTable, matchingColumns } from '../schema/names.js'
import { findColumnOrPath, pathNamed } from '../schema/paths.js'
import type { ManagedSchema } from '../schema/managed-schema.js'
import { Misfit } from '../values/codecs/codec.js'
import { respeller } from '../values/spelling.js'
import { DEFAULT, type Expected, OMITTED, UNKNOWN } from '../values/value.js'
import { quote } from '../../words.js'
import { CellReader } from './cell-reader.js'
import { attempt, type BindContext } from './context.js'
import type { BoundRow, BoundTable } from './model.js'
import { mergeTables } from './reshape.js'

interface CachedBinding {
  table: Table
  settings: object
  bound: BoundTable<Expected>
}

/** A file's tables keep their identity until it changes, so each is converted once. */
const remembered = new WeakMap<DataTable, Partial<Record<BindContext['purpose'], CachedBinding>>>()

const MAY_BE_EMPTY = new Set(['text', 'enum', 'set', 'binary', 'bit', 'other'])

export function isCapture(cell: Cell): boolean {
  const written = typeof cell === 'object' && cell?.kind === 'nested' ? cell.written : cell
  return typeof written === 'string' && written.startsWith('[capture:')
}

function spell(cell: Cell): string {
  if (typeof cell === 'string') return quote(cell)
  if (cell?.kind === 'typed') return quote(cell.text)
  return cell?.kind === 'nested' ? quote(cell.written ?? cell.json) : 'NULL'
}

/** Gives a cell's mistake its place, table and column. */
export function cellError(error: unknown, cell: Cell, table: Table, column: Column, place: Place): unknown {
  const where = `In ${describeTable(table)}, column ${quote(column.name)} (${column.type.sql})`
  if (error instanceof Misfit) {
    const stop = /[.?]$/.test(error.message) ? '' : '.'
    return new CucumberDbError('VALUE_INVALID', `${where}: ${spell(cell)} ${error.message}${stop}`, { place })
  }
  if (!(error instanceof CucumberDbError) || error.place) return error
  return new CucumberDbError(error.code, `${where}: ${error.reason}`, { place })
}

function readersFor(
  data: DataTable,
  table: Table,
  context: BindContext,
): { reader: CellReader; position: number }[] {
  return data.columns.flatMap((name, position) => {
    const reader = attempt(context, () => {
      const first = data.rows.find(({ cells }) => cells[position] !== undefined)
      const place = first && !data.hasHeader ? placeOfCell(data, first, position) : data.place
      const column = findColumnOrPath(context.schema, table, name, place)
      const isWritten = !column.computed || context.purpose !== 'seed'
      if (!isWritten && !data.rows.some(({ cells }) => isCapture(cells[position]))) return undefined
      return new CellReader(table, column, context, respeller(data, position, column.type, context.settings))
    })
    return reader ? [{ reader, position }] : []
  })
}

function convert(
  data: DataTable,
  table: Table,
  context: BindContext,
): { bound: BoundTable<Expected>; isRepeatable: boolean } {
  const readers = readersFor(
    data,
    table,
    data.vars ? { ...context, vars: { ...context.vars, ...data.vars } } : context,
  )
  const columns = [...new Set(readers.map(({ reader }) => reader.column.name))]
  const slots = readers.map(({ reader }) => columns.indexOf(reader.column.name))
  const blankRow: Expected[] = columns.map(() => OMITTED)
  const { place: source } = data

  const rows = data.rows.map((row, index): BoundRow<Expected> => {
    const values = blankRow.slice()
    for (let at = 0; at < readers.length; at++) {
      const { reader, position } = readers[at]!
      let cell = row.cells[position]
      if (cell === undefined) continue
      if (reader.column.computed && context.purpose === 'seed' && !isCapture(cell)) continue
      // Some programs quote every field, and a number or a date has no empty value.
      if (cell === '' && data.delimiter && !MAY_BE_EMPTY.has(reader.column.type.kind)) cell = BLANK
      const slot = slots[at]!
      try {
        if (cell === null && data.impliesNulls) {
          if (values[slot] === OMITTED) values[slot] = reader.column.nullable ? null : DEFAULT
          continue
        }
        const isTaken =
          values[slot] !== OMITTED &&
          !(data.impliesNulls && (values[slot] === null || values[slot] === DEFAULT))
        if (isTaken) throw new Misfit('is a second value for this column; name each column once')
        values[slot] = reader.read(cell, index + 1, source.file)
      } catch (error) {
        attempt(context, () => {
          throw cellError(error, cell, table, reader.column, placeOfCell(data, row, position))
        })
        values[slot] = UNKNOWN
      }
    }
    return { values, source, line: row.line }
  })
  const bound = { table: table.id, place: source, columns, rows, range: data.range }
  return { bound, isRepeatable: readers.every(({ reader }) => reader.isRepeatable) }
}

/** Reads rows for a table that is already found. */
export function bindTable(data: DataTable, table: Table, context: BindContext): BoundTable<Expected> {
  const { purpose, settings, report } = context
  const known = remembered.get(data)?.[purpose]
  if (known?.table === table && known.settings === settings && !report) return known.bound
  const { bound, isRepeatable } = convert(data, table, context)
  if (isRepeatable && !report)
    remembered.set(data, { ...remembered.get(data), [purpose]: { table, settings, bound } })
  return bound
}

/** Resolves a dataset's names and reads its cells by their columns' types. */
export function bind(dataset: Dataset, context: BindContext): BoundTable<Expected>[] {
  const bindOne = (data: DataTable): BoundTable<Expected>[] => {
    refuseUnsavedRange(data)
    return [bindTable(data, context.schema.find(data.name, data.place), context)]
  }
  return mergeTables(dataset.flatMap((data) => attempt(context, () => bindOne(data)) ?? []))
}

export function refuseUnsavedRange({ range, place }: DataTable): void {
  if (range?.rows !== 'criteria' || range.dataFile) return
  throw new CucumberDbError(
    'DATASET_MALFORMED',
    'A table with dataRange "criteria" needs a fileName for its rows.',
    { place },
  )
}

/** A dataset's tables and ranges without their rows, for emptying them. */
export function bindNames(dataset: Dataset, { schema }: BindContext): BoundTable[] {
  return mergeTables(
    dataset.map(({ name, place, range }) => ({
      table: schema.find(name, place).id,
      place,
      range,
      columns: [],
      rows: [],
    })),
  )
}

/** A dataset with every cell omitted but those of its tables' keys, for deleting its rows. */
export function keysOnly(dataset: Dataset, schema: ManagedSchema): Dataset {
  return dataset.map((data) => {
    const table = schema.find(data.name, data.place)
    const isKey = data.columns.map((written) => {
      const own = pathNamed(schema, table, written)?.hops[0]!.key.columns
      return (own ?? matchingColumns(table, written).map(({ name }) => name)).some((name) =>
        table.key.includes(name),
      )
    })
    return withCellsKept(data, (at) => isKey[at]!)
  })
}
