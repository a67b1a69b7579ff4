import { groupBy } from '../../collections.js'
import { CucumberDbError, type Place } from '../../errors.js'
import { quote, quoteAll, suggest } from '../../words.js'
import type { Column, ForeignKey, Table } from './model.js'

/** Tests a name against a pattern with `*` wildcards, ignoring case. */
export function wildcard(pattern: string): (name: string) => boolean {
  const parts = pattern.split(/\*+/).map((part) => part.replace(/[\\^$.+?()[\]{}|]/g, '\\$&'))
  const expression = new RegExp(`^${parts.join('.*')}$`, 'is')
  return (name) => expression.test(name)
}

/** Those that are preferred, or all if none is. */
export function preferring<T>(items: T[], isPreferred: (item: T) => boolean): T[] {
  return items.some(isPreferred) ? items.filter(isPreferred) : items
}

export function spellingsOf({ schema, name }: Table): string[] {
  return [name, `${schema}.${name}`]
}

function loosely(name: string): string {
  return name.trim().toLowerCase().replace(/\s+/g, '_')
}

/** A name without its case, separators and quotes. */
export function squeezed(name: string): string {
  return name.toLowerCase().replace(/[\s_\-"'`[\]]+/g, '')
}

/** The same for `ShopOwner`, `shop_owner` and `shop owner`. A leading or doubled underscore still counts. */
export function anyCaseStyle(name: string): string {
  return name
    .trim()
    .toLowerCase()
    .replace(/(?<=[^\s_.-])[\s_-](?=[^\s_.-])/g, '')
}

export function matchingColumns(table: Table, name: string): Column[] {
  const exact = table.columns.find((column) => column.name === name)
  if (exact) return [exact]
  for (const fold of [(text: string) => text.toLowerCase(), loosely, anyCaseStyle]) {
    const wanted = fold(name)
    const found = table.columns.filter((column) => fold(column.name) === wanted)
    if (found.length) return found
  }
  return []
}

/** The column of a user's name: exactly, else ignoring case, else with spaces for underscores, else in any case style. */
export function findColumn(table: Table, name: string, place?: Place): Column {
  const found = matchingColumns(table, name)
  if (found.length === 1) return found[0]!
  if (found.length) {
    const names = quoteAll(found.map((column) => column.name))
    throw new CucumberDbError(
      'AMBIGUOUS_NAME',
      `${quote(name)} fits several columns of ${describeTable(table)}: ${names}. Spell one exactly.`,
      { place },
    )
  }
  const hint = suggest(
    name,
    table.columns.map((column) => column.name),
  )
  throw new CucumberDbError(
    'UNKNOWN_COLUMN',
    `There is no column ${quote(name)} in ${describeTable(table)}.${hint}`,
    { place },
  )
}

export interface Hop {
  key: ForeignKey
  parent: Table
}

/** A parent's column under a name such as `customer.town.name`. No table has it, but a dataset or a step may. */
export interface PathColumn extends Column {
  hops: Hop[]
  target: Column
}

const pathColumns = new WeakMap<Table, Map<string, PathColumn>>()

/** The paths that `findColumnOrPath` has found from this table, by name. */
export function pathColumnsOf(table: Table): Map<string, PathColumn> {
  if (!pathColumns.has(table)) pathColumns.set(table, new Map())
  return pathColumns.get(table)!
}

/** The column of a name that came from the catalog, or from a bound table. */
export function columnOf(table: Table, name: string): Column {
  const found = table.columns.find((column) => column.name === name) ?? pathColumns.get(table)?.get(name)
  return found ?? (name === table.rowId?.name ? table.rowId : findColumn(table, name))
}

/** A query's result stands in for a table, and has no id. */
export function describeTable(table: Table): string {
  if (!table.id) return 'the query'
  return `${table.kind === 'view' ? 'view' : 'table'} ${quote(table.label)}`
}

/** Gives each table its label, in place. A bare name means the application's table rather than an extension's. */
export function labelTables(tables: Table[]): Table[] {
  for (const namesakes of groupBy(tables, ({ name }) => name).values()) {
    const [first, rival] = preferring(namesakes, ({ ownedByExtension }) => !ownedByExtension)
    for (const table of namesakes) table.label = spellingsOf(table)[table === first && !rival ? 0 : 1]!
  }
  return tables
}

export function columnsOf(table: Table, names: readonly string[]): Column[] {
  return names.map((name) => columnOf(table, name))
}
