import type { Table } from '../../rows/schema/model.js'
import type { WriteContext } from '../write/context.js'
import type { Image, Snapshot } from './cached-table.js'
import type { Stage, Targets } from './targets.js'

/** Puts every counter where it would stand after loading the targets into empty tables. */
export async function restartCounters(
  { scope, counters }: WriteContext,
  { images, snapshots }: Targets,
): Promise<void> {
  await counters.restart(scope.managed, counters.uses.declared)
  const remembered = [...snapshots.slice(-1), ...images.values()].flatMap(({ nextIds }) => [...nextIds])
  for (const [id, next] of remembered) {
    // A kept table that shares the counter may have gained rows since.
    if (counters.isAscending(id) ? next > counters.next(id)! : next < counters.next(id)!)
      counters.set(id, next)
  }
}

/** Where the counters stand after a load, and the tables whose counters the user's code has drawn on. */
export async function countersAfter(
  { scope, counters }: WriteContext,
  stage: Stage,
  previous: Snapshot | undefined,
  images: ReadonlyMap<Table, Image>,
): Promise<{ nextIds: Map<string, bigint>; drawnOn: Table[] }> {
  const nextIds = new Map(previous?.nextIds)
  for (const table of stage.parts.keys()) {
    // The counter of a reused table may already stand where a later load leaves it.
    const reused = stage.reused.get(table)?.nextIds
    for (const id of counters.idsOf([table])) nextIds.set(id, reused?.get(id) ?? counters.next(id)!)
  }
  if (!stage.late.size) return { nextIds, drawnOn: [] }
  counters.noteDraws('kept')
  await counters.read(counters.managedIds)
  const expected = (table: Table, id: string): bigint =>
    images.get(table)?.nextIds.get(id) ??
    previous?.nextIds.get(id) ??
    BigInt(counters.uses.counters.get(id)!.start)
  const drawnOn = scope.managed.filter((table) =>
    counters.idsOf([table]).some((id) => counters.next(id) !== expected(table, id)),
  )
  return { nextIds: new Map(counters.managedIds.map((id) => [id, counters.next(id)!])), drawnOn }
}
