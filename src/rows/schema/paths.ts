import { CucumberDbError, hasCode, type Place } from '../../errors.js'
import { checkLimit } from '../../limits.js'
import { quote, quoteAll, suggest } from '../../words.js'
import type { ManagedSchema } from './managed-schema.js'
import type { Column, ForeignKey, Table } from './model.js'
import {
  anyCaseStyle,
  describeTable,
  findColumn,
  type Hop,
  matchingColumns,
  type PathColumn,
  pathColumnsOf,
  preferring,
} from './names.js'

/** `skipper_id` and `skipperId` without their ending. */
function shortName(column: string): string {
  return column.replace(/(?<=.)_id$/i, '').replace(/(?<=[\p{Ll}\d])I[dD]$/u, '')
}

function hopsFrom(schema: ManagedSchema, table: Table): Hop[] {
  return schema.rootOf(table).foreignKeys.flatMap((key) => {
    const parent = schema.parentOf(key)
    return parent ? [{ key, parent }] : []
  })
}

/** The keys that one part of a path may mean: by their column, or else by their parent. */
function hopsNamed(schema: ManagedSchema, table: Table, part: string): Hop[] {
  const all = hopsFrom(schema, table)
  const isMeant = (name: string): boolean => anyCaseStyle(name) === anyCaseStyle(part)
  const byColumn = all.filter(({ key }) =>
    key.columns.some((name) => isMeant(name) || isMeant(shortName(name))),
  )
  // A column that several keys share, such as a tenant's, names the key that it is all of.
  const found = byColumn.length
    ? preferring(byColumn, ({ key }) => key.columns.length === 1)
    : all.filter(({ parent }) => isMeant(parent.name))
  // A schema may declare one key twice.
  return [...new Map(found.map((hop) => [JSON.stringify([hop.key.columns, hop.parent.id]), hop])).values()]
}

/** The shortest name that means this key and no other, if it has one. */
export function nameOfKey(schema: ManagedSchema, table: Table, key: ForeignKey): string | undefined {
  const names = [...key.columns.toReversed().map(shortName), ...key.columns]
  return names.find((name) => {
    const [hop, other] = hopsNamed(schema, table, name)
    return hop?.key === key && !other && !name.includes('.')
  })
}

function follow(
  schema: ManagedSchema,
  table: Table,
  name: string,
  place: Place | undefined,
): Pick<PathColumn, 'hops' | 'target'> {
  const dot = name.indexOf('.')
  if (dot < 1 || matchingColumns(table, name).length)
    return { hops: [], target: findColumn(table, name, place) }
  const part = name.slice(0, dot)
  const found = hopsNamed(schema, table, part)
  const namesOf = (hops: Hop[]): string[] => hops.flatMap(({ key }) => nameOfKey(schema, table, key) ?? [])
  if (found.length > 1) {
    const advice = namesOf(found).length
      ? `Write ${quoteAll(namesOf(found))}.`
      : "List the key's own columns."
    const reason = `${quote(part)} fits several foreign keys of ${describeTable(table)}. ${advice}`
    throw new CucumberDbError('AMBIGUOUS_NAME', reason, { place })
  }
  if (!found[0]) {
    const hint = suggest(part, namesOf(hopsFrom(schema, table)))
    const reason = `There is no column ${quote(name)} in ${describeTable(table)}, and no foreign key ${quote(part)}.${hint}`
    throw new CucumberDbError('UNKNOWN_COLUMN', reason, { place })
  }
  const { hops, target } = follow(schema, found[0].parent, name.slice(dot + 1), place)
  return { hops: [found[0], ...hops], target }
}

/** As `findColumn`, but the name may follow foreign keys, as `customer.town.name` does. `columnOf` then knows it. */
export function findColumnOrPath(schema: ManagedSchema, table: Table, name: string, place?: Place): Column {
  // A query's result has no keys.
  if (!table.id || !name.includes('.')) return findColumn(table, name, place)
  const known = pathColumnsOf(table)
  if (known.has(name)) return known.get(name)!
  checkLimit('depth', name.split('.').length, place ?? { file: 'the step' })
  const { hops, target } = follow(schema, table, name, place)
  if (!hops.length) return target
  return known.set(name, { name, type: target.type, nullable: true, hops, target }).get(name)!
}

/** Undefined for any other name, also for one that means nothing. */
export function pathNamed(schema: ManagedSchema, table: Table, name: string): PathColumn | undefined {
  try {
    return name.includes('.')
      ? pathColumnsOf(table).get(findColumnOrPath(schema, table, name).name)
      : undefined
  } catch (error) {
    if (hasCode(error, 'UNKNOWN_COLUMN', 'AMBIGUOUS_NAME', 'LIMIT_EXCEEDED')) return undefined
    throw error
  }
}

/** The paths among these names, which have been bound. */
export function pathsIn(table: Table, names: readonly string[]): PathColumn[] {
  return names.flatMap((name) => pathColumnsOf(table).get(name) ?? [])
}

/** The table's own columns that a bound name stands for: itself, or those of its path's first key. */
export function ownColumnsOf(table: Table, name: string): string[] {
  return pathColumnsOf(table).get(name)?.hops[0]!.key.columns ?? [name]
}

export function tablesOnPaths(paths: readonly PathColumn[]): Table[] {
  return [...new Set(paths.flatMap(({ hops }) => hops.map(({ parent }) => parent)))]
}
