import { createHash } from 'node:crypto'
import { chunksOf } from '../../collections.js'
import type { Column } from '../../rows/schema/model.js'
import type { Runner } from '../connection.js'
import type { Fingerprint, Probe } from '../fingerprint.js'
import { identifier } from './quote.js'

const PER_STATEMENT = 200
const COLUMNS_PER_TEXT = 200

/** quote() tells every value from every other, but stops at a NUL. */
function spell({ name, type }: Column): string {
  const column = identifier(name)
  const mayHoldNul = type.kind === 'text' || type.kind === 'other' || type.kind === 'binary'
  return mayHoldNul ? `iif(instr(${column}, char(0)), hex(${column}), quote(${column}))` : `quote(${column})`
}

function selectFor({ table, columns = [], where }: Probe, at: number): string {
  const texts = Array.from(
    chunksOf(columns, COLUMNS_PER_TEXT),
    (chunk) => `group_concat(${chunk.map(spell).join(" || ',' || ")})`,
  )
  // An index would hide the order in which the rows are stored.
  const rows = where ? ` WHERE ${where}` : columns.length ? ' NOT INDEXED' : ''
  return `SELECT ${at}, count(*), CAST(${texts.join(' || ') || 'NULL'} AS BLOB) FROM ${table.id}${rows} HAVING count(*) > 0`
}

/** SQLite has no hash function, so it spells the rows out and we hash that. */
export async function readFingerprints(runner: Runner, probes: readonly Probe[]): Promise<Fingerprint[]> {
  const fingerprints = probes.map((): Fingerprint => ({ rows: 0, hash: '' }))
  for (const chunk of chunksOf(probes.map(selectFor), PER_STATEMENT)) {
    for (const [at, count, text] of (await runner.queryRepeated(chunk.join(' UNION ALL '))).rows) {
      const hash = createHash('sha1')
        .update(text ?? '', 'latin1')
        .digest('base64')
      fingerprints[Number(at)] = { rows: Number(count), hash: `${count} ${hash}` }
    }
  }
  return fingerprints
}
