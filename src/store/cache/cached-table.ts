import type { FingerprintQuery } from '../../dialects/fingerprint.js'
import { boundRows, type BoundTable, type Load } from '../../rows/bind/model.js'
import { valueIn } from '../../rows/bind/reshape.js'
import { diffRows, type RowDiff, sameText } from '../../rows/compare/diff.js'
import type { Column, Table } from '../../rows/schema/model.js'
import type { TextRow } from '../../rows/values/value.js'
import type { Captures } from '../write/context.js'

/** Where cached rows come from, for a message. */
export const PLACE = { file: 'the opening rows' }

/** A range of a table's keys, or the whole of a small table. */
export interface Segment {
  query: FingerprintQuery
  rowCount: number
  /** As the server stored them, in its order. A large table is not read back until it first has to be rewritten. */
  rows: TextRow[] | undefined
  /** The fingerprint when the segment last held these rows. */
  hash: string
  /** False if another session could have changed a row just before `hash` was taken. */
  isVerified: boolean
}

/** The input that a cached table came from. A load with the same input can reuse it. */
export interface CacheKey {
  /** What the table held before this load. */
  previous: CachedTable | undefined
  parts: BoundTable[]
  /** The same parts, with their generated ids. */
  written: BoundTable[]
  /** What the tables that it refers to held. The server checked its foreign keys against these. */
  parents: Map<Table, CachedTable | undefined>
}

/** What one table held after a load. */
export interface CachedTable {
  table: Table
  /** The columns that are compared and restored: all but computed ones, `refreshedDefaults` and `times`. */
  columns: Column[]
  /** Columns whose default, such as `now()`, is evaluated again for each scenario. */
  refreshedDefaults: string[]
  /** Columns whose listed times differ by scenario, and each row's place in `cacheKey.written`, which has them. */
  times?: { columns: string[]; places: ReadonlyMap<TextRow, number> }
  /** The entry in the cache, if this is a copy of it with one scenario's times. */
  origin?: CachedTable
  segments: Segment[]
  nextIds: ReadonlyMap<string, bigint>
  cacheKey: CacheKey | undefined
  /** A trigger that cannot be switched off has refused a repair, so the table is rewritten instead. */
  refusesRepair?: boolean
}

/** What all managed tables held after a sequence of loads, with `reuse: 'snapshot'`. */
export interface Snapshot {
  /** The snapshot before the last load. */
  previous: Snapshot | undefined
  load: Load
  written: Load
  captures: Captures
  cachedTables: ReadonlyMap<Table, CachedTable>
  nextIds: ReadonlyMap<string, bigint>
}

export function sizeOf({ segments }: Pick<CachedTable, 'segments'>): number {
  return segments.reduce((sum, { rowCount }) => sum + rowCount, 0)
}

export function isReadBack({ segments }: CachedTable): boolean {
  return segments.every(({ rows }) => rows)
}

export function originOf<Given extends CachedTable | undefined>(cached: Given): CachedTable | Given {
  return cached?.origin ?? cached
}

/** Whether every reset has to update all its rows. */
export function isRefreshed({ refreshedDefaults, times }: CachedTable): boolean {
  return refreshedDefaults.length > 0 || times !== undefined
}

/** Some rows of a cached table, ready to be written. */
export function asPart({ table, columns, times, cacheKey }: CachedTable, rows: TextRow[]): BoundTable {
  const names = columns.map(({ name }) => name)
  if (!times) return boundRows(table, names, rows, PLACE)
  const listed = cacheKey!.written[0]!
  const readers = times.columns.map((name) => valueIn(listed, name))
  const timesOf = (row: TextRow): TextRow =>
    readers.map((read) => read(listed.rows[times.places.get(row)!]!) as string | null)
  const withTimes = rows.map((row) => [...row, ...timesOf(row)])
  return boundRows(table, [...names, ...times.columns], withTimes, PLACE)
}

/** All rows of a cached table, ready to be written. */
export function partsOf(cached: CachedTable): BoundTable[] {
  const rows = isReadBack(cached) && cached.segments.flatMap((segment) => segment.rows!)
  if (rows) return [asPart(cached, rows)]
  const { previous, written } = cached.cacheKey!
  return [...(previous ? partsOf(previous) : []), ...written]
}

export function keyCells({
  table,
  columns,
}: Pick<CachedTable, 'table' | 'columns'>): (row: TextRow) => TextRow {
  const positions = table.key.map((name) => columns.findIndex((column) => column.name === name))
  return (row) => positions.map((at) => row[at]!)
}

/** Whether the cached columns include the table's key. */
export function hasKey({ table, columns }: Pick<CachedTable, 'table' | 'columns'>): boolean {
  return table.key.length > 0 && table.key.every((name) => columns.some((column) => column.name === name))
}

/** Compares the server's exact text. */
export function diffWithCached(
  { table, columns }: Pick<CachedTable, 'table' | 'columns'>,
  wanted: readonly TextRow[],
  stored: readonly TextRow[],
): RowDiff {
  return diffRows({ columns, equality: sameText }, stored, wanted, table.key)
}
