import type { ServerCatalog, Table } from '../../rows/schema/model.js'
import type { Runner } from '../connection.js'
import { readForeignKeys } from './catalog-keys.js'
import { type ListedTable, readTable, SCHEMA, sequenceNameOf, type SqliteTable } from './catalog-table.js'
import { namesIn } from './definition.js'
import { folded } from './quote.js'
import { addTriggers } from './triggers.js'
import type { TimeFormOf } from './types.js'
import { VECTOR_SHADOW } from './vectors.js'

// Shadow tables hold a virtual table's data, and only its module may write them.
const TABLES = `
  SELECT list.name, list.type, sql, wr FROM pragma_table_list list
  JOIN sqlite_master master ON master.name = list.name AND master.type <> 'trigger'
  WHERE schema = 'main' AND list.type <> 'shadow' AND list.name NOT GLOB 'sqlite_*' AND list.name NOT GLOB 'libsql_*'
  ORDER BY list.name`

/** Without a virtual table's module, SQLite does not know its shadow tables. They are named after it. */
function spareShadowTables(all: readonly SqliteTable[]): void {
  const owners = all.filter(
    ({ table, isVirtual }) => isVirtual && table.kind === 'external' && table.columns[0]?.name !== 'rowid',
  )
  const withVectors = all.filter(({ holdsVectors }) => holdsVectors).map(({ table }) => table.name)
  for (const { table } of all) {
    const isShadow =
      owners.some((owner) => table.name.startsWith(`${owner.table.name}_`)) ||
      withVectors.some(
        (name) => table.name.startsWith(name) && VECTOR_SHADOW.test(table.name.slice(name.length)),
      )
    if (isShadow && table.kind === 'table') table.ownedByExtension = true
  }
}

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
  const listed = (await runner.query(TABLES)).rows.map(([name, type, sql, withoutRowid]): ListedTable => ({
    name: name!,
    type: type!,
    sql: sql!,
    hasRowid: withoutRowid === '0',
  }))
  const all: SqliteTable[] = []
  for (const each of listed) all.push(await readTable(runner, each, timeFormOf))
  const tables = all.map(({ table }) => table)
  const byName = new Map(all.map((each) => [folded(each.table.name), each]))
  for (const { table, definition } of all) {
    if (definition?.deferredKeys.length)
      table.foreignKeys = await readForeignKeys(runner, table, definition.deferredKeys, (name) =>
        byName.get(folded(name)),
      )
  }
  spareShadowTables(all)
  await addTriggers(runner, all)
  for (const [at, table] of tables.entries())
    if (table.kind === 'view') describeView(table, listed[at]!.sql, tables)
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
