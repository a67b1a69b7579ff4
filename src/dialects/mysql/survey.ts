import { chunksOf } from '../../collections.js'
import type { Column } from '../../schema/model.js'
import type { Finding, Probe, Runner } from '../dialect.js'
import { identifier } from './quote.js'
import { syntax } from './syntax.js'

const PER_STATEMENT = 300
/** Their text never holds a comma or a semicolon. */
const PLAIN = new Set(['integer', 'decimal', 'float', 'date', 'time', 'timestamp', 'bit'])

/** Arguments of CONCAT_WS that spell a value so that no two rows read alike. */
function spell({ name, type, nullable }: Column): string {
  const column = identifier(name)
  if (!PLAIN.has(type.kind)) {
    const bytes = `CAST(${column} AS BINARY)`
    return `IFNULL(LENGTH(${bytes}), -1), ${bytes}`
  }
  const text = type.kind === 'float' || type.kind === 'bit' ? syntax.text(type, column) : column
  return nullable ? `${column} IS NULL, ${text}` : text
}

/** MD5, since CHECKSUM TABLE adds up CRCs, in which two changes can cancel out. */
function printOf({ columns, isSmall }: Probe): string {
  if (!columns?.length) return "''"
  const row = `CONCAT_WS(',', ${columns.map(spell).join(', ')})`
  // GROUP_CONCAT is faster, but cuts its result at a limit.
  if (isSmall) return `MD5(GROUP_CONCAT(${row} SEPARATOR ';'))`
  return `CONCAT(SUM(CAST(CONV(LEFT(MD5(${row}), 16), 16, 10) AS UNSIGNED)))`
}

export async function survey(runner: Runner, probes: readonly Probe[]): Promise<Finding[]> {
  const findings: Finding[] = []
  for (const chunk of chunksOf(probes, PER_STATEMENT)) {
    const first = findings.length
    const selects = chunk.map(
      (probe, at) => `SELECT ${at}, COUNT(*), ${printOf(probe)} FROM ${probe.table.id}`,
    )
    for (const [at, count, print] of (await runner.queryRepeated(selects.join(' UNION ALL '))).rows) {
      findings[first + Number(at)] = { rows: Number(count), print: `${count} ${print}` }
    }
  }
  return findings
}
