import type { BoundTable } from '../../rows/bind/model.js'
import type { Table } from '../../rows/schema/model.js'
import { columnsOf } from '../../rows/schema/names.js'
import { deleteAllRows } from '../clean/delete-all.js'
import { tableOf, type WriteContext } from '../write/context.js'
import { refuseDependents } from '../write/dependents.js'
import { passIds } from '../counters/numbering.js'
import { insertRows } from '../write/insert.js'
import { countRows, selectList } from '../statements/lookup.js'
import { removeRows } from '../write/remove.js'
import { byKeys, mergeSelections, type Selection } from '../statements/selection.js'
import { tupleKey, tupleReader } from '../statements/tuples.js'
import { refreshRows } from '../operations/update.js'

/** Those of `tables` that cannot be emptied, since rows which stay may refer to them. */
async function tablesReferredTo(
  { scope, tx }: WriteContext,
  tables: readonly Table[],
  emptied: readonly Table[],
): Promise<Set<Table>> {
  const changing = new Set([...tables, ...emptied])
  const childrenOf = (table: Table): Table[] =>
    scope.referencesTo(table).map(({ child }) => scope.rootOf(child))
  const others = [...new Set(tables.flatMap(childrenOf))].filter((child) => !changing.has(child))
  const readable = others.filter(({ kind, unreadable }) => kind !== 'external' && !unreadable)
  const counts = await countRows(tx, tx.dialect, readable)
  const filled = others.filter((child) => counts[readable.indexOf(child)] !== 0)
  const staying = scope.ancestorsOf(filled, (parent) => tables.includes(parent) && parent.key.length > 0)
  return new Set(tables.filter((table) => staying.has(table)))
}

/** The stored rows whose keys are not among the rows of `bound`. */
async function surplusRows(context: WriteContext, bound: BoundTable): Promise<Selection> {
  const { tx } = context
  const table = tableOf(context, bound)
  const columns = columnsOf(table, table.key)
  const [keyOfRow, keyOfStored] = [tupleReader(table.key, columns), tupleKey(columns)]
  const wanted = new Set(bound.rows.map((row) => keyOfRow(bound, row)?.key))
  const { rows } = await tx.query(
    `SELECT ${selectList(tx.dialect, columns).join()} FROM ${tx.dialect.tableOnly(table)}`,
  )
  const surplus = rows.filter((row) => !wanted.has(keyOfStored(row)))
  return byKeys(context, table, surplus, bound.place)
}

/** Leaves the load's tables holding exactly its rows, and the `emptied` tables none. No other table changes. */
export async function replaceRows(
  context: WriteContext,
  load: readonly BoundTable[],
  emptied: readonly Table[],
): Promise<void> {
  const tables = load.map((bound) => tableOf(context, bound))
  const inPlace = await tablesReferredTo(context, tables, emptied)
  const refreshed = load.filter((bound) => inPlace.has(tableOf(context, bound)))
  const inserted = load.filter((bound) => !refreshed.includes(bound))
  const whole = [...emptied, ...tables.filter((table) => !inPlace.has(table))]
  const surplus: Selection[] = []
  for (const bound of refreshed) surplus.push(await surplusRows(context, bound))
  await passIds(context, load)
  // Cleaning expects all managed tables to be emptied, so it would not look for their rows.
  await refuseDependents(
    context,
    mergeSelections([...whole.map((table) => ({ table })), ...surplus]),
    () => false,
  )
  const counts = await countRows(context.tx, context.tx.dialect, whole)
  await deleteAllRows(
    context,
    whole.filter((_, at) => counts[at]),
  )
  await removeRows(context, surplus)
  // The parents of a table that is refreshed are refreshed too, so these come first.
  await refreshRows(context, refreshed)
  await insertRows(context, inserted)
}
