import type { Fingerprint } from '../../dialects/fingerprint.js'
import { countDiff, emptyDiff, joinDiffs, type RowDiff } from '../../rows/compare/diff.js'
import type { Table } from '../../rows/schema/model.js'
import { diffWithCached, hasKey, type CachedTable, type Segment, sizeOf } from '../cache/cached-table.js'
import type { KnownFingerprints } from '../cache/known-fingerprints.js'
import { fingerprintTables, readToCompare, totalRows } from '../cache/segments.js'
import type { WriteContext } from '../write/context.js'
import { orderOf } from '../write/storage-order.js'
import type { TableState } from './plan.js'

/** With this many more rows than it should have, a segment is not worth reading. */
const MOST_EXTRA_ROWS = 2000

export interface Inspection {
  states: Map<Table, TableState>
  /** The segments whose rows differ from the cached ones. */
  differing: Set<Segment>
}

/** Undefined if we cannot tell which rows differ. */
async function changesIn(
  context: WriteContext,
  cached: CachedTable,
  segment: Segment,
  found: Fingerprint,
  isOrdered: boolean,
): Promise<RowDiff | undefined> {
  if (found.hash === segment.hash && segment.isVerified) return emptyDiff()
  if (!segment.rows || found.rows > segment.rowCount + MOST_EXTRA_ROWS) return undefined
  const stored = found.rows ? await readToCompare(context, segment, found.rows) : []
  if (!stored) return undefined
  const changes = diffWithCached(cached, segment.rows, stored)
  changes.isReordered &&= isOrdered
  if (countDiff(changes) || changes.isReordered) return changes
  // The values differ in a way that their text does not show, such as their storage class.
  if (!context.tx.dialect.fingerprintSeesEveryWrite) return undefined
  Object.assign(segment, { hash: found.hash, isVerified: true })
  return changes
}

/** Finds out how each managed table differs from its cached rows. With `rewritesAll`, only counts the rows. */
export async function inspectTables(
  context: WriteContext,
  cachedTables: ReadonlyMap<Table, CachedTable>,
  rewritesAll: boolean,
  known: KnownFingerprints,
): Promise<Inspection> {
  const states = new Map<Table, TableState>()
  const differing = new Set<Segment>()
  for (const [table, found] of await fingerprintTables(
    context,
    context.schema.managed,
    cachedTables,
    known,
  )) {
    const cached = cachedTables.get(table)
    const wantedRows = cached ? sizeOf(cached) : 0
    const order = orderOf(context, table, wantedRows)
    // A fingerprint of the current rows does not see their history.
    let all: RowDiff[] | undefined = wantedRows && (rewritesAll || table.systemVersioned) ? undefined : []
    for (const [at, segment] of cached?.segments.entries() ?? []) {
      const changes = all && (await changesIn(context, cached!, segment, found[at]!, order !== 'free'))
      if (!changes) all = undefined
      else if (countDiff(changes) || changes.isReordered) {
        all!.push(changes)
        differing.add(segment)
      }
    }
    states.set(table, {
      storedRows: totalRows(found),
      wantedRows,
      changes: all && joinDiffs(all),
      isRepairable:
        cached !== undefined && hasKey(cached) && !table.lacksTransactions && !cached.refusesRepair,
      order,
    })
  }
  return { states, differing }
}
