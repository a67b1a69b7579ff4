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
import { hasKey, type Image, keyCells } from './cached-table.js'
import { isInKey } from './repeatable.js'
import { sameParts } from './same-rows.js'

// Tokens such as [now] make a load differ in every scenario, but only in its times. An image leaves such
// columns out, and one UPDATE sets them. So neither the table nor those that refer to it are loaded again.

const MOST_ROWS = 1000
/** In one column. Each costs a branch of a CASE. */
const MOST_DISTINCT_TIMES = 20

function canVary(scope: ManagedSchema, table: Table, part: BoundTable, column: Column): boolean {
  if (!['date', 'time', 'timestamp'].includes(column.type.kind) || isInKey(scope, table, column)) return false
  const times = [...new Set(part.rows.map(valueIn(part, column.name)))]
  return (
    times.length <= MOST_DISTINCT_TIMES &&
    times.every(isKnown) &&
    !table.uniqueKeys.flat().includes(column.name)
  )
}

/** The columns in which `parts` differ from those of the image, if they are all times that an UPDATE can set. */
function differingTimes(
  scope: ManagedSchema,
  { table, recipe }: Image,
  parts: readonly BoundTable[],
): string[] | undefined {
  const [part, known] = [parts[0]!, recipe!.parts[0]!]
  if (table.kind !== 'table' || recipe!.previous || parts.length > 1 || part.rows.length > MOST_ROWS)
    return undefined
  if (part.rows.length !== known.rows.length) return undefined
  const free = columnsOf(table, part.columns)
    .filter((column) => canVary(scope, table, part, column))
    .map(({ name }) => name)
  if (!free.length || !sameParts(parts, recipe!.parts, free)) return undefined
  return free.filter((name) => {
    const at = part.columns.indexOf(name)
    return part.rows.some(({ values }, row) => values[at] !== known.rows[row]!.values[at])
  })
}

/** For each row of a new image, its place among the listed rows. Undefined unless the key tells for all of them. */
export function listedPlaces(image: Image): Map<TextRow, number> | undefined {
  const { table, segments, recipe } = image
  if (!hasKey(image)) return undefined
  const [part, key] = [recipe!.written[0]!, columnsOf(table, table.key)]
  const [keyIn, keyFor, cellsOf] = [tupleReader(table.key, key), tupleKey(key), keyCells(image)]
  const byKey = new Map(part.rows.map((row, at) => [keyIn(part, row)?.key, at]))
  const places = new Map(
    segments.flatMap(({ rows }) => rows!).map((row) => [row, byKey.get(keyFor(cellsOf(row))) ?? -1]),
  )
  return [...places.values()].includes(-1) ? undefined : places
}

/** The image with the times of `parts`, which otherwise equal its own. */
function withTimes(image: Image, parts: BoundTable[]): Image {
  const [part, written] = [parts[0]!, image.recipe!.written[0]!]
  const sources = written.columns.map((name) =>
    image.times!.columns.includes(name) ? part.columns.indexOf(name) : -1,
  )
  const rows = written.rows.map((row, at) => ({
    ...part.rows[at]!,
    values: row.values.map((value, column) =>
      sources[column]! < 0 ? value : part.rows[at]!.values[sources[column]!]!,
    ),
  }))
  return {
    ...image,
    origin: image,
    recipe: { ...image.recipe!, parts, written: [{ ...written, place: part.place, rows }] },
  }
}

/** The first of the `known` images that these parts would give. */
export function findImage(
  scope: ManagedSchema,
  known: readonly Image[],
  parts: BoundTable[],
): Image | undefined {
  for (const image of known) {
    const { times, recipe } = image
    if (sameParts(recipe!.parts, parts)) return image
    if (times && differingTimes(scope, image, parts)?.every((name) => times.columns.includes(name)))
      return withTimes(image, parts)
  }
  return undefined
}

/** The columns that a new image of these parts should leave out, going by the `known` images of the table. */
export function varyingTimes(scope: ManagedSchema, known: readonly Image[], parts: BoundTable[]): string[] {
  const columns = known.flatMap((image) => differingTimes(scope, image, parts) ?? [])
  return [...new Set(columns)]
}

/** SQL that gives each row of the image its time in this column. */
export function timeOfEachRow(syntax: Syntax, { table, recipe }: Image, { name, type }: Column): string {
  const [part, key] = [recipe!.written[0]!, columnsOf(table, table.key)]
  const keyIn = tupleReader(table.key, key)
  const groups = [...groupBy(part.rows, valueIn(part, name))].sort(([, a], [, b]) => a.length - b.length)
  const spell = (time: unknown): string => syntax.value(type, time as string | null)
  const commonest = spell(groups.pop()![0])
  if (!groups.length) return commonest
  const branches = groups.map(
    ([time, rows]) =>
      `WHEN ${anyOf(
        syntax,
        key,
        rows.map((row) => keyIn(part, row)!.values),
      )} THEN ${syntax.cast(type, spell(time))}`,
  )
  return `CASE ${branches.join(' ')} ELSE ${syntax.cast(type, commonest)} END`
}
