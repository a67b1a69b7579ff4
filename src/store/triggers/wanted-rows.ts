import type { BoundTable } from '../../rows/bind/model.js'
import { valueIn } from '../../rows/bind/reshape.js'
import type { WantedRow } from '../../rows/compare/diff.js'
import type { Column, Table } from '../../rows/schema/model.js'
import { columnsOf } from '../../rows/schema/names.js'
import { isKind, isKnown, type TextRow } from '../../rows/values/value.js'
import type { StatementContext } from '../statements/context.js'
import { evaluate, lookUp } from '../statements/lookup.js'
import { keyAt, positionsOf, writableColumns } from '../statements/stored-rows.js'
import { tupleKey } from '../statements/tuples.js'

/** What a cell that is left out will hold. Undefined if that cannot be known, or if only a trigger can fill it. */
async function defaultOf(context: StatementContext, column: Column): Promise<string | null | undefined> {
  if (column.counter || column.default?.volatile) return undefined
  if (column.default)
    return (await evaluate(context, column, [column.default.exactSql ?? column.default.sql]))[0]
  return column.nullable ? null : undefined
}

/** The rows that an insert of `bound` would store if no trigger fired. */
export async function rowsAsInserted(
  context: StatementContext,
  table: Table,
  bound: BoundTable,
): Promise<WantedRow[]> {
  const rows = bound.rows.map((): WantedRow => [])
  for (const column of writableColumns(table)) {
    const values = bound.rows.map(valueIn(bound, column.name))
    const fallback = values.every(isKnown) ? undefined : await defaultOf(context, column)
    let cells = values.map((value) => (isKnown(value) ? value : fallback))
    // Only the server knows how it spells a type that we do not parse.
    if (column.type.kind === 'other') {
      const sql = cells.map((cell) => context.tx.dialect.value(column.type, cell ?? null))
      cells = (await evaluate(context, column, sql)).map((text, at) =>
        cells[at] === undefined ? undefined : text,
      )
    }
    for (const [at, row] of rows.entries()) row.push(cells[at])
  }
  return rows
}

/** The `stored` rows as an update with `bound` would leave them if no trigger fired. */
export async function rowsAsUpdated(
  context: StatementContext,
  table: Table,
  stored: readonly TextRow[],
  bound: BoundTable,
): Promise<WantedRow[]> {
  const key = columnsOf(table, table.key)
  const listedKeys = bound.rows.map((row) => key.map(({ name }) => valueIn(bound, name)(row) as string))
  // The server's collation decides which row a key means.
  const storedKeys = await lookUp(context, table, key, listedKeys, key)
  const [keyIn, keyFor] = [keyAt(table, positionsOf(table, table.key)), tupleKey(key)]
  const rows = new Map(stored.map((row): [string, WantedRow] => [keyIn(row), [...row]]))
  const listed = await rowsAsInserted(context, table, bound)
  for (const [position, { name, stampedOnUpdate }] of writableColumns(table).entries()) {
    const valueOf = valueIn(bound, name)
    for (const [at, row] of table.key.includes(name) ? [] : bound.rows.entries()) {
      const wanted = storedKeys[at]![0] && rows.get(keyFor(storedKeys[at]![0]))
      if (!wanted) continue
      if (!isKind(valueOf(row), 'omitted') && !row.supplied?.includes(name))
        wanted[position] = listed[at]![position]
      else if (stampedOnUpdate) wanted[position] = undefined
    }
  }
  return [...rows.values()]
}
