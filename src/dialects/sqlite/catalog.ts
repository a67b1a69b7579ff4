import type { ServerCatalog, Table } from '../../rows/schema/model.js'
import type { Runner } from '../connection.js'
import { readForeignKeys } from './catalog-keys.js'
import { type ListedTable, readTable, SCHEMA, sequenceNameOf, type SqliteTable } from './catalog-table.js'
import { namesIn } from './definition.js'
import { folded } from './quote.js'
import { addTriggers } from './triggers.js'
import type { TimeFormOf } from './types.js'
import { describeIndexes, withoutShadowTables } from './virtual-tables.js'

// SQLite takes a table for a module's own by its name alone, and is wrong about an index's content table.
const TABLES = `
  SELECT list.name, replace(list.type, 'shadow', 'table'), sql, wr, strict FROM pragma_table_list list
  JOIN sqlite_master master ON master.name = list.name AND master.type <> 'trigger'
  WHERE schema = 'main' AND (list.type <> 'shadow' OR list.name LIKE '%content')
    AND list.name NOT GLOB 'sqlite_*' AND list.name NOT GLOB 'libsql_*'
  ORDER BY list.name`

function describeView(view: Table, sql: string, tables: readonly Table[]): void {
  const isNamed = namesIn(sql)
  const reads = tables.filter((table) => table !== view && isNamed(table.name)).map(({ id }) => id)
  view.view = { reads, writable: view.triggers }
}

export async function readCatalog(
  runner: Runner,
  database: string,
  timeFormOf: TimeFormOf,
): Promise<{ catalog: ServerCatalog; all: SqliteTable[] }> {
  const listed = (await runner.query(TABLES)).rows.map(
    ([name, type, sql, withoutRowid, strict]): ListedTable => ({
      name: name!,
      type: type!,
      sql: sql!,
      hasRowid: withoutRowid === '0',
      isStrict: strict === '1',
    }),
  )
  const stored: SqliteTable[] = []
  for (const each of listed) stored.push(await readTable(runner, each, timeFormOf))
  const byName = new Map(stored.map((each) => [folded(each.table.name), each]))
  for (const { table, definition } of stored) {
    if (definition?.deferredKeys.length)
      table.foreignKeys = await readForeignKeys(runner, table, definition.deferredKeys, (name) =>
        byName.get(folded(name)),
      )
  }
  await addTriggers(runner, stored)
  const all = withoutShadowTables(stored)
  const tables = all.map(({ table }) => table)
  describeIndexes(all)
  for (const { table, sql } of all) if (table.kind === 'view' && !table.view) describeView(table, sql, tables)
  const counters = all.flatMap((each) =>
    each.table.counters.map((id) => ({
      id,
      start: '1',
      step: '1',
      last: String(2n ** 63n - 1n),
      followsRows: !sequenceNameOf(each),
    })),
  )
  return { catalog: { dialect: 'sqlite', ownSchema: SCHEMA, database, tables, counters }, all }
}
