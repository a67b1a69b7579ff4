import type { BoundTable } from '../../rows/bind/model.js'
import type { ChangedRow } from '../../rows/compare/diff.js'
import type { Table } from '../../rows/schema/model.js'
import { OMITTED } from '../../rows/values/value.js'
import {
  asPart,
  type CachedTable,
  isRefreshed,
  keyCells,
  partsOf,
  PLACE,
  type Segment,
  sizeOf,
} from '../cache/cached-table.js'
import { timeOfEachRow } from '../cache/times.js'
import { emptyTables } from '../clean/empty.js'
import { byKeys, type Selection } from '../statements/selection.js'
import { applyDiff, type DiffToApply } from '../write/apply-diff.js'
import type { WriteContext } from '../write/context.js'
import { removeRows } from '../write/remove.js'
import type { ResetPlan, TableState } from './plan.js'

/** Moving rows into order uses up a page. */
const DEAD_ROWS_OF_MOVE = 100

/** A plan, with what it was made from. */
export interface RestorePlan extends ResetPlan {
  cachedTables: ReadonlyMap<Table, CachedTable>
  states: ReadonlyMap<Table, TableState>
  /** The segments whose rows differ from the cached ones. */
  differing: ReadonlySet<Segment>
}

/** Children first. */
async function deleteRows(context: WriteContext, plan: RestorePlan, isLast: boolean): Promise<void> {
  const { rewrites, repairs, deletesLast, cachedTables, states } = plan
  const tables = [...rewrites, ...[...repairs.keys()].filter((table) => repairs.get(table)!.deletes.length)]
  const selectionOf = (table: Table): Selection =>
    rewrites.has(table)
      ? { table }
      : byKeys(context, table, repairs.get(table)!.deletes.map(keyCells(cachedTables.get(table)!)), PLACE)
  // The last deletes follow the inserts.
  const rowsIn = (table: Table): number | undefined =>
    states.has(table)
      ? Math.max(states.get(table)!.storedRows, isLast ? states.get(table)!.wantedRows : 0)
      : undefined
  const whole: Table[] = []
  const isOrdered = !context.tx.dialect.deferringSkipsChecks
  const due = tables.filter((table) => deletesLast.has(table) === isLast)
  for (const group of context.schema.inOrder(due).reverse()) {
    const isByRow = (table: Table): boolean => !rewrites.has(table)
    const byRow = isOrdered && group.some(isByRow) ? group : group.filter(isByRow)
    whole.push(...group.filter((table) => !byRow.includes(table)))
    if (!byRow.length) continue
    if (isOrdered) await emptyTables(context, whole.splice(0), rowsIn)
    // The plan has made sure that no managed row which stays refers to these.
    await removeRows(context, byRow.map(selectionOf), { isSafe: (child) => context.schema.isManaged(child) })
  }
  await emptyTables(context, whole, rowsIn)
}

/** Only the key and the cells that differ. */
function updatesOf(cached: CachedTable, updates: readonly ChangedRow[]): BoundTable {
  const wanted = updates.map((update) => update.wanted)
  const part = asPart(cached, wanted)
  const rows = part.rows.map((row, at) => {
    const named = [...cached.table.key, ...updates[at]!.columns]
    return {
      ...row,
      values: row.values.map((value, column) => (named.includes(part.columns[column]!) ? value : OMITTED)),
    }
  })
  return { ...part, rows }
}

function rowsToWrite({ rewrites, repairs, cachedTables }: RestorePlan): DiffToApply {
  const [inserts, updates]: [BoundTable[], BoundTable[]] = [[], []]
  for (const [table, cached] of cachedTables) {
    const repair = repairs.get(table)
    if (rewrites.has(table)) inserts.push(...partsOf(cached))
    if (!repair) continue
    inserts.push(asPart(cached, repair.inserts))
    updates.push(updatesOf(cached, repair.updates))
  }
  return { inserts, updates }
}

/** Evaluates defaults such as `now()` again, as a fresh load would, and sets this scenario's times. */
async function refresh(context: WriteContext, cached: CachedTable): Promise<void> {
  const { table, refreshedDefaults, times } = cached
  const { identifier, tableOnly, defaultOf } = context.tx.dialect
  context.tx.noteDeadRows(table, sizeOf(cached))
  const assignments = table.columns.flatMap((column) => {
    const name = identifier(column.name)
    if (refreshedDefaults.includes(column.name)) return [`${name} = ${defaultOf(column)}`]
    if (times?.columns.includes(column.name))
      return [`${name} = ${timeOfEachRow(context.tx.dialect, cached, column)}`]
    // Naming a column that the server stamps on every update keeps its value.
    return column.stampedOnUpdate ? [`${name} = ${name}`] : []
  })
  await context.triggers.apply({ tables: [table], event: 'update' }, () =>
    context.tx.send(`UPDATE ${tableOnly(table)} SET ${assignments.join(', ')}`),
  )
}

export function tablesToRefresh({ cachedTables, rewrites }: RestorePlan): CachedTable[] {
  return [...cachedTables.values()].filter((cached) => isRefreshed(cached) && !rewrites.has(cached.table))
}

/** Call it inside `withoutTriggers`. */
export async function applyPlan(context: WriteContext, plan: RestorePlan): Promise<void> {
  const refreshed = tablesToRefresh(plan)
  // One statement for all costs less than one for each.
  await context.triggers.switchOff(
    refreshed.flatMap(({ table }) => (table.triggers.includes('update') ? table : [])),
  )
  await deleteRows(context, plan, false)
  await applyDiff(context, rowsToWrite(plan))
  await deleteRows(context, plan, true)
  for (const [table, { deletes, updates, reorders }] of plan.repairs)
    context.tx.noteDeadRows(table, deletes.length + updates.length + (reorders ? DEAD_ROWS_OF_MOVE : 0))
  for (const cached of refreshed) await refresh(context, cached)
}
