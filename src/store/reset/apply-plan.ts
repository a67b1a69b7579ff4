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

/** How many rows each table holds, or will hold once `isFilled`. */
export function rowCounts(states: RestorePlan['states'], isFilled = false): Map<Table, { rows: number }> {
  return new Map(
    [...states].map(([table, { storedRows, wantedRows }]) => [
      table,
      { rows: Math.max(storedRows, isFilled ? wantedRows : 0) },
    ]),
  )
}

/** Children first. Returns the dead rows that emptying left in each table. */
async function deleteRows(
  untriggered: WriteContext,
  plan: RestorePlan,
  isLast: boolean,
): Promise<[Table, number][]> {
  const { rewrites, repairs, deletesLast, cachedTables, states } = plan
  const tables = [...rewrites, ...[...repairs.keys()].filter((table) => repairs.get(table)!.deletes.length)]
  const selectionOf = (table: Table): Selection =>
    rewrites.has(table)
      ? { table }
      : byKeys(untriggered, table, repairs.get(table)!.deletes.map(keyCells(cachedTables.get(table)!)), PLACE)
  const dead: [Table, number][] = []
  let whole: Table[] = []
  const emptyWhole = async (): Promise<void> => {
    if (whole.length)
      dead.push(...(await emptyTables(untriggered, new Set(whole), rowCounts(states, isLast))))
    whole = []
  }
  for (const group of untriggered.schema
    .inOrder(tables.filter((table) => deletesLast.has(table) === isLast))
    .reverse()) {
    const isOrdered = !untriggered.tx.dialect.deferringSkipsChecks
    const isByRow = (table: Table): boolean => !rewrites.has(table)
    const byRow = isOrdered && group.some(isByRow) ? group : group.filter(isByRow)
    whole.push(...group.filter((table) => !byRow.includes(table)))
    if (!byRow.length) continue
    if (isOrdered) await emptyWhole()
    // The plan has made sure that no managed row which stays refers to these.
    await removeRows(untriggered, byRow.map(selectionOf), (child) => untriggered.schema.isManaged(child))
  }
  await emptyWhole()
  return dead
}

/** Only the key and the cells that differ. */
function updatesOf(cached: CachedTable, updates: readonly ChangedRow[]): BoundTable {
  const part = asPart(
    cached,
    updates.map(({ wanted }) => wanted),
  )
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
async function refresh(untriggered: WriteContext, cached: CachedTable): Promise<void> {
  const { table, refreshedDefaults, times } = cached
  const { identifier, tableOnly, defaultOf } = untriggered.tx.dialect
  const assignments = table.columns.flatMap((column) => {
    const name = identifier(column.name)
    if (refreshedDefaults.includes(column.name)) return [`${name} = ${defaultOf(column)}`]
    if (times?.columns.includes(column.name))
      return [`${name} = ${timeOfEachRow(untriggered.tx.dialect, cached, column)}`]
    // Naming a column that the server stamps on every update keeps its value.
    return column.stampedOnUpdate ? [`${name} = ${name}`] : []
  })
  await untriggered.triggers.apply({ tables: [table], event: 'update' }, () =>
    untriggered.tx.send(`UPDATE ${tableOnly(table)} SET ${assignments.join(', ')}`),
  )
}

export function tablesToRefresh({ cachedTables, rewrites }: RestorePlan): CachedTable[] {
  return [...cachedTables.values()].filter((cached) => isRefreshed(cached) && !rewrites.has(cached.table))
}

/** `untriggered` fires no triggers. Returns how many dead rows each table gained. */
export async function applyPlan(untriggered: WriteContext, plan: RestorePlan): Promise<Map<Table, number>> {
  // One statement for all costs less than one for each.
  await untriggered.triggers.switchOff(
    tablesToRefresh(plan)
      .map(({ table }) => table)
      .filter(({ triggers }) => triggers.includes('update')),
  )
  const dead = new Map(await deleteRows(untriggered, plan, false))
  await applyDiff(untriggered, rowsToWrite(plan))
  for (const [table, rows] of await deleteRows(untriggered, plan, true)) dead.set(table, rows)
  for (const [table, { deletes, updates, reorders }] of plan.repairs)
    dead.set(table, deletes.length + updates.length + (reorders ? DEAD_ROWS_OF_MOVE : 0))
  for (const cached of tablesToRefresh(plan)) {
    await refresh(untriggered, cached)
    dead.set(cached.table, (dead.get(cached.table) ?? 0) + plan.states.get(cached.table)!.wantedRows)
  }
  return dead
}
