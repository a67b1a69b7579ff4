import { chunksOf, groupBy } from '../../collections.js'
import type { Table } from '../../rows/schema/model.js'
import type { Runner } from '../connection.js'
import type { Fingerprint, FingerprintQuery, FingerprintUse } from '../fingerprint.js'
import { ANY_WRITERS, awaitWriters } from './locks.js'
import { literal } from './quote.js'
import { tableOnly } from './syntax.js'

const PER_STATEMENT = 300

/** The difference of two ages is the fastest way to a transaction id as a number. */
const VERSION = "pg_catalog.age(xmin)::int8 - pg_catalog.age('3'::xid) + (tableoid::int8 << 32)"

/**
 * Every insert and update gives its row a new position and transaction id, and every delete lowers the count.
 * CLUSTER may only exchange the positions of rows, but it makes a new file.
 */
function fingerprintOf({ id, hasHiddenParts }: Table): string {
  // Rows that an extension has compressed have neither, so their values count instead.
  if (hasHiddenParts) return 'count(*), sum(pg_catalog.hashtextextended(CAST(ROW(THIS.*) AS text), 0)), 0'
  const file = `coalesce(pg_catalog.pg_relation_filenode(${literal(id)}::regclass)::int8, 0)`
  return `count(*), sum(pg_catalog.hashtidextended(ctid, ${VERSION})), ${file}`
}

const selects = new WeakMap<FingerprintQuery, string>()

function selectFor(query: FingerprintQuery): string {
  const { table, where } = query
  if (!selects.has(query))
    selects.set(
      query,
      `${fingerprintOf(table)} FROM ${tableOnly(table)} THIS${where ? ` WHERE ${where}` : ''}`,
    )
  return selects.get(query)!
}

const WRITERS_ROW = -1

interface Sums {
  rows: number
  versions: bigint
  file: bigint
}

const NO_ROWS: Sums = { rows: 0, versions: 0n, file: 0n }

/** What each range of keys gave when it was last asked. */
const lastSums = new WeakMap<FingerprintQuery, Sums>()
/** A range of theirs differed at the last look, so the next one will probably need the ranges too. */
const changing = new WeakSet<Table>()

async function read(
  runner: Runner,
  queries: readonly FingerprintQuery[],
  use: FingerprintUse | undefined,
): Promise<{ sums: Sums[]; hasWriters: boolean }> {
  const sums = queries.map(() => NO_ROWS)
  let hasWriters = false
  let at = 0
  for (const chunk of chunksOf(queries, PER_STATEMENT)) {
    const writers = at || use ? [] : [`SELECT ${WRITERS_ROW}, count(*), NULL, NULL ${ANY_WRITERS}`]
    const own = chunk.map((query) => `SELECT ${at++}, ${selectFor(query)}`)
    const sql = [...writers, ...own].map((each) => `${each} HAVING count(*) > 0`).join(' UNION ALL ')
    const { rows } = await (use === 'once' ? runner.query(sql) : runner.queryRepeated(sql))
    for (const [position, count, versions, file] of rows) {
      if (Number(position) === WRITERS_ROW) hasWriters = true
      else sums[Number(position)] = { rows: Number(count), versions: BigInt(versions!), file: BigInt(file!) }
    }
  }
  const ranges = queries.flatMap((query, position) => (query.where ? [{ query, now: sums[position]! }] : []))
  for (const { query } of use === 'once' ? [] : ranges) changing.delete(query.table)
  for (const { query, now } of ranges) {
    if (!addUpTo([lastSums.get(query) ?? now], now)) changing.add(query.table)
    lastSums.set(query, now)
  }
  return { sums, hasWriters }
}

function addUpTo(ranges: readonly Sums[], whole: Sums): boolean {
  return (
    ranges.every(({ rows, file }) => !rows || file === whole.file) &&
    ranges.reduce((sum, { rows }) => sum + rows, 0) === whole.rows &&
    ranges.reduce((sum, { versions }) => sum + versions, 0n) === whole.versions
  )
}

/** One scan of a table is much cheaper than its ranges. If their last sums add up to it, they are as they were. */
export async function readFingerprints(
  runner: Runner,
  queries: readonly FingerprintQuery[],
  use?: FingerprintUse,
): Promise<Fingerprint[]> {
  const seenBefore = queries.filter(
    (query) => use !== 'once' && lastSums.has(query) && !changing.has(query.table),
  )
  const divided = new Map(
    [...groupBy(seenBefore, ({ table }) => table)].filter(([, { length }]) => length > 1),
  )
  const covered = new Set([...divided.values()].flat())
  const first = [
    ...[...divided.keys()].map((table) => ({ table })),
    ...queries.filter((query) => !covered.has(query)),
  ]
  const found = await read(runner, first, use)
  if (found.hasWriters) {
    await awaitWriters(runner, [...new Set(queries.map(({ table }) => table))])
    found.sums = (await read(runner, first, use)).sums
  }
  for (const [at, ranges] of [...divided.values()].entries()) {
    const last = ranges.map((range) => lastSums.get(range)!)
    if (!addUpTo(last, found.sums[at]!)) await read(runner, ranges, 'often')
  }
  let at = divided.size
  return queries.map((query) => {
    const { rows, versions, file } = covered.has(query) ? lastSums.get(query)! : found.sums[at++]!
    return { rows, hash: rows ? `${rows} ${versions + file}` : '' }
  })
}
