import { chunksOf, groupBy } from '../../collections.js'
import type { Column } from '../../rows/schema/model.js'
import type { Runner } from '../connection.js'
import type { Fingerprint, Probe } from '../fingerprint.js'
import { identifier } from './quote.js'
import { syntax } from './syntax.js'

const PER_STATEMENT = 300
const FLAGS_PER_NUMBER = 50
/** Their text never holds a comma. */
const PLAIN = new Set(['integer', 'decimal', 'float', 'date', 'time', 'timestamp', 'bit'])

/** Arguments of CONCAT_WS, which skips NULLs. With a length before any free text, no two values read alike. */
function spell({ name, type }: Column): string {
  const column = identifier(name)
  if (type.kind === 'float' || type.kind === 'bit') return syntax.text(type, column)
  if (PLAIN.has(type.kind)) return column
  const bytes = `CAST(${column} AS BINARY)`
  return `LENGTH(${type.kind === 'text' ? column : bytes}), ${bytes}`
}

/** Numbers whose bits say which columns are NULL. */
function nullFlags(columns: readonly Column[]): string[] {
  const nullable = columns.filter((column) => column.nullable)
  return Array.from(chunksOf(nullable, FLAGS_PER_NUMBER), (chunk) =>
    chunk.map(({ name }, at) => `ISNULL(${identifier(name)}) * ${2 ** at}`).join(' + '),
  )
}

/**
 * A sum of 64 bits of each row's SHA-256. CHECKSUM TABLE adds up CRCs, in which two changes can cancel out, and
 * MySQL 9.6 has neither MD5() nor SHA1().
 */
function hashOf({ table, columns }: Probe): string {
  if (!columns?.length) return 'NULL'
  const row = `CONCAT_WS(',', ${[...nullFlags(columns), ...columns.map(spell)].join(', ')})`
  const content = `SUM(CAST(CONV(LEFT(SHA2(${row}, 256), 16), 16, 10) AS UNSIGNED))`
  // Without a clustered key the order of the rows can change too. The first 50 fit in 600 characters.
  const isOrdered = table.key.length && !table.lacksTransactions
  return isOrdered ? content : `${content}, ' ', CRC32(LEFT(GROUP_CONCAT(CRC32(${row})), 600))`
}

const selects = new WeakMap<Probe, string>()

function selectFor(probe: Probe): string {
  if (!selects.has(probe)) {
    const { table, columns, where } = probe
    // A table that has only history is not empty.
    const history = table.systemVersioned && !columns ? ' FOR SYSTEM_TIME ALL' : ''
    const from = `${table.id}${history}${where ? ` WHERE ${where}` : ''}`
    selects.set(probe, `COUNT(*) AS n, CONCAT(${hashOf(probe)}) AS p FROM ${from}`)
  }
  return selects.get(probe)!
}

/** The server prepares a statement again after an ALTER of any of its tables, so `altered` ones get their own. */
export async function readFingerprints(
  runner: Runner,
  probes: readonly Probe[],
  altered: ReadonlySet<string>,
): Promise<Fingerprint[]> {
  const fingerprints = probes.map((): Fingerprint => ({ rows: 0, hash: '' }))
  for (const group of groupBy(probes.keys(), (at) => altered.has(probes[at]!.table.id)).values()) {
    for (const chunk of chunksOf(group, PER_STATEMENT)) {
      const sql = chunk
        .map((at) => `SELECT ${at} AS a, ${selectFor(probes[at]!)} HAVING n > 0`)
        .join(' UNION ALL ')
      for (const [position, count, hash] of (await runner.queryRepeated(sql)).rows) {
        fingerprints[Number(position)] = { rows: Number(count), hash: `${count} ${hash}` }
      }
    }
  }
  return fingerprints
}
