import { randomUUID } from 'node:crypto'
import type { Fingerprint, FingerprintQuery } from '../../dialects/fingerprint.js'
import type { Syntax } from '../../dialects/syntax.js'
import { type Column, mayBeLong, type Table } from '../../rows/schema/model.js'
import type { TextRow } from '../../rows/values/value.js'
import { selectList } from '../statements/lookup.js'
import { readStored, selectStored } from '../statements/stored-rows.js'
import type { WriteContext } from '../write/context.js'
import { MOST_ORDERED_ROWS } from '../write/storage-order.js'
import { type CachedTable, hasKey, type Segment } from './cached-table.js'
import type { KnownFingerprints } from './known-fingerprints.js'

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

function readInKeyOrder(context: WriteContext, query: FingerprintQuery): Promise<TextRow[]> {
  return readStored(context, query.table, query, query.table.key.map(context.tx.dialect.identifier).join())
}

/** The rows that a fingerprint covers. Those of a whole table come in the order of a plain SELECT. */
export function readRange(context: WriteContext, query: FingerprintQuery): Promise<TextRow[]> {
  if (query.where) return readInKeyOrder(context, query)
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

const emptySegments = new WeakMap<Table, Segment>()

/** Stands for a table without rows. It is always the same object, so that its fingerprint can be remembered. */
function emptySegment(table: Table): Segment {
  if (!emptySegments.has(table)) emptySegments.set(table, newSegment({ table }, 0, []))
  return emptySegments.get(table)!
}

/** The first key column, if its values that the server holds equal are certain to have the same text. */
function rangeColumn(table: Table, columns: Column[]): Column | undefined {
  if (!hasKey({ table, columns }) || table.lacksTransactions) return undefined
  const column = columns.find(({ name }) => name === table.key[0])!
  const kinds = ['integer', 'uuid', ...(table.key.length === 1 ? ['text', 'binary'] : [])]
  return kinds.includes(column.type.kind) ? column : undefined
}

function segmentSize(rowCount: number): number {
  return Math.max(FEWEST_PER_SEGMENT, Math.ceil(rowCount / MOST_SEGMENTS))
}

function dividingColumn(table: Table, columns: Column[], rowCount: number): Column | undefined {
  return rowCount > 2 * FEWEST_PER_SEGMENT ? rangeColumn(table, columns) : undefined
}

/** A large table's rows must be in key order. They are divided, so that a change is later looked for in one range only. */
export function divide(syntax: Syntax, table: Table, columns: Column[], rows: TextRow[]): Segment[] {
  const column = dividingColumn(table, columns, rows.length)
  const ignoresOrder = rows.length > MOST_ORDERED_ROWS && hasKey({ table, columns })
  if (!column) return [newSegment({ table, columns, ignoresOrder }, rows.length, rows)]

  const [name, at] = [syntax.identifier(column.name), columns.indexOf(column)]
  const keyAt = (row: number): string => syntax.value(column.type, rows[row]![at]!)
  const segments: Segment[] = []
  for (let start = 0, end; start < rows.length; start = end) {
    end = Math.min(start + segmentSize(rows.length), rows.length)
    while (end < rows.length && rows[end]![at] === rows[end - 1]![at]) end++
    const bounds = [
      ...(start ? [`${name} >= ${keyAt(start)}`] : []),
      ...(end < rows.length ? [`${name} < ${keyAt(end)}`] : []),
    ].join(' AND ')
    // Some databases let a primary key hold NULL.
    const where = bounds && !start && !column.counter ? `(${bounds} OR ${name} IS NULL)` : bounds
    segments.push(newSegment({ table, columns, ignoresOrder, where }, end - start, rows.slice(start, end)))
  }
  return segments
}

/** Whether the table has grown or changed so much that its ranges should be drawn anew. */
export function needsDividing(segments: readonly Segment[], found: readonly Fingerprint[]): boolean {
  const [{ table, ignoresOrder }, rowCount] = [segments[0]!.query, totalRows(found)]
  if (segments.length === 1)
    return !!dividingColumn(table, table.columns, rowCount) || (!ignoresOrder && rowCount > MOST_ORDERED_ROWS)
  const changed = found.filter(({ hash }, at) => hash !== segments[at]!.hash)
  return changed.length > segments.length / 2 || changed.some(({ rows }) => rows > 4 * segmentSize(rowCount))
}

/** Reads a table back. */
export async function readSegments(
  context: WriteContext,
  table: Table,
  columns: Column[],
  rowCount: number,
): Promise<Segment[]> {
  const rows = await (dividingColumn(table, columns, rowCount)
    ? readInKeyOrder(context, { table, columns })
    : readRange(context, { table, columns }))
  return divide(context.tx.dialect, table, columns, rows)
}

/** Gives new segments their fingerprints. Returns the tables that do not hold as many rows as expected. */
export async function fingerprintSegments(
  { tx }: WriteContext,
  segments: readonly Segment[],
): Promise<Set<Table>> {
  const unexpected = new Set<Table>()
  const queries = segments.map(({ query }) => query)
  for (const [at, { rows, hash }] of (await tx.dialect.fingerprints(tx, queries, 'once')).entries()) {
    segments[at]!.hash = hash
    if (rows !== segments[at]!.rowCount) unexpected.add(queries[at]!.table)
  }
  return unexpected
}

export function segmentsOf(table: Table, cached: Pick<CachedTable, 'segments'> | undefined): Segment[] {
  return cached?.segments.length ? cached.segments : [emptySegment(table)]
}

/** One fingerprint for each segment of a cached table, or a single one for a table that should be empty. */
export async function fingerprintTables(
  { tx }: WriteContext,
  tables: readonly Table[],
  cachedTables: ReadonlyMap<Table, CachedTable>,
  known?: KnownFingerprints,
): Promise<Map<Table, Fingerprint[]>> {
  const queries = tables.map((table) => segmentsOf(table, cachedTables.get(table)).map(({ query }) => query))
  const all = await (known?.beforeWrite(tx, queries.flat()) ?? tx.dialect.fingerprints(tx, queries.flat()))
  let at = 0
  return new Map(tables.map((table, index) => [table, all.slice(at, (at += queries[index]!.length))]))
}

export function totalRows(fingerprints: readonly Fingerprint[]): number {
  return fingerprints.reduce((sum, { rows }) => sum + rows, 0)
}
