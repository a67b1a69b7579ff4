import type { BoundTable } from '../../rows/bind/model.js'
import type { Table } from '../../rows/schema/model.js'
import type { TextRow } from '../../rows/values/value.js'
import { isKeyedIn, rowCountOf } from '../statements/context.js'
import { storedColumns } from '../statements/stored-rows.js'
import type { WriteContext } from '../write/context.js'
import { canUpdateWithoutTriggers } from '../write/storage-order.js'
import { type CachedTable, diffWithCached, isReadBack, type Segment, sizeOf } from './cached-table.js'
import { canRefreshDefault, isRepeatable, volatileColumns } from './repeatable.js'
import {
  fingerprintSegments,
  fingerprintTables,
  MOST_ROWS_TO_READ_BACK,
  newSegment,
  readRange,
  readSegments,
  totalRows,
} from './segments.js'
import { listedPlaces } from './times.js'

/** A larger load is not read back at once: that would slow down the suites that load it only once. */
const MOST_ROWS_TO_READ_AT_ONCE = 2000

/** The segments of a table that held `previous` before. Of a divided table, only the changed ranges are read. */
async function segmentsAfter(
  context: WriteContext,
  { table, columns }: Pick<CachedTable, 'table' | 'columns'>,
  previous: CachedTable | undefined,
  rowCount: number,
): Promise<Segment[]> {
  if (!previous || previous.segments.length < 2) return readSegments(context, table, columns, rowCount)
  const found = (await fingerprintTables(context, [table], new Map([[table, previous]]))).get(table)!
  const segments: Segment[] = []
  for (const [at, segment] of previous.segments.entries()) {
    const rows = found[at]!.hash === segment.hash ? undefined : await readRange(context, segment.query)
    segments.push(rows ? newSegment(segment.query, rows.length, rows) : segment)
  }
  return segments
}

/** Returns the entries whose tables no other session has written to meanwhile. */
async function addFingerprints(
  context: WriteContext,
  entries: readonly CachedTable[],
  previous: ReadonlyMap<Table, CachedTable>,
): Promise<CachedTable[]> {
  const fresh = entries.flatMap(({ table, segments }) => {
    const shared = previous.get(table)?.segments
    const own = segments.filter((segment) => !shared?.includes(segment))
    // Other sessions can see and change the rows that were there before.
    if (shared && context.tx.dialect.fingerprintSeesEveryWrite)
      for (const each of own) each.isVerified = !each.rows
    return own
  })
  const unexpected = await fingerprintSegments(context, fresh)
  return entries.filter(({ table }) => !unexpected.has(table))
}

/** False if another session changed or deleted one of the earlier rows. */
function onlyAdds(previous: CachedTable | undefined, cached: CachedTable): boolean {
  if (!previous || !isReadBack(previous) || !isReadBack(cached)) return true
  const rowsOf = (one: CachedTable, other: CachedTable): TextRow[] =>
    one.segments.filter((segment) => !other.segments.includes(segment)).flatMap(({ rows }) => rows!)
  const { missing, changed } = diffWithCached(cached, rowsOf(previous, cached), rowsOf(cached, previous))
  return !missing.length && !changed.length
}

/** The columns whose defaults each reset must evaluate again. Undefined if an UPDATE cannot do that. */
function defaultsToRefresh(
  context: WriteContext,
  table: Table,
  parts: BoundTable[],
  previous: CachedTable | undefined,
): string[] | undefined {
  if (context.tx.call.rules.reuse === 'snapshot') return []
  const columns = volatileColumns(table, parts)
  const names = columns.map(({ name }) => name)
  if (previous && previous.refreshedDefaults.join() !== names.join()) return undefined
  const isPossible = columns.every(
    (column) =>
      canUpdateWithoutTriggers(context, table) && canRefreshDefault(context.schema, table, parts, column),
  )
  return isPossible ? names : undefined
}

/** Caches the tables that have just received these parts, if the same parts would give the same rows again. */
export async function cacheRepeatable(
  context: WriteContext,
  inserted: ReadonlyMap<Table, { parts: BoundTable[]; written: BoundTable[]; times: string[] }>,
  before: ReadonlyMap<Table, CachedTable>,
): Promise<CachedTable[]> {
  const { counters, tx } = context
  const entries: CachedTable[] = []
  for (const [table, { parts, written, times: varying }] of inserted) {
    const previous = before.get(table)
    const refreshedDefaults =
      isRepeatable(context, table, parts) && defaultsToRefresh(context, table, parts, previous)
    if (!refreshedDefaults || previous?.times) continue
    const isKeyed = written.every((part) => isKeyedIn(table, part))
    const times = isKeyed && canUpdateWithoutTriggers(context, table) ? varying : []
    const columns = storedColumns(table).filter(
      ({ name }) => ![...refreshedDefaults, ...times].includes(name),
    )
    const size = rowCountOf(parts) + (previous ? sizeOf(previous) : 0)
    // A snapshot keeps what the defaults gave, and only the stored rows tell that.
    const mustRead = tx.call.rules.reuse === 'snapshot' && volatileColumns(table, parts).length > 0
    if (mustRead && size > MOST_ROWS_TO_READ_BACK) continue
    const reads =
      mustRead || (rowCountOf(parts) <= MOST_ROWS_TO_READ_AT_ONCE && (!previous || isReadBack(previous)))
    const cached: CachedTable = {
      table,
      columns,
      refreshedDefaults,
      segments: reads
        ? await segmentsAfter(context, { table, columns }, previous, size)
        : [newSegment({ table, columns }, size)],
      nextIds: await counters.nextIds([table]),
      cacheKey: { previous, parts, written, parents: new Map() },
    }
    const places = times.length ? listedPlaces(cached) : undefined
    if (places) cached.times = { columns: times, places }
    else if (times.length) continue
    if (sizeOf(cached) === size && onlyAdds(previous, cached)) entries.push(cached)
  }
  return addFingerprints(context, entries, before)
}

/**
 * Caches what these tables hold now, if it differs from `before`, whatever wrote it.
 * Returns instead a table that is too large, or that another session wrote to meanwhile.
 */
export async function cacheStored(
  context: WriteContext,
  tables: readonly Table[],
  before: ReadonlyMap<Table, CachedTable>,
): Promise<{ cachedTables: CachedTable[] } | { obstacle: Table }> {
  const entries: CachedTable[] = []
  for (const [table, found] of await fingerprintTables(context, tables, before)) {
    const [previous, size] = [before.get(table), totalRows(found)]
    const isSame = previous?.segments.length
      ? previous.segments.every(({ hash }, at) => hash === found[at]!.hash)
      : !size
    // A trigger may have changed the times, which the fingerprint leaves out.
    if (isSame && !previous?.times) continue
    if (size > MOST_ROWS_TO_READ_BACK) return { obstacle: table }
    const columns = storedColumns(table)
    const segments = (await segmentsAfter(context, { table, columns }, previous, size)).filter(
      ({ rowCount, query }) => rowCount || query.where,
    )
    entries.push({ table, columns, refreshedDefaults: [], segments, nextIds: new Map(), cacheKey: undefined })
  }
  const cachedTables = await addFingerprints(context, entries, before)
  const disturbed = entries.find((entry) => !cachedTables.includes(entry))
  return disturbed ? { obstacle: disturbed.table } : { cachedTables }
}
