import type { BoundTable } from '../../rows/bind/model.js'
import { matchRows } from '../../rows/compare/diff.js'
import type { Table } from '../../rows/schema/model.js'
import { columnsOf } from '../../rows/schema/names.js'
import { keyOf } from '../../rows/values/codecs/index.js'
import { deleteAllRows } from '../clean/delete-all.js'
import { tableOf } from '../statements/context.js'
import { countRows } from '../statements/lookup.js'
import { byKeys, mergeSelections, type Selection } from '../statements/selection.js'
import { readStored, wantedCells } from '../statements/stored-rows.js'
import { applyDiff, type DiffToApply } from '../write/apply-diff.js'
import type { WriteContext } from '../write/context.js'
import { refuseDependents } from '../write/dependents.js'

/** Those of `tables` that cannot be emptied, since rows which stay may refer to them. */
async function tablesReferredTo(
  { schema, tx }: WriteContext,
  tables: readonly Table[],
  emptied: readonly Table[],
): Promise<Set<Table>> {
  const changing = new Set([...tables, ...emptied])
  const childrenOf = (table: Table): Table[] =>
    schema.referencesTo(table).map(({ child }) => schema.rootOf(child))
  const others = [...new Set(tables.flatMap(childrenOf))].filter((child) => !changing.has(child))
  const readable = others.filter(({ kind, unreadable }) => kind !== 'external' && !unreadable)
  const counts = await countRows(tx, tx.dialect, readable)
  const filled = others.filter((child) => counts[readable.indexOf(child)] !== 0)
  const staying = schema.ancestorsOf(filled, (parent) => tables.includes(parent) && parent.key.length > 0)
  return new Set(tables.filter((table) => staying.has(table)))
}

/** For tables that are changed in place, by key. */
async function diffByKey(context: WriteContext, load: readonly BoundTable[]): Promise<Required<DiffToApply>> {
  const [deletes, updates, inserts]: [Selection[], BoundTable[], BoundTable[]] = [[], [], []]
  for (const bound of load) {
    const table = tableOf(context, bound)
    const layout = { columns: columnsOf(table, table.key), equality: keyOf }
    const keys = await readStored(context, table, layout)
    const partners = matchRows(layout, keys, wantedCells(layout, [bound]), [table.key])
    const paired = new Set(partners)
    const surplus = keys.filter((_, at) => !paired.has(at))
    deletes.push(byKeys(context, table, surplus, bound.place))
    updates.push({ ...bound, rows: bound.rows.filter((_, at) => partners[at]! >= 0) })
    inserts.push({ ...bound, rows: bound.rows.filter((_, at) => partners[at]! < 0) })
  }
  return { deletes, updates, inserts }
}

/** Leaves the load's tables holding exactly its rows, and the `emptied` tables none. No other table changes. */
export async function replaceTables(
  context: WriteContext,
  load: readonly BoundTable[],
  emptied: readonly Table[],
): Promise<void> {
  const tables = load.map((bound) => tableOf(context, bound))
  const inPlace = await tablesReferredTo(context, tables, emptied)
  const isInPlace = (bound: BoundTable): boolean => inPlace.has(tableOf(context, bound))
  const diff = await diffByKey(context, load.filter(isInPlace))
  const whole = [...emptied, ...tables.filter((table) => !inPlace.has(table))]
  await context.counters.passRows(load)
  // Cleaning expects all managed tables to be emptied, so it would not look for their rows.
  const removed = mergeSelections([...whole.map((table) => ({ table })), ...diff.deletes])
  await refuseDependents(context, removed, () => false)
  const counts = await countRows(context.tx, context.tx.dialect, whole)
  const filled = whole.filter((_, at) => counts[at])
  await deleteAllRows(context, filled)
  await applyDiff(context, {
    ...diff,
    inserts: [...diff.inserts, ...load.filter((bound) => !isInPlace(bound))],
  })
}
