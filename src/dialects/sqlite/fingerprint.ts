import { chunksOf } from '../../collections.js'
import type { Column, Table } from '../../rows/schema/model.js'
import type { Runner } from '../connection.js'
import type { Fingerprint, FingerprintQuery } from '../fingerprint.js'
import { identifier } from './quote.js'
import { HASH_OF_BLOB } from './results.js'

const PER_STATEMENT = 200
const COLUMNS_PER_TEXT = 200
/** As bytes, so that they are the same in a file of any encoding. */
const PREFIX = `X'${Buffer.from(HASH_OF_BLOB).toString('hex')}'`

/** JSON is the fastest way to spell texts and integers, but it rounds a real. quote() does not, but stops at a NUL. */
function spell({ name, type }: Column, isCached: boolean): string {
  const column = identifier(name)
  const quoted = `iif(instr(${column}, char(0)), typeof(${column}) || hex(${column}), quote(${column}))`
  switch (type.kind) {
    case 'decimal':
    case 'float': {
      // Spelling a real is slow, and most are a whole number of millionths. The backups' ledger keeps the plain form.
      const whole = `CAST(${column} * 1e6 + 0.5 * sign(${column}) AS INTEGER)`
      const real = isCached
        ? `iif(${whole} / 1e6 = ${column}, ${whole} || 'u', quote(${column}))`
        : `quote(${column})`
      return `group_concat(CASE typeof(${column}) WHEN 'real' THEN ${real} WHEN 'text' THEN ${quoted} ELSE quote(${column}) END)`
    }
    case 'binary':
    case 'json':
    case 'other':
      return `group_concat(${quoted})`
    default:
      // Any column may hold a real or a blob, and JSON would refuse a blob.
      return `json_group_array(CASE typeof(${column}) WHEN '${type.kind === 'integer' ? 'integer' : 'text'}' THEN ${column}
        WHEN 'real' THEN json_array(quote(${column}), 0) WHEN 'blob' THEN json_array(hex(${column})) ELSE ${column} END)`
  }
}

function rowsOf({ table, columns, where, ignoresOrder }: FingerprintQuery, isInKeyOrder: boolean): string {
  // An index would hide the order in which the rows are stored.
  if (!ignoresOrder || isInKeyOrder || !table.key.length || !columns?.length)
    return table.id + (where ? ` WHERE ${where}` : columns?.length ? ' NOT INDEXED' : '')
  // Without a LIMIT, SQLite may drop the order of a subquery.
  return `(SELECT ${columns.map(({ name }) => `${identifier(name)} AS ${identifier(name)}`).join()} FROM ${table.id}${where ? ` WHERE ${where}` : ''} ORDER BY ${table.key.map(identifier).join()} LIMIT -1)`
}

const selects = new WeakMap<FingerprintQuery, string>()

function selectFor(query: FingerprintQuery, isInKeyOrder: boolean): string {
  if (!selects.has(query)) {
    const texts = Array.from(
      chunksOf(query.columns ?? [], COLUMNS_PER_TEXT),
      (chunk) => `(${chunk.map((column) => spell(column, !!query.expected)).join(" || ';' || ")})`,
    )
    selects.set(
      query,
      `count(*), CAST(${PREFIX} || ${texts.join(" || ';' || ") || "''"} AS BLOB) FROM ${rowsOf(query, isInKeyOrder)} HAVING count(*) > 0`,
    )
  }
  return selects.get(query)!
}

/** SQLite has no hash function, so it spells the rows out and we hash that. */
export async function readFingerprints(
  runner: Runner,
  queries: readonly FingerprintQuery[],
  storesInKeyOrder: (table: Table) => boolean,
): Promise<Fingerprint[]> {
  const fingerprints = queries.map((): Fingerprint => ({ rows: 0, hash: '' }))
  const all = queries.map((query, at) => `SELECT ${at}, ${selectFor(query, storesInKeyOrder(query.table))}`)
  for (const chunk of chunksOf(all, PER_STATEMENT)) {
    for (const [at, count, hash] of (await runner.queryRepeated(chunk.join(' UNION ALL '))).rows)
      fingerprints[Number(at)] = { rows: Number(count), hash: `${count} ${hash}` }
  }
  return fingerprints
}
