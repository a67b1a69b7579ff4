import type { BoundTable } from '../../rows/bind/model.js'
import { valueIn } from '../../rows/bind/reshape.js'
import { matchRows } from '../../rows/compare/diff.js'
import type { Table } from '../../rows/schema/model.js'
import { columnsOf } from '../../rows/schema/names.js'
import { keyOf } from '../../rows/values/codecs/index.js'
import { deleteAllRows } from '../clean/delete-all.js'
import { refreshViews } from '../clean/materialized-views.js'
import { tableOf } from '../statements/context.js'
import { countRows } from '../statements/lookup.js'
import { byKeys, mergeSelections, type Selection } from '../statements/selection.js'
import { readStored, selectStored, wantedCells } from '../statements/stored-rows.js'
import { applyDiff, type DiffToApply } from '../write/apply-diff.js'
import type { WriteContext } from '../write/context.js'
import { refuseDependents } from '../write/dependents.js'
import { refuseLostRows } from '../write/lost-rows.js'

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
    const { conditions = [], ...selection } = byKeys(context, table, surplus, bound.place)
    // No list of keys finds a row whose key is NULL, as a loose database allows.
    if (surplus.some((key) => key.includes(null)))
      conditions.push(table.key.map((name) => `${context.tx.dialect.identifier(name)} IS NULL`).join(' OR '))
    deletes.push({ ...selection, conditions })
    updates.push({ ...bound, rows: bound.rows.filter((_, at) => partners[at]! >= 0) })
    inserts.push({ ...bound, rows: bound.rows.filter((_, at) => partners[at]! < 0) })
  }
  return { deletes, updates, inserts }
}

/** Moves the stored rows' hidden numbers past the saved ones, so that each row can then take its own. */
async function freeRowIds(context: WriteContext, bound: BoundTable): Promise<void> {
  const { tx } = context
  const table = tableOf(context, bound)
  if (!table.rowId || !bound.columns.includes(table.rowId.name)) return
  const [id, idOf] = [tx.dialect.identifier(table.rowId.name), valueIn(bound, table.rowId.name)]
  const [lowest, highest] = (await selectStored(context, table, [`MIN(${id})`, `MAX(${id})`]))[0]!
  if (!lowest) return
  const last = bound.rows
    .map((row) => BigInt(idOf(row) as string))
    .reduce((a, b) => (a > b ? a : b), BigInt(highest!))
  await context.triggers.apply({ tables: [table], event: 'update' }, () =>
    tx.send(`UPDATE ${table.id} SET ${id} = ${id} + ${last - BigInt(lowest) + 1n}`),
  )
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
  const restoreChecks = await context.tx.dialect.allowStoredValues(context.tx, tables)
  // Cleaning expects all managed tables to be emptied, so it would not look for their rows.
  const removed = mergeSelections([...whole.map((table) => ({ table })), ...diff.deletes])
  await refuseDependents(context, removed, () => false)
  const counts = await countRows(context.tx, context.tx.dialect, whole)
  const filled = whole.filter((_, at) => counts[at])
  await refuseLostRows(
    context,
    removed,
    () => false,
    async () => void (await deleteAllRows(context, filled)),
  )
  for (const bound of load.filter(isInPlace)) await freeRowIds(context, bound)
  await applyDiff(context, {
    ...diff,
    inserts: [...diff.inserts, ...load.filter((bound) => !isInPlace(bound))],
  })
  if (restoreChecks) await context.tx.send(restoreChecks)
  // Cleaning emptied the search indexes that no trigger fills.
  const isOfRestored = ({ view }: Table): boolean =>
    view?.index === 'derived' && !view.isMaintained && tables.some(({ id }) => view.reads.includes(id))
  await refreshViews(context, context.schema.managedViews.filter(isOfRestored))
}
