import { chunksOf } from '../../collections.js'
import type { Table } from '../../rows/schema/model.js'
import type { Fingerprint, Probe, Runner } from '../dialect.js'
import { ANY_WRITERS, awaitWriters } from './locks.js'
import { tableOnly } from './syntax.js'

const PER_STATEMENT = 300

/** Every insert and update stamps its row with a new transaction id, and every delete lowers the count. */
const PRINT = 'count(*), sum(pg_catalog.hashtextextended(xmin::text, tableoid::int8))'

const WRITERS_ROW = -1

async function look(
  runner: Runner,
  tables: readonly Table[],
): Promise<{ findings: Fingerprint[]; hasWriters: boolean }> {
  const findings = tables.map((): Fingerprint => ({ rows: 0, hash: '' }))
  let hasWriters = false
  let at = 0
  for (const chunk of chunksOf(tables, PER_STATEMENT)) {
    const writers = at ? [] : [`SELECT ${WRITERS_ROW}, count(*), NULL ${ANY_WRITERS}`]
    const selects = [...writers, ...chunk.map((table) => `SELECT ${at++}, ${PRINT} FROM ${tableOnly(table)}`)]
    const { rows } = await runner.queryRepeated(
      selects.map((sql) => `${sql} HAVING count(*) > 0`).join(' UNION ALL '),
    )
    for (const [position, count, sum] of rows) {
      if (Number(position) === WRITERS_ROW) hasWriters = true
      else findings[Number(position)] = { rows: Number(count), hash: `${count} ${sum}` }
    }
  }
  return { findings, hasWriters }
}

export async function readFingerprints(runner: Runner, probes: readonly Probe[]): Promise<Fingerprint[]> {
  const tables = probes.map(({ table }) => table)
  const { findings, hasWriters } = await look(runner, tables)
  if (!hasWriters) return findings
  await awaitWriters(runner, tables)
  return (await look(runner, tables)).findings
}
