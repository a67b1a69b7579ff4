import {
  type Column,
  type Table,
  type Counter,
  eventsOf,
  type Trigger,
  type TriggerEvent,
} from '../../rows/schema/model.js'
import { type SqlToken, tokenize } from '../../sql/tokens.js'
import { failedWith, type Runner } from '../connection.js'
import { backquoted, storedExpression } from './catalog-columns.js'
import { tableId, type TableIndex } from './catalog-index.js'
import { identifier, quoting } from './quote.js'

const TRIGGERS = `
  SELECT event_object_table, trigger_name, LOWER(event_manipulation), LOWER(action_timing)
  FROM information_schema.triggers WHERE event_object_schema = DATABASE() ORDER BY trigger_name`

const MARIADB_CHECKS = `
  SELECT table_name, constraint_name, check_clause FROM information_schema.check_constraints
  WHERE constraint_schema = DATABASE()`

const MYSQL_CHECKS = `
  SELECT table_name, constraint_name, check_clause
  FROM information_schema.check_constraints JOIN information_schema.table_constraints USING (constraint_schema, constraint_name)
  WHERE constraint_schema = DATABASE() AND constraint_type = 'CHECK' AND enforced = 'YES' ORDER BY constraint_name`

const VIEWS = `
  SELECT table_name, is_updatable, view_definition FROM information_schema.views WHERE table_schema = DATABASE()`

/** The quoted names in SQL that the server printed. */
function quotedNames(sql: string): SqlToken[] {
  return tokenize(sql, quoting).filter(({ kind }) => kind === 'name')
}

export function columnsNamedIn(table: Table, sql: string): Column[] {
  const names = quotedNames(sql).map(({ value }) => value.toLowerCase())
  return table.columns.filter(({ name }) => names.includes(name.toLowerCase()))
}

/** The server prints each table of a view with its database. */
function tablesNamedIn(sql: string, tables: TableIndex): string[] {
  const names = quotedNames(sql)
  const ids = names.slice(1).flatMap(({ value, start }, at) => {
    const table = sql[start - 1] === '.' ? tables.withId(tableId(names[at]!.value, value)) : undefined
    return table?.id ?? []
  })
  return [...new Set(ids)]
}

/** No rows where the server is too old for the query, or this role may not run it. */
async function rowsIfAllowed(runner: Runner, sql: string): Promise<string[][]> {
  try {
    return (await runner.query(sql)).rows as string[][]
  } catch (error) {
    if (failedWith(error, 'connection', 'lock-timeout')) throw error
    return []
  }
}

export async function addTriggers(runner: Runner, tables: TableIndex): Promise<void> {
  for (const [table, rows] of tables.group((await runner.query(TRIGGERS)).rows)) {
    table.triggerDetails = rows.map(([, name, events, timing]): Trigger => ({
      name: name!,
      kind: 'trigger',
      table: table.id,
      events: events!.split(',') as TriggerEvent[],
      timing: timing as Trigger['timing'],
      level: 'row',
      state: 'enabled',
    }))
    table.triggers = eventsOf(table.triggerDetails)
  }
}

export async function addChecks(runner: Runner, tables: TableIndex, isMariaDb: boolean): Promise<void> {
  for (const [table, rows] of tables.group(
    await rowsIfAllowed(runner, isMariaDb ? MARIADB_CHECKS : MYSQL_CHECKS),
  )) {
    for (const [, name, reported] of rows) {
      const sql = backquoted(isMariaDb ? reported! : storedExpression(reported!))
      const columns = columnsNamedIn(table, sql)
      // MariaDB's JSON is LONGTEXT with this check.
      if (isMariaDb && columns[0] && sql === `json_valid(${identifier(columns[0].name)})`)
        columns[0].type = { kind: 'json', sql: 'json', charset: columns[0].type.charset ?? 'utf8mb4' }
      else (table.checks ??= []).push({ name: name!, sql, columns: columns.map((column) => column.name) })
    }
  }
}

/** Without the right SHOW VIEW, a definition is empty, so the view seems to read nothing. */
export async function addViewDetails(runner: Runner, tables: TableIndex): Promise<void> {
  for (const [name, isUpdatable, definition] of (await runner.query(VIEWS)).rows) {
    const table = tables.named(name!)
    if (!table) continue
    table.view = {
      reads: tablesNamedIn(definition ?? '', tables),
      writable: isUpdatable === 'YES' ? ['insert', 'update', 'delete'] : [],
    }
  }
}

/** MariaDB's sequences, without those that this role cannot read. */
export async function readSequences(
  runner: Runner,
  schema: string,
  names: readonly string[],
): Promise<Counter[]> {
  const counters: Counter[] = []
  for (const name of names) {
    const id = tableId(schema, name)
    // An increment of 0 means the server's auto_increment_increment.
    const [row] = await rowsIfAllowed(
      runner,
      `SELECT start_value, IF(increment = 0, 1, increment), IF(increment < 0, minimum_value, maximum_value) FROM ${id}`,
    )
    if (row) counters.push({ id, start: row[0]!, step: row[1]!, last: row[2]!, sequence: { schema, name } })
  }
  return counters
}
