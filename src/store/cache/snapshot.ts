import type { Table } from '../../rows/schema/model.js'
import { quote } from '../../words.js'
import type { WriteContext } from '../write/context.js'
import { insertTargetsOf, maintainsKeptTable } from '../triggers/reach.js'
import type { Image, Snapshot } from './cached-table.js'
import { learnStored } from './record.js'
import { countersAfter } from './next-ids.js'
import { MOST_ROWS_TO_READ_BACK } from './segments.js'
import type { Stage } from './targets.js'

function warnOfNoSnapshot({ tx }: WriteContext, reason: string): undefined {
  tx.call.warn('RESET_SLOW', `No snapshot was taken, so defaults and triggers will run again: ${reason}.`)
}

/** A table of this load whose triggers count its rows in and out of a kept table. A snapshot would only count them out. */
function countedTable({ scope, suppression }: WriteContext, { parts }: Stage): Table | undefined {
  if (suppression) return undefined
  return [...parts.keys()]
    .flatMap((table) => [table, ...insertTargetsOf(scope, table)])
    .find((table) => table.triggers.includes('insert') && maintainsKeptTable(scope, table))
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
