import { listOf } from '../../config/settings.js'
import { stemOf } from '../../dataset/lookup.js'
import type { DataRange } from '../../dataset/model.js'
import { CucumberDbError, hasCode, type Place } from '../../errors.js'
import type { Column, Table } from '../../rows/schema/model.js'
import type { ManagedSchema } from '../../rows/schema/managed-schema.js'
import { spellingsOf, wildcard } from '../../rows/schema/names.js'
import { qualifiedName, tokenize } from '../../sql/tokens.js'
import { quote } from '../../words.js'
import { misuse } from '../arguments.js'
import type { ExportOptions } from './options.js'
import { refusal } from './writers/model.js'

/** Rows of one table: those that meet `where` or lie in `range`, else all. */
export interface TableChoice {
  table: Table
  columns: Column[]
  where?: string | undefined
  range?: DataRange | undefined
  /** Conditions that bring in more rows: those that a foreign key ties to other chosen rows. */
  needed?: string[] | undefined
  place?: Place | undefined
}

/** A query's rows, saved under `name`, which may be that of a `table`. */
export interface QueryChoice {
  name: string
  table: Table | undefined
  query: string
}

export type ExportChoice = TableChoice | QueryChoice

export function nameOf(choice: ExportChoice): string {
  return 'query' in choice ? choice.name : choice.table.label
}

function tableIfAny(schema: ManagedSchema, name: string): Table | undefined {
  try {
    return schema.find(name)
  } catch (error) {
    if (hasCode(error, 'UNKNOWN_TABLE')) return undefined
    throw error
  }
}

/** A wildcard means managed tables only, as a kept one could not be seeded again. */
function namesFitting(schema: ManagedSchema, name: string): string[] {
  if (!name.includes('*') || tableIfAny(schema, name)) return [name]
  const labels = schema.managed
    .filter((table) => spellingsOf(table).some(wildcard(name)))
    .map(({ label }) => label)
  if (labels.length) return labels
  throw new CucumberDbError(
    'UNKNOWN_TABLE',
    `No managed table fits ${quote(name)}. A kept table has to be named in full.`,
  )
}

/** The table that a query first selects from, else the file's own name. */
function nameForQuery(schema: ManagedSchema, query: string, file: string): string {
  const tokens = tokenize(query, schema.catalog.quoting)
  const names = tokens.flatMap(({ keyword }, at) =>
    keyword === 'FROM' ? qualifiedName(tokens, at + 1).join('.') : [],
  )
  return names.find((name) => tableIfAny(schema, name)) ?? stemOf(file)
}

function queriesOf(
  schema: ManagedSchema,
  file: string,
  { query = {} }: ExportOptions,
  named: string[],
): QueryChoice[] {
  if (typeof query === 'string' && named.length > 1)
    throw misuse('Several tables are named, so say which of them the query is for.')
  const entries: [string, string][] =
    typeof query === 'string'
      ? [[named[0] ?? nameForQuery(schema, query, file), query]]
      : Object.entries(query)
  return entries.map(([name, sql]) => {
    const table = tableIfAny(schema, name)
    return { name: table?.label ?? name, table, query: sql }
  })
}

/** Parents first, then queries that stand for no table. */
export function inLoadOrder(schema: ManagedSchema, choices: readonly ExportChoice[]): ExportChoice[] {
  const tables = schema.catalog.tables.filter((table) => choices.some((choice) => choice.table === table))
  return [...schema.inOrder(tables).flat(), undefined].flatMap((table) =>
    choices.filter((choice) => choice.table === table),
  )
}

/** What the options of an export ask for. */
export function choicesOf(schema: ManagedSchema, file: string, options: ExportOptions): ExportChoice[] {
  const { tables = [], where = {}, query } = options
  const named = [...new Set(listOf(tables).flatMap((name) => namesFitting(schema, name)))]
  const queries = queriesOf(schema, file, options, named)
  const whole = (typeof query === 'string' ? [] : named)
    .filter((name) => !queries.some((each) => each.name === (tableIfAny(schema, name)?.label ?? name)))
    .map((name) => schema.find(name))
  if (typeof where === 'string' && !whole.length)
    throw misuse(
      'A condition needs the tables that it is for. Name them with "tables", or put it in the query.',
    )

  const conditions = new Map(whole.map((table) => [table, typeof where === 'string' ? where : undefined]))
  for (const [name, condition] of typeof where === 'string' ? [] : Object.entries(where)) {
    const table = schema.find(name)
    if (conditions.get(table) || queries.some((each) => each.table === table))
      throw misuse(`Table ${quote(table.label)} has more than one condition or query. Give it one.`)
    conditions.set(table, condition)
  }
  if (!conditions.size && !queries.length)
    for (const table of schema.managed) conditions.set(table, undefined)
  if (!conditions.size && !queries.length) {
    const { embedded, database } = schema.catalog
    const which = embedded ? 'No "url" is set, and the embedded database' : `The database ${quote(database)}`
    throw refusal(`${which} has no managed table to export. A kept table is exported only when it is named.`)
  }
  return [...[...conditions].map(([table, where]) => ({ table, columns: table.columns, where })), ...queries]
}
