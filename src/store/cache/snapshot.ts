import type { Table } from '../../rows/schema/model.js'
import { quote } from '../../words.js'
import { insertTargetsOf, maintainsKeptTable } from '../triggers/reach.js'
import type { WriteContext } from '../write/context.js'
import type { Image, Snapshot } from './cached-table.js'
import { learnStored } from './record.js'
import { MOST_ROWS_TO_READ_BACK } from './segments.js'
import type { Stage } from './targets.js'

function warnOfNoSnapshot({ tx }: WriteContext, reason: string): undefined {
  tx.call.warn('RESET_SLOW', `No snapshot was taken, so defaults and triggers will run again: ${reason}.`)
}

/** A table of this load whose triggers count its rows in and out of a kept table. A snapshot would only count them out. */
function countedTable({ scope, triggers }: WriteContext, { parts }: Stage): Table | undefined {
  return [...parts.keys()]
    .flatMap((table) => [table, ...insertTargetsOf(scope, table)])
    .find((table) => triggers.takesEffect(table, 'insert') && maintainsKeptTable(scope, table))
}

/** Where the counters stand after a load, and the tables whose counters the user's code has drawn on. */
async function countersAfter(
  { scope, counters }: WriteContext,
  stage: Stage,
  previous: Snapshot | undefined,
  images: ReadonlyMap<Table, Image>,
): Promise<{ nextIds: Map<string, bigint>; drawnOn: Table[] }> {
  if (!stage.late.size) {
    // The counter of a reused table may already stand where a later load leaves it.
    const reused = [...stage.reused.values()].flatMap(({ nextIds }) => [...nextIds])
    const inserted = await counters.nextIds([...stage.parts.keys()])
    return { nextIds: new Map([...(previous?.nextIds ?? []), ...inserted, ...reused]), drawnOn: [] }
  }
  counters.noteServerDraws()
  const nextIds = await counters.nextIds()
  const expected = (table: Table, id: string): bigint =>
    images.get(table)?.nextIds.get(id) ?? previous?.nextIds.get(id) ?? counters.startOf(id)
  const drawnOn = scope.managed.filter((table) =>
    counters.idsOf([table]).some((id) => nextIds.get(id) !== expected(table, id)),
  )
  return { nextIds, drawnOn }
}

/** Records the state after one load. `unknown` are the tables that may hold other rows than their image in `known`. */
export async function takeSnapshot(
  context: WriteContext,
  stage: Stage,
  previous: Snapshot | undefined,
  known: ReadonlyMap<Table, Image>,
  unknown: ReadonlySet<Table>,
  result: Pick<Snapshot, 'written' | 'captures'>,
): Promise<Snapshot | undefined> {
  const counted = countedTable(context, stage)
  if (counted)
    return warnOfNoSnapshot(
      context,
      `the triggers of table ${quote(counted.label)} maintain a table that is not managed`,
    )
  const learnt = await learnStored(context, [...unknown], known)
  if ('obstacle' in learnt)
    return warnOfNoSnapshot(
      context,
      `table ${quote(learnt.obstacle.label)} has more than ${MOST_ROWS_TO_READ_BACK} rows, or another session wrote to it during the load`,
    )
  const images = new Map([...known, ...learnt.images.map((image) => [image.table, image] as const)])
  const { nextIds, drawnOn } = await countersAfter(context, stage, previous, images)
  // A trigger may use up ids and leave no row. Rows loaded on top of such a table get other ids.
  for (const table of drawnOn) {
    const image = images.get(table) ?? {
      table,
      columns: [],
      redrawn: [],
      segments: [],
      nextIds: new Map(),
      recipe: undefined,
    }
    images.set(table, { ...image })
  }
  return { previous, load: stage.load, ...result, images, nextIds }
}
