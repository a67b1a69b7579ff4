import { chunksOf } from '../../collections.js'
import type { Table } from '../../rows/schema/model.js'
import type { Runner } from '../connection.js'
import type { Fingerprint, FingerprintQuery } from '../fingerprint.js'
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
  if (hasHiddenParts) return 'count(*), sum(pg_catalog.hashtextextended(CAST(ROW(THIS.*) AS text), 0))'
  const file = `coalesce(pg_catalog.pg_relation_filenode(${literal(id)}::regclass)::int8, 0)`
  return `count(*), sum(pg_catalog.hashtidextended(ctid, ${VERSION})) + ${file}`
}

const WRITERS_ROW = -1

async function read(
  runner: Runner,
  queries: readonly FingerprintQuery[],
  isOneOff = false,
): Promise<{ fingerprints: Fingerprint[]; hasWriters: boolean }> {
  const fingerprints = queries.map((): Fingerprint => ({ rows: 0, hash: '' }))
  let hasWriters = false
  let at = 0
  for (const chunk of chunksOf(queries, PER_STATEMENT)) {
    const writers = at || isOneOff ? [] : [`SELECT ${WRITERS_ROW}, count(*), NULL ${ANY_WRITERS}`]
    const selects = chunk.map(
      ({ table, where }) =>
        `SELECT ${at++}, ${fingerprintOf(table)} FROM ${tableOnly(table)} THIS${where ? ` WHERE ${where}` : ''}`,
    )
    const sql = [...writers, ...selects].map((each) => `${each} HAVING count(*) > 0`).join(' UNION ALL ')
    const { rows } = await (isOneOff ? runner.query(sql) : runner.queryRepeated(sql))
    for (const [position, count, sum] of rows) {
      if (Number(position) === WRITERS_ROW) hasWriters = true
      else fingerprints[Number(position)] = { rows: Number(count), hash: `${count} ${sum}` }
    }
  }
  return { fingerprints, hasWriters }
}

export async function readFingerprints(
  runner: Runner,
  queries: readonly FingerprintQuery[],
  isOneOff?: boolean,
): Promise<Fingerprint[]> {
  const { fingerprints, hasWriters } = await read(runner, queries, isOneOff)
  if (!hasWriters) return fingerprints
  await awaitWriters(runner, [...new Set(queries.map(({ table }) => table))])
  return (await read(runner, queries)).fingerprints
}
