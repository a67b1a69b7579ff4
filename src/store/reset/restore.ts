import { failedWith } from '../../dialects/connection.js'
import { CucumberDbError, messageOf } from '../../errors.js'
import type { Table } from '../../rows/schema/model.js'
import { quote } from '../../words.js'
import type { WriteContext } from '../write/context.js'
import { canSwitchOffTriggers, withoutTriggers } from '../write/without-triggers.js'
import { applyPlan, redrawnImages, type Restoration } from './apply-plan.js'
import { isReadBack, partsOf, type Segment, sizeOf } from './image.js'
import { fingerprintSegments, MOST_ROWS_TO_READ_BACK, newSegment, readSegments } from './segments.js'
import { MOST_ORDERED_ROWS, putInOrder, type Written } from './storage-order.js'

/** Remembered rows could not be put back. The reset is rolled back, and tried in a slower way. */
export class RestoreFailed extends Error {}

function writtenTables({ rewrites, repairs }: Restoration): Table[] {
  return [...rewrites, ...repairs.keys()]
}

/** Whether the plan fires a trigger that cannot be switched off. */
export function firesTriggers(context: WriteContext, plan: Restoration): boolean {
  return writtenTables(plan).some((table) => {
    const [repair, state] = [plan.repairs.get(table), plan.states.get(table)!]
    const counts = {
      delete: repair?.deletes.length ?? state.storedRows,
      insert: repair?.inserts.length ?? state.wantedRows,
      update: repair?.updates.length ?? 0,
    }
    return table.triggers.some((event) => counts[event] > 0) && !canSwitchOffTriggers(context, table)
  })
}

function tablesToOrder(plan: Restoration): Map<Table, Written> {
  const written = new Map<Table, Written>()
  for (const [table, image] of plan.images) {
    const isComplete = plan.repairs.get(table)?.reorders ?? false
    const size = sizeOf(image)
    if (
      size > 1 &&
      size <= MOST_ORDERED_ROWS &&
      (isComplete || plan.rewrites.has(table) || image.redrawn.length)
    )
      written.set(table, { parts: partsOf(image), isComplete })
  }
  return written
}

/** Checks what was written against the images, and notes the new fingerprints. */
async function verify(
  context: WriteContext,
  plan: Restoration,
  differing: ReadonlySet<Segment>,
): Promise<void> {
  const { fingerprintSeesEveryWrite: seesWrites } = context.tx.dialect
  // Where triggers had to fire, their effects were undone afterwards.
  const checksAll = firesTriggers(context, plan)
  const known: Segment[] = []
  for (const { table, segments, redrawn } of plan.images.values()) {
    const isWhole = checksAll || plan.rewrites.has(table) || (seesWrites && redrawn.length > 0)
    known.push(...segments.filter((segment) => isWhole || differing.has(segment)))
  }
  const empty = checksAll ? context.scope.managed.filter((table) => !plan.states.get(table)!.wantedRows) : []
  const fresh = [
    ...known.map(({ probe, rowCount }) => newSegment(probe, rowCount)),
    ...empty.map((table) => newSegment({ table, columns: [] }, 0)),
  ]
  const [miscounted] = await fingerprintSegments(context, fresh)
  const wrong =
    miscounted ?? known.find(({ hash }, at) => !seesWrites && hash !== fresh[at]!.hash)?.probe.table
  if (wrong) throw new RestoreFailed(`table ${quote(wrong.label)} did not come out as it was first loaded`)
  for (const [at, segment] of seesWrites ? known.entries() : []) {
    segment.hash = fresh[at]!.hash
    // The rows that a repair leaves alone are not locked, so the next reset reads them once more.
    segment.isVerified = plan.rewrites.has(segment.probe.table) || !(checksAll || differing.has(segment))
  }
}

/** A large table that has now been loaded twice will probably be changed again, so its rows are worth reading. */
async function readLargeTables(context: WriteContext, { rewrites, images }: Restoration): Promise<void> {
  for (const image of images.values()) {
    const { table, columns } = image
    const size = sizeOf(image)
    if (!rewrites.has(table) || isReadBack(image)) continue
    if (size > MOST_ROWS_TO_READ_BACK) {
      const message = `Table ${quote(table.label)} opens with more than ${MOST_ROWS_TO_READ_BACK} rows, so a reset rewrites all of it after any change.`
      context.tx.call.warn('RESET_SLOW', message)
      continue
    }
    const segments = await readSegments(context, table, columns, size)
    const isSound =
      !(await fingerprintSegments(context, segments)).size && sizeOf({ ...image, segments }) === size
    if (isSound) image.segments = segments
  }
}

/** Brings every managed table to its image, or empties it. Returns how many dead rows each table gained. */
export async function restoreImages(
  context: WriteContext,
  plan: Restoration,
  differing: ReadonlySet<Segment>,
): Promise<Map<Table, number>> {
  if (!writtenTables(plan).length && !redrawnImages(plan).length) return new Map()
  try {
    const dead = await withoutTriggers(context, async (exact) => {
      const deadRows = await applyPlan(exact, plan)
      await putInOrder(exact, tablesToOrder(plan))
      return deadRows
    })
    await verify(context, plan, differing)
    await readLargeTables(context, plan)
    await context.tx.flush()
    return dead
  } catch (error) {
    const isRefusal =
      error instanceof CucumberDbError || failedWith(error, 'foreign-key', 'permission', 'other')
    throw isRefusal && !context.tx.call.signal.aborted
      ? new RestoreFailed(messageOf(error), { cause: error })
      : error
  }
}
