import { chunksOf } from '../../collections.js'
import type { Column, Table } from '../../rows/schema/model.js'
import type { Runner } from '../connection.js'
import type { Fingerprint, FingerprintQuery } from '../fingerprint.js'
import { identifier } from './quote.js'
import { HASH_OF_BLOB } from './results.js'

const PER_STATEMENT = 200
/** A function takes at most 127 arguments. */
const COLUMNS_PER_TEXT = 100
const HOLD_REALS = new Set(['decimal', 'float'])
const HOLD_ANYTHING = new Set(['binary', 'json', 'other'])
/** As bytes, so that they are the same in a file of any encoding. */
const PREFIX = `X'${Buffer.from(HASH_OF_BLOB).toString('hex')}'`

/** quote() is exact about a real, but stops at a NUL. */
function quoted(column: string): string {
  return `iif(instr(${column}, char(0)), typeof(${column}) || hex(${column}), quote(${column}))`
}

function quotedNumber(column: string): string {
  return `iif(typeof(${column}) = 'text', ${quoted(column)}, quote(${column}))`
}

/** JSON is the fastest way to spell texts and integers. But it rounds a real and refuses a blob, and any column may hold those. */
function jsonValue({ name, type: { kind } }: Column): string {
  const column = identifier(name)
  if (HOLD_ANYTHING.has(kind)) return quoted(column)
  if (!HOLD_REALS.has(kind))
    return `CASE typeof(${column}) WHEN '${kind === 'integer' ? 'integer' : 'text'}' THEN ${column}
      WHEN 'real' THEN json_array(quote(${column}), 0) WHEN 'blob' THEN json_array(hex(${column})) ELSE ${column} END`
  // Spelling a real is slow, and most are a whole number of millionths.
  const whole = `CAST(${column} * 1e6 + 0.5 AS INTEGER)`
  return `CASE WHEN ${whole} / 1e6 = +${column} THEN ${whole} ELSE ${quotedNumber(column)} END`
}

function byRow(columns: readonly Column[]): string {
  return `group_concat(json_array(${columns.map(jsonValue).join()}))`
}

/** Slower, but the backups' ledger stores hashes of this form. */
function byColumn(columns: readonly Column[]): string {
  const texts = columns.map((column) => {
    const [name, { kind }] = [identifier(column.name), column.type]
    if (HOLD_ANYTHING.has(kind)) return `group_concat(${quoted(name)})`
    return HOLD_REALS.has(kind)
      ? `group_concat(${quotedNumber(name)})`
      : `json_group_array(${jsonValue(column)})`
  })
  return `(${texts.join(" || ';' || ")})`
}

function rowsOf({ table, columns, where, ignoresOrder }: FingerprintQuery, isInKeyOrder: boolean): string {
  const readsKeyIndex = where && table.key.length === 1
  // An index would hide the order in which the rows are stored.
  if (!ignoresOrder || isInKeyOrder || readsKeyIndex || !table.key.length || !columns?.length)
    return table.id + (where ? ` WHERE ${where}` : columns?.length ? ' NOT INDEXED' : '')
  // Without a LIMIT, SQLite may drop the order of a subquery.
  return `(SELECT ${columns.map(({ name }) => `${identifier(name)} AS ${identifier(name)}`).join()} FROM ${table.id}${where ? ` WHERE ${where}` : ''} ORDER BY ${table.key.map(identifier).join()} LIMIT -1)`
}

const selects = new WeakMap<FingerprintQuery, string>()

function selectFor(query: FingerprintQuery, isInKeyOrder: boolean): string {
  if (!selects.has(query)) {
    const texts = Array.from(
      chunksOf(query.columns ?? [], COLUMNS_PER_TEXT),
      query.expected ? byRow : byColumn,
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
