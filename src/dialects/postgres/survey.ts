import { chunksOf } from '../../collections.js'
import type { Finding, Probe, Runner } from '../dialect.js'
import { awaitWriters } from './locks.js'
import { own } from './syntax.js'

const PER_STATEMENT = 300

/** Every insert and update stamps its row with a new transaction id, and every delete lowers the count. */
const PRINT = 'count(*), sum(pg_catalog.hashtextextended(xmin::text, tableoid::int8))'

export async function survey(runner: Runner, probes: readonly Probe[]): Promise<Finding[]> {
  const tables = probes.map(({ table }) => table)
  await awaitWriters(runner, tables)
  const findings: Finding[] = []
  for (const chunk of chunksOf(tables, PER_STATEMENT)) {
    const first = findings.length
    const sql = chunk.map((table, at) => `SELECT ${at}, ${PRINT} FROM ${own(table)}`).join(' UNION ALL ')
    for (const [at, count, sum] of (await runner.queryRepeated(sql)).rows) {
      findings[first + Number(at)] = { rows: Number(count), print: `${count} ${sum}` }
    }
  }
  return findings
}
