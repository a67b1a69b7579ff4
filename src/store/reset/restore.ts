import { failedWith } from '../../dialects/connection.js'
import { CucumberDbError, messageOf } from '../../errors.js'
import type { Table } from '../../rows/schema/model.js'
import { quote } from '../../words.js'
import { isReadBack, isRefreshed, originOf, partsOf, sizeOf } from '../cache/cached-table.js'
import type { KnownFingerprints } from '../cache/known-fingerprints.js'
import { fingerprintSegments, MOST_ROWS_TO_READ_BACK, readSegments } from '../cache/segments.js'
import type { TargetState } from '../cache/target-state.js'
import { emptyTables } from '../clean/empty.js'
import { refreshViews, staleViews } from '../clean/materialized-views.js'
import { canSwitchOffTriggers } from '../triggers/policy.js'
import { withoutTriggers, type WriteContext } from '../write/context.js'
import { MOST_ORDERED_ROWS, putInOrder, type Written } from '../write/storage-order.js'
import { applyPlan, type RestorePlan, tablesToRefresh } from './apply-plan.js'
import type { Contention } from './contention.js'
import { inspectTables } from './inspect.js'
import { needsDeleteTriggers, planAroundTriggers } from './trigger-plan.js'
import { verifyRestored } from './verify.js'

/** Cached rows could not be put back. The reset is rolled back, and tried in a slower way. */
export class RestoreFailed extends Error {
  /** `willNotRecur`: the next reset will avoid the cause, so there is no need to warn of it. */
  constructor(
    message: string,
    readonly willNotRecur = false,
  ) {
    super(message)
  }
}

/** The tables on which the plan fires a trigger that cannot be switched off. */
function firingTables(context: WriteContext, plan: RestorePlan): Table[] {
  return [...plan.rewrites, ...plan.repairs.keys()].filter((table) => {
    const [repair, state] = [plan.repairs.get(table), plan.states.get(table)!]
    const counts = {
      delete: repair?.deletes.length ?? state.storedRows,
      insert: repair?.inserts.length ?? state.wantedRows,
      update: repair?.updates.length ?? 0,
    }
    return table.triggers.some((event) => counts[event] > 0) && !canSwitchOffTriggers(context, table)
  })
}

function tablesToOrder(plan: RestorePlan): Map<Table, Written> {
  const written = new Map<Table, Written>()
  for (const [table, cached] of plan.cachedTables) {
    const isComplete = plan.repairs.get(table)?.reorders ?? false
    const size = sizeOf(cached)
    if (
      size > 1 &&
      size <= MOST_ORDERED_ROWS &&
      (isComplete || plan.rewrites.has(table) || isRefreshed(cached))
    )
      written.set(table, { parts: partsOf(cached), isComplete })
  }
  return written
}

/** A large table that has now been loaded twice will probably be changed again, so its rows are worth reading. */
async function readLargeTables(
  context: WriteContext,
  { rewrites, cachedTables }: RestorePlan,
): Promise<void> {
  for (const cached of cachedTables.values()) {
    const { table, columns } = cached
    const size = sizeOf(cached)
    if (!rewrites.has(table) || isReadBack(cached)) continue
    if (size > MOST_ROWS_TO_READ_BACK) {
      const message = `Table ${quote(table.label)} opens with more than ${MOST_ROWS_TO_READ_BACK} rows, so a reset rewrites all of it after any change.`
      context.tx.call.warn('RESET_SLOW', message)
      continue
    }
    const segments = await readSegments(context, table, columns, size)
    const isComplete =
      !(await fingerprintSegments(context, segments)).size && sizeOf({ ...cached, segments }) === size
    if (isComplete) cached.segments = segments
  }
}

async function restoreCachedRows(context: WriteContext, plan: RestorePlan): Promise<void> {
  if (!plan.rewrites.size && !plan.repairs.size && !tablesToRefresh(plan).length) return
  const firing = firingTables(context, plan)
  try {
    await withoutTriggers(context, async (untriggered) => {
      await applyPlan(untriggered, plan)
      await putInOrder(untriggered, tablesToOrder(plan))
    })
    const wrong = await verifyRestored(context, plan, firing.length > 0)
    if (wrong) throw new RestoreFailed(`table ${quote(wrong.label)} did not come out as it was first loaded`)
    await readLargeTables(context, plan)
    await context.tx.flush()
  } catch (error) {
    const isRefusal =
      error instanceof CucumberDbError || failedWith(error, 'foreign-key', 'permission', 'other')
    if (!isRefusal || context.tx.call.signal.aborted) throw error
    const suspects = firing.filter((table) => plan.repairs.has(table))
    for (const table of suspects) originOf(plan.cachedTables.get(table)!).refusesRepair = true
    throw new RestoreFailed(messageOf(error), suspects.length > 0)
  }
}

/** Gives the tables their cached rows, empties the others, and sets the counters. */
export async function restoreTargetState(
  context: WriteContext,
  target: TargetState,
  rewritesAll: boolean,
  contention: Contention,
  known: KnownFingerprints,
): Promise<void> {
  const { schema, counters } = context
  const { cachedTables, snapshots } = target
  for (const table of schema.managed) context.tx.touched.add(table)
  const views = await staleViews(context)
  const { states, differing } = await inspectTables(
    context,
    cachedTables,
    rewritesAll || views.length > 0,
    known,
  )
  await contention.lockChanged(context, states)
  // A materialized view is refreshed over empty tables.
  if (!cachedTables.size || views.length || needsDeleteTriggers(context, states)) {
    const filled = schema.managed.filter((table) => states.get(table)!.storedRows)
    await emptyTables(context, filled, (table) => states.get(table)?.storedRows)
    for (const state of filled.map((table) => states.get(table)!)) {
      state.storedRows = 0
      if (state.wantedRows) state.changes = undefined
    }
    await refreshViews(context, views)
  }
  await restoreCachedRows(context, {
    ...planAroundTriggers(context, states),
    cachedTables,
    states,
    differing,
  })
  // Last, since the triggers of the writes above may have drawn ids.
  await counters.restartAll(
    [...snapshots.slice(-1), ...cachedTables.values()].flatMap(({ nextIds }) => [...nextIds]),
  )
}
