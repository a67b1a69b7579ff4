import type { Table } from '../../rows/schema/model.js'
import type { WriteContext } from '../write/context.js'
import type { RestorePlan } from './apply-plan.js'
import { type CachedTable, isRefreshed, type Segment } from '../cache/cached-table.js'
import { fingerprintSegments, newSegment } from '../cache/segments.js'

/** Types whose text, written again, is certain to give the same value. */
const PLAIN = new Set(['integer', 'decimal', 'text', 'date', 'time', 'timestamp', 'uuid', 'binary'])

function isPlain({ columns }: CachedTable): boolean {
  return columns.every(({ type }) => PLAIN.has(type.kind) && !type.loose)
}

/**
 * Checks what a plan wrote against the cache, and notes the new fingerprints. Returns a table that differs.
 * `checksAll`: triggers have fired, and may have written anywhere.
 */
export async function verifyRestored(
  context: WriteContext,
  plan: RestorePlan,
  checksAll: boolean,
): Promise<Table | undefined> {
  const { fingerprintSeesEveryWrite: seesWrites, deferringSkipsChecks } = context.tx.dialect
  const known: Segment[] = []
  for (const cached of plan.cachedTables.values()) {
    // Nothing can have cascaded, and the same values have the same fingerprint.
    if (!checksAll && !seesWrites && deferringSkipsChecks && isPlain(cached)) continue
    const isWhole = checksAll || plan.rewrites.has(cached.table) || (seesWrites && isRefreshed(cached))
    known.push(...cached.segments.filter((segment) => isWhole || plan.differing.has(segment)))
  }
  const empty = checksAll ? context.schema.managed.filter((table) => !plan.states.get(table)!.wantedRows) : []
  const fresh = [
    ...known.map(({ query, rowCount }) => newSegment(query, rowCount)),
    ...empty.map((table) => newSegment({ table, columns: [] }, 0)),
  ]
  const [miscounted] = await fingerprintSegments(context, fresh)
  if (miscounted || !seesWrites)
    return miscounted ?? known.find(({ hash }, at) => hash !== fresh[at]!.hash)?.query.table
  for (const [at, segment] of known.entries()) {
    segment.hash = fresh[at]!.hash
    // The rows that a repair leaves alone are not locked, so the next reset reads them once more.
    segment.isVerified = plan.rewrites.has(segment.query.table) || !(checksAll || plan.differing.has(segment))
  }
  return undefined
}
