import type { Connection } from '../../dialects/connection.js'
import type { Dialect } from '../../dialects/dialect.js'
import type { Table } from '../../rows/schema/model.js'
import type { TextRow } from '../../rows/values/value.js'
import { readRanges } from '../statements/read.js'
import type { Segment } from './cached-table.js'
import type { FingerprintMap } from './known-fingerprints.js'
import { divide, needsDividing, newSegment } from './segments.js'

/** The segment's cached rows, if it is known to hold them still. */
export function rowsIfSame(
  { query, rows, hash, isVerified }: Segment,
  known: FingerprintMap,
): TextRow[] | undefined {
  return isVerified && known.get(query)?.hash === hash ? rows : undefined
}

/**
 * Takes each table's segments, and gives them with those that have changed read again. A new one is unverified if
 * its fingerprint was taken after its rows. `miscounted`: the tables where those two disagree.
 */
export async function renewSegments(
  connection: Connection,
  dialect: Dialect,
  tables: readonly Segment[][],
  known: FingerprintMap,
): Promise<{ renewed: Segment[][]; miscounted: Set<Table> }> {
  const isStale = (segment: Segment): boolean => !rowsIfSame(segment, known)
  const stale = tables.filter((segments) => segments.some(isStale))
  const readWhole = new Set(
    stale.filter((segments) =>
      needsDividing(
        segments,
        segments.map(({ query }) => known.get(query)!),
      ),
    ),
  )
  const wanted = stale.flatMap((segments) =>
    readWhole.has(segments)
      ? { ...segments[0]!.query, where: undefined }
      : segments.filter(isStale).map(({ query }) => query),
  )
  const read = await readRanges(connection, dialect, wanted)

  const renew = ({ query }: Segment): Segment => {
    const [{ table }, rows, found] = [query, read.shift()!, known.get(query)!]
    const segment = newSegment({ columns: table.columns, ...query }, rows.length, rows)
    // Only a row that came and went again could hide behind such a fingerprint, and the count shows that.
    const isProof = dialect.fingerprintSeesEveryWrite && !table.hasHiddenParts && found.rows === rows.length
    return { ...segment, hash: found.hash, isVerified: isProof }
  }
  const renewed = tables.map((segments) => {
    if (!segments.some(isStale)) return segments
    if (!readWhole.has(segments))
      return segments.map((segment) => (isStale(segment) ? renew(segment) : segment))
    const { table, columns = table.columns } = segments[0]!.query
    return divide(dialect, table, [...columns], read.shift()!).map((each) => ({
      ...each,
      isVerified: false,
    }))
  })

  const unhashed = renewed.flat().filter(({ isVerified }) => !isVerified)
  const queries = unhashed.map(({ query }) => query)
  const miscounted = new Set<Table>()
  for (const [at, { rows, hash }] of (await dialect.fingerprints(connection, queries, 'once')).entries()) {
    unhashed[at]!.hash = hash
    if (rows !== unhashed[at]!.rowCount) miscounted.add(queries[at]!.table)
  }
  return { renewed, miscounted }
}
