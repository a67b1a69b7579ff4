import { groupBy } from '../../collections.js'
import type { Syntax } from '../../dialects/syntax.js'
import type { BoundTable } from '../../rows/bind/model.js'
import { valueIn } from '../../rows/bind/reshape.js'
import type { ManagedSchema } from '../../rows/schema/managed-schema.js'
import type { Column, Table } from '../../rows/schema/model.js'
import { columnsOf } from '../../rows/schema/names.js'
import { isKnown, type TextRow } from '../../rows/values/value.js'
import { anyOf } from '../statements/lookup.js'
import { tupleKey, tupleReader } from '../statements/tuples.js'
import { hasKey, type CachedTable, keyCells } from './cached-table.js'
import { isInKey } from './repeatable.js'
import { sameParts } from './same-rows.js'

// Tokens such as [now] make a load differ in every scenario, but only in its times. The cache leaves such
// columns out, and one UPDATE sets them. So neither the table nor those that refer to it are loaded again.

const MOST_ROWS = 1000
/** In one column. Each costs a branch of a CASE. */
const MOST_DISTINCT_TIMES = 20

function canVary(schema: ManagedSchema, table: Table, part: BoundTable, column: Column): boolean {
  if (!['date', 'time', 'timestamp'].includes(column.type.kind) || isInKey(schema, table, column))
    return false
  const times = [...new Set(part.rows.map(valueIn(part, column.name)))]
  return (
    times.length <= MOST_DISTINCT_TIMES &&
    times.every(isKnown) &&
    !table.uniqueKeys.flat().includes(column.name)
  )
}

/** The columns in which `parts` differ from the cached ones, if they are all times that an UPDATE can set. */
function differingTimes(
  schema: ManagedSchema,
  { table, cacheKey }: CachedTable,
  parts: readonly BoundTable[],
): string[] | undefined {
  const [part, known] = [parts[0]!, cacheKey!.parts[0]!]
  if (table.kind !== 'table' || cacheKey!.previous || parts.length > 1 || part.rows.length > MOST_ROWS)
    return undefined
  if (part.rows.length !== known.rows.length) return undefined
  const free = columnsOf(table, part.columns)
    .filter((column) => canVary(schema, table, part, column))
    .map(({ name }) => name)
  if (!free.length || !sameParts(parts, cacheKey!.parts, free)) return undefined
  return free.filter((name) => {
    const at = part.columns.indexOf(name)
    return part.rows.some(({ values }, row) => values[at] !== known.rows[row]!.values[at])
  })
}

/** For each row of a new entry, its place among the listed rows. Undefined unless the key tells for all of them. */
export function listedPlaces(cached: CachedTable): Map<TextRow, number> | undefined {
  const { table, segments, cacheKey } = cached
  if (!hasKey(cached)) return undefined
  const [part, key] = [cacheKey!.written[0]!, columnsOf(table, table.key)]
  const [keyIn, keyFor, cellsOf] = [tupleReader(table.key, key), tupleKey(key), keyCells(cached)]
  const byKey = new Map(part.rows.map((row, at) => [keyIn(part, row)?.key, at]))
  const places = new Map(
    segments.flatMap(({ rows }) => rows!).map((row) => [row, byKey.get(keyFor(cellsOf(row))) ?? -1]),
  )
  return [...places.values()].includes(-1) ? undefined : places
}

/** A copy of the entry with the times of `parts`, which differ from its own in nothing else. */
function withTimes(cached: CachedTable, parts: BoundTable[]): CachedTable {
  const [part, written] = [parts[0]!, cached.cacheKey!.written[0]!]
  const sources = written.columns.map((name) =>
    cached.times!.columns.includes(name) ? part.columns.indexOf(name) : -1,
  )
  const rows = written.rows.map((row, at) => ({
    ...part.rows[at]!,
    values: row.values.map((value, column) =>
      sources[column]! < 0 ? value : part.rows[at]!.values[sources[column]!]!,
    ),
  }))
  return {
    ...cached,
    origin: cached,
    cacheKey: { ...cached.cacheKey!, parts, written: [{ ...written, place: part.place, rows }] },
  }
}

/** The first of the `known` entries that these parts would give. */
export function findCached(
  schema: ManagedSchema,
  known: readonly CachedTable[],
  parts: BoundTable[],
): CachedTable | undefined {
  for (const cached of known) {
    const { times, cacheKey } = cached
    if (sameParts(cacheKey!.parts, parts)) return cached
    if (times && differingTimes(schema, cached, parts)?.every((name) => times.columns.includes(name)))
      return withTimes(cached, parts)
  }
  return undefined
}

/** The columns that a new entry for these parts should leave out, going by the `known` entries of the table. */
export function varyingTimes(
  schema: ManagedSchema,
  known: readonly CachedTable[],
  parts: BoundTable[],
): string[] {
  const columns = known.flatMap((cached) => differingTimes(schema, cached, parts) ?? [])
  return [...new Set(columns)]
}

/** SQL that gives each cached row its time in this column. */
export function timeOfEachRow(
  syntax: Syntax,
  { table, cacheKey }: CachedTable,
  { name, type }: Column,
): string {
  const [part, key] = [cacheKey!.written[0]!, columnsOf(table, table.key)]
  const keyIn = tupleReader(table.key, key)
  const groups = [...groupBy(part.rows, valueIn(part, name))].sort(([, a], [, b]) => a.length - b.length)
  const spell = (time: unknown): string => syntax.value(type, time as string | null)
  const commonest = spell(groups.pop()![0])
  if (!groups.length) return commonest
  const branches = groups.map(([time, rows]) => {
    const keys = rows.map((row) => keyIn(part, row)!.values)
    return `WHEN ${anyOf(syntax, key, keys)} THEN ${syntax.cast(type, spell(time))}`
  })
  return `CASE ${branches.join(' ')} ELSE ${syntax.cast(type, commonest)} END`
}
