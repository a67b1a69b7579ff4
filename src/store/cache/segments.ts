import { randomUUID } from 'node:crypto'
import type { Fingerprint, FingerprintQuery } from '../../dialects/fingerprint.js'
import { type Column, mayBeLong, type Table } from '../../rows/schema/model.js'
import type { TextRow } from '../../rows/values/value.js'
import { selectList } from '../statements/lookup.js'
import { readStored, selectStored } from '../statements/stored-rows.js'
import type { WriteContext } from '../write/context.js'
import { MOST_ORDERED_ROWS } from '../write/storage-order.js'
import { type CachedTable, hasKey, type Segment } from './cached-table.js'

/** Beyond this a table is never read back, so any change to it means a rewrite. */
export const MOST_ROWS_TO_READ_BACK = 100_000
const FEWEST_PER_SEGMENT = 500
const MOST_SEGMENTS = 40
const SHORT_VALUE = 256
const MOST_BYTES_PER_CHARACTER = 4
const MOST_EXTRA_BYTES = 1 << 25
/** It equals no cached value. */
const TOO_LONG = randomUUID()

function positionIn({ tx }: WriteContext, table: Table): string | undefined {
  return table.kind === 'table' ? tx.dialect.heap?.position : undefined
}

/** The rows that a fingerprint covers, in the order of a plain SELECT. */
export function readRange(context: WriteContext, query: FingerprintQuery): Promise<TextRow[]> {
  return readStored(context, query.table, query, positionIn(context, query.table))
}

/**
 * As `readRange`, for a comparison with the segment's rows. A value that is longer than any of theirs is not read,
 * and stands as `TOO_LONG`. Undefined if the rows that are only to be deleted could still take too much memory.
 */
export async function readToCompare(
  context: WriteContext,
  { query, rows = [] }: Segment,
  storedRows: number,
): Promise<TextRow[] | undefined> {
  const { table, columns = [], where } = query
  const { dialect } = context.tx
  const limits = columns.map(({ name, type }, at) =>
    mayBeLong(type) && !table.key.includes(name)
      ? rows.reduce((most, row) => Math.max(most, row[at]?.length ?? 0), SHORT_VALUE) *
        MOST_BYTES_PER_CHARACTER
      : 0,
  )
  if ((storedRows - rows.length) * limits.reduce((sum, limit) => sum + limit, 0) > MOST_EXTRA_BYTES)
    return undefined
  const tests = columns.map(
    ({ name, type }, at) =>
      limits[at] && `${dialect.byteLength(type, dialect.identifier(name))} > ${limits[at]}`,
  )
  if (!tests.some(Boolean)) return readRange(context, query)
  const list = selectList(dialect, columns).map((sql, at) =>
    tests[at] ? `CASE WHEN ${tests[at]} THEN NULL ELSE ${sql} END` : sql,
  )
  list.push(`CASE ${tests.flatMap((test) => (test ? `WHEN ${test} THEN 1` : [])).join(' ')} END`)
  const stored = await selectStored(context, table, list, where, positionIn(context, table))
  return stored.map((row) => (row.pop() ? row.map((cell, at) => cell ?? (tests[at] ? TOO_LONG : null)) : row))
}

/** It has no fingerprint yet. */
export function newSegment(query: FingerprintQuery, rowCount: number, rows?: TextRow[]): Segment {
  return {
    query: rows ? { ...query, expected: rows } : query,
    rowCount,
    rows,
    hash: '',
    isVerified: true,
  }
}

/** The first key column, if its values that the server holds equal are certain to have the same text. */
function rangeColumn(table: Table, columns: Column[]): Column | undefined {
  if (!hasKey({ table, columns }) || table.lacksTransactions) return undefined
  const column = columns.find(({ name }) => name === table.key[0])!
  const kinds = ['integer', 'uuid', ...(table.key.length === 1 ? ['text', 'binary'] : [])]
  return kinds.includes(column.type.kind) ? column : undefined
}

/** Reads a table back. A large one is divided by key, so that a change is later looked for in one range only. */
export async function readSegments(
  context: WriteContext,
  table: Table,
  columns: Column[],
  rowCount: number,
): Promise<Segment[]> {
  const column = rowCount > 2 * FEWEST_PER_SEGMENT ? rangeColumn(table, columns) : undefined
  const { identifier, value } = context.tx.dialect
  const rows = await (column
    ? readStored(context, table, { columns }, table.key.map(identifier).join())
    : readRange(context, { table, columns }))
  const ignoresOrder = rows.length > MOST_ORDERED_ROWS && hasKey({ table, columns })
  if (!column) return [newSegment({ table, columns, ignoresOrder }, rows.length, rows)]

  const [name, at] = [identifier(column.name), columns.indexOf(column)]
  const size = Math.max(FEWEST_PER_SEGMENT, Math.ceil(rows.length / MOST_SEGMENTS))
  const segments: Segment[] = []
  for (let start = 0, end; start < rows.length; start = end) {
    end = Math.min(start + size, rows.length)
    while (end < rows.length && rows[end]![at] === rows[end - 1]![at]) end++
    const bounds = [
      ...(start ? [`${name} >= ${value(column.type, rows[start]![at]!)}`] : []),
      ...(end < rows.length ? [`${name} < ${value(column.type, rows[end]![at]!)}`] : []),
    ]
    const query = { table, columns, ignoresOrder, where: bounds.join(' AND ') }
    segments.push(newSegment(query, end - start, rows.slice(start, end)))
  }
  return segments
}

/** Gives new segments their fingerprints. Returns the tables that do not hold as many rows as expected. */
export async function fingerprintSegments(
  { tx }: WriteContext,
  segments: readonly Segment[],
): Promise<Set<Table>> {
  const unexpected = new Set<Table>()
  const queries = segments.map(({ query }) => query)
  for (const [at, { rows, hash }] of (await tx.dialect.fingerprints(tx, queries, true)).entries()) {
    segments[at]!.hash = hash
    if (rows !== segments[at]!.rowCount) unexpected.add(queries[at]!.table)
  }
  return unexpected
}

/** One fingerprint for each segment of a cached table, or a single one for a table that should be empty. */
export async function fingerprintTables(
  { tx }: WriteContext,
  tables: readonly Table[],
  cachedTables: ReadonlyMap<Table, CachedTable>,
): Promise<Map<Table, Fingerprint[]>> {
  const queries = tables.map((table) => {
    const segments = cachedTables.get(table)?.segments
    return segments?.length ? segments.map(({ query }) => query) : [{ table }]
  })
  const all = await tx.dialect.fingerprints(tx, queries.flat())
  let at = 0
  return new Map(tables.map((table, index) => [table, all.slice(at, (at += queries[index]!.length))]))
}

export function totalRows(fingerprints: readonly Fingerprint[]): number {
  return fingerprints.reduce((sum, { rows }) => sum + rows, 0)
}
