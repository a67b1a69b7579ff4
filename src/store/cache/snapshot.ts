import type { Table } from '../../rows/schema/model.js'
import { quote } from '../../words.js'
import { insertTargetsOf, maintainsKeptTable } from '../triggers/reach.js'
import type { WriteContext } from '../write/context.js'
import type { CachedTable, Snapshot } from './cached-table.js'
import type { LateWrites } from './late-writes.js'
import { cacheStored } from './record.js'
import { MOST_ROWS_TO_READ_BACK } from './segments.js'
import type { PendingLoad } from './target-state.js'

function warnOfNoSnapshot({ tx }: WriteContext, reason: string): undefined {
  tx.call.warn('RESET_SLOW', `No snapshot was taken, so defaults and triggers will run again: ${reason}.`)
}

/**
 * A table of this load whose triggers maintain a total in a kept table. Restoring a snapshot skips the insert
 * trigger, so the total would drift.
 */
function tableWithKeptTotal({ schema, triggers }: WriteContext, { parts }: PendingLoad): Table | undefined {
  return [...parts.keys()]
    .flatMap((table) => [table, ...insertTargetsOf(schema, table)])
    .find((table) => triggers.takesEffect(table, 'insert') && maintainsKeptTable(schema, table))
}

/** Where the counters stand after a load, and the tables whose counters the user's code has drawn on. */
async function countersAfter(
  { schema, counters }: WriteContext,
  pending: PendingLoad,
  previous: Snapshot | undefined,
  cachedTables: ReadonlyMap<Table, CachedTable>,
  late: LateWrites,
): Promise<{ nextIds: Map<string, bigint>; drawnOn: Table[] }> {
  if (!pending.withUserCode.size) {
    // The counter of a reused table may already stand where a later load leaves it.
    const reused = [...pending.reused.values()].flatMap(({ nextIds }) => [...nextIds])
    const inserted = await counters.nextIds([...pending.parts.keys()])
    return { nextIds: new Map([...(previous?.nextIds ?? []), ...inserted, ...reused]), drawnOn: [] }
  }
  const nextIds = new Map([...(await counters.nextIds()), ...late.nextIds])
  const expected = (table: Table, id: string): bigint =>
    cachedTables.get(table)?.nextIds.get(id) ?? previous?.nextIds.get(id) ?? counters.startOf(id)
  const drawnOn = schema.managed.filter((table) =>
    counters.idsOf([table]).some((id) => nextIds.get(id) !== expected(table, id)),
  )
  return { nextIds, drawnOn }
}

/** What is known of the tables after a load. `LoadRunner` explains the parts. */
interface Loaded {
  cachedTables: ReadonlyMap<Table, CachedTable>
  unknown: ReadonlySet<Table>
  altered: ReadonlySet<Table>
  late: LateWrites
}

/** Records the state after one load. A table that only another session has written is recorded as it was before. */
export async function takeSnapshot(
  context: WriteContext,
  pending: PendingLoad,
  previous: Snapshot | undefined,
  { cachedTables: known, unknown, altered, late }: Loaded,
  result: Pick<Snapshot, 'written' | 'captures'>,
): Promise<Snapshot | undefined> {
  const counted = tableWithKeptTotal(context, pending)
  if (counted)
    return warnOfNoSnapshot(
      context,
      `the triggers of table ${quote(counted.label)} maintain a table that is not managed`,
    )
  const mixed = [...late.tables].find((table) => altered.has(table))
  if (mixed)
    return warnOfNoSnapshot(context, `another session wrote to table ${quote(mixed.label)} during the load`)
  const entries = await cacheStored(
    context,
    [...unknown].filter((table) => !late.tables.has(table)),
    known,
  )
  if ('obstacle' in entries)
    return warnOfNoSnapshot(
      context,
      `table ${quote(entries.obstacle.label)} has more than ${MOST_ROWS_TO_READ_BACK} rows, or another session wrote to it during the load`,
    )
  const cachedTables = new Map([
    ...known,
    ...entries.cachedTables.map((cached) => [cached.table, cached] as const),
  ])
  const { nextIds, drawnOn } = await countersAfter(context, pending, previous, cachedTables, late)
  // A trigger may use up ids and leave no row. Rows loaded on top of such a table get other ids.
  for (const table of drawnOn) {
    const cached = cachedTables.get(table) ?? {
      table,
      columns: [],
      refreshedDefaults: [],
      segments: [],
      nextIds: new Map(),
      cacheKey: undefined,
    }
    cachedTables.set(table, { ...cached })
  }
  return { previous, load: pending.load, ...result, cachedTables, nextIds }
}
