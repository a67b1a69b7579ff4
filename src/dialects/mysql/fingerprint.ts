import { randomUUID } from 'node:crypto'
import { chunksOf, groupBy } from '../../collections.js'
import type { Column, Table } from '../../rows/schema/model.js'
import type { TextRow } from '../../rows/values/value.js'
import type { Runner } from '../connection.js'
import type { Fingerprint, FingerprintQuery } from '../fingerprint.js'
import { identifier } from './quote.js'
import { syntax } from './syntax.js'

const PER_STATEMENT = 300
/** Our sessions set `group_concat_max_len` to this. */
const LONGEST_CONCAT = 2 ** 21
/** GROUP_CONCAT of a value that may be longer makes a temporary table on disk. */
const SHORT_ROW = 500
/** Their text is never empty, and never holds a comma. */
const PLAIN = new Set(['integer', 'decimal', 'float', 'date', 'time', 'timestamp', 'bit'])

/** Arguments of CONCAT_WS, which skips NULLs. With a length before any free text, no two rows read alike. */
function spell({ name, type }: Column): string {
  const column = identifier(name)
  if (type.kind === 'float' || type.kind === 'bit') return `${syntax.text(type, column)}, ','`
  if (PLAIN.has(type.kind)) return `${column}, ','`
  const bytes = `CAST(${column} AS BINARY)`
  return `LENGTH(${type.kind === 'text' ? column : bytes}), ',', ${bytes}`
}

/** Whether the server is sure to read the rows in the same order each time. An index that holds every column is another way. */
function hasOneOrder({ table, columns, where }: FingerprintQuery): boolean {
  const indexed = [...table.uniqueKeys, ...table.foreignKeys.map((key) => key.columns)].flat()
  return !where || columns!.some(({ name }) => !indexed.includes(name))
}

/** No less than the bytes of a row as `spell` writes it, whatever the character sets. */
function mostBytes(columns: readonly Column[], row: TextRow): number {
  return columns.reduce((sum, { type }, at) => {
    const length = row[at]?.length ?? 0
    return sum + 8 + (PLAIN.has(type.kind) ? Math.max(length, 20) : 4 * length)
  }, 0)
}

/** SHA-256, since MySQL 9.6 has neither MD5() nor SHA1(). CHECKSUM TABLE adds up CRCs, in which two changes can cancel out. */
function hashOf(query: FingerprintQuery): string {
  const { columns, expected } = query
  if (!columns?.length) return "''"
  const row = `CONCAT_WS('', ${columns.map(spell).join(', ')})`
  const mostLength = ((expected?.length ?? Infinity) + 1) * (SHORT_ROW + 1)
  if (mostLength >= LONGEST_CONCAT || !hasOneOrder(query))
    return `SUM(CAST(CONV(LEFT(SHA2(${row}, 256), 16), 16, 10) AS UNSIGNED))`
  // One hash of all rows is faster, and also sees their order. A row or a list that outgrows its limit is cut
  // off, but is then still longer than the expected one. With a lower limit than ours, nothing counts as unchanged.
  const isShort = expected!.every((each) => mostBytes(columns, each) < SHORT_ROW)
  const item = isShort ? `LEFT(${row}, ${SHORT_ROW})` : `SHA2(${row}, 256)`
  const isSafe = `LEAST(@@group_concat_max_len, @@max_allowed_packet) > ${2 ** Math.ceil(Math.log2(mostLength)) - 1}`
  return `IF(${isSafe}, SHA2(GROUP_CONCAT(${item}), 256), NULL)`
}

const selects = new WeakMap<FingerprintQuery, string>()

function selectFor(query: FingerprintQuery): string {
  if (!selects.has(query)) {
    const { table, columns, where } = query
    // A table that has only history is not empty.
    const history = table.systemVersioned && !columns ? ' FOR SYSTEM_TIME ALL' : ''
    const from = `${table.id}${history}${where ? ` WHERE ${where}` : ''}`
    selects.set(query, `COUNT(*) AS n, CONCAT(${hashOf(query)}) AS p FROM ${from}`)
  }
  return selects.get(query)!
}

/** The server prepares a statement again after an ALTER of any of its tables, so `altered` ones get their own. */
async function selectAll(
  runner: Runner,
  selects: readonly { table: Table; sql: string }[],
  altered: ReadonlySet<string>,
  isOneOff: boolean,
  mustNotWait: boolean,
): Promise<TextRow[]> {
  const rows: TextRow[] = []
  for (const group of groupBy(selects, ({ table }) => !isOneOff && altered.has(table.id)).values()) {
    for (const chunk of chunksOf(group, PER_STATEMENT)) {
      const all = chunk
        .map(({ sql }) => (mustNotWait ? `(${sql} FOR SHARE NOWAIT)` : sql))
        .join(' UNION ALL ')
      rows.push(...(await (isOneOff ? runner.query(all) : runner.queryRepeated(all))).rows)
    }
  }
  return rows
}

export async function readFingerprints(
  runner: Runner,
  queries: readonly FingerprintQuery[],
  altered: ReadonlySet<string>,
  isOneOff: boolean,
  mustNotWait: boolean,
): Promise<Fingerprint[]> {
  const fingerprints = queries.map((): Fingerprint => ({ rows: 0, hash: '' }))
  const selects = queries.map((query, at) => ({
    table: query.table,
    sql: `SELECT ${at} AS a, ${selectFor(query)} HAVING n > 0`,
  }))
  for (const [position, count, hash] of await selectAll(runner, selects, altered, isOneOff, mustNotWait)) {
    // A hash that could not be computed must equal no other.
    fingerprints[Number(position)] = { rows: Number(count), hash: `${count} ${hash ?? randomUUID()}` }
  }
  return fingerprints
}

/** Takes the locks that the fingerprints would take in a write. An index would lock only its own entries. */
export async function lockForReading(
  runner: Runner,
  tables: readonly Table[],
  altered: ReadonlySet<string>,
  mustNotWait: boolean,
): Promise<void> {
  const selects = tables.map((table) => ({
    table,
    sql: `SELECT SUM(1) AS n FROM ${table.id} USE INDEX () HAVING n < 0`,
  }))
  await selectAll(runner, selects, altered, false, mustNotWait)
}
