import { append, groupBy } from '../../collections.js'
import { CucumberDbError } from '../../errors.js'
import {
  type Catalog,
  chooseKey,
  type ForeignKey,
  type Table,
  type TriggerEvent,
} from '../../rows/schema/model.js'
import type { Runner } from '../dialect.js'
import { readColumns } from './catalog-columns.js'
import { MARKER } from './clone-marker.js'
import { identifier } from './quote.js'

const TABLES = `
  SELECT table_name, table_type, engine FROM information_schema.tables
  WHERE table_schema = DATABASE() AND table_type NOT IN ('SEQUENCE', 'TEMPORARY') AND table_name <> '${MARKER}'`

const KEYS = `
  SELECT table_name, index_name, column_name FROM information_schema.statistics
  WHERE table_schema = DATABASE() AND non_unique = 0 ORDER BY index_name <> 'PRIMARY', index_name, seq_in_index`

// Tables of other databases that refer to ours count too, as far as this role can see them.
const FOREIGN_KEYS = `
  SELECT table_schema, table_name, constraint_name, column_name,
    referenced_table_schema, referenced_table_name, referenced_column_name
  FROM information_schema.key_column_usage
  WHERE referenced_table_name IS NOT NULL AND DATABASE() IN (table_schema, referenced_table_schema)
  ORDER BY table_schema, constraint_name, ordinal_position`

const TRIGGERS = `
  SELECT event_object_table, LOWER(event_manipulation) FROM information_schema.triggers
  WHERE event_object_schema = DATABASE() ORDER BY 2`

/** Engines whose rows are another table's, or another server's. */
const ELSEWHERE = /^(?:FEDERATED|MRG_MyISAM|CONNECT|SPIDER|S3)$/i
const WITHOUT_TRANSACTIONS = /^(?:MyISAM|Aria|MEMORY|CSV|ARCHIVE)$/i

export function tableId(schema: string, name: string): string {
  return `${identifier(schema)}.${identifier(name)}`
}

function blankTable(schema: string, name: string, kind: Table['kind']): Table {
  const parts = { columns: [], key: [], uniqueKeys: [], foreignKeys: [], triggers: [], counters: [] }
  return { id: tableId(schema, name), schema, name, label: name, kind, ...parts }
}

async function addForeignKeys(runner: Runner, tables: Map<string, Table>, database: string): Promise<void> {
  const { rows } = await runner.query(FOREIGN_KEYS)
  for (const parts of groupBy(rows as string[][], (row) => row.slice(0, 3).join('\0')).values()) {
    const [schema = '', name = '', constraint = '', , parentSchema = '', parentName = ''] = parts[0]!
    if (schema !== database && parentSchema !== database) continue
    const child = tables.get(tableId(schema, name)) ?? blankTable(schema, name, 'external')
    const parent = tables.get(tableId(parentSchema, parentName))
    // The server reports these names as the constraint spelled them.
    const spell = (table: Table | undefined, column: string): string =>
      table?.columns.find((each) => each.name.toLowerCase() === column.toLowerCase())?.name ?? column
    const key: ForeignKey = {
      name: constraint,
      columns: parts.map((part) => spell(child, part[3]!)),
      parent: tableId(parentSchema, parentName),
      parentColumns: parts.map((part) => spell(parent, part[6]!)),
      deferrable: false,
      // Our deletes run with the checks off, so the server neither cascades nor refuses: we have to look.
      cascades: true,
    }
    child.foreignKeys.push(key)
    tables.set(child.id, child)
  }
}

export async function readCatalog(
  runner: Runner,
): Promise<{ catalog: Omit<Catalog, 'embedded'>; packetBytes: number }> {
  const [database, version, packet] = (
    await runner.query('SELECT DATABASE(), VERSION(), @@max_allowed_packet')
  ).rows[0]!
  if (!database)
    throw new CucumberDbError(
      'CONFIG_INVALID',
      'The option "url" names no database. End it with one, as in …/shop_test.',
    )
  const columns = await readColumns(runner, /mariadb/i.test(version!), (name) => tableId(database, name))
  const triggers = groupBy((await runner.query(TRIGGERS)).rows, ([table]) => table)
  const uniqueKeys = new Map<string, (string | null)[][]>()
  for (const parts of groupBy(
    (await runner.query(KEYS)).rows,
    ([table, index]) => `${table}\0${index}`,
  ).values()) {
    append(
      uniqueKeys,
      parts[0]![0]!,
      parts.map(([, , column]) => column ?? null),
    )
  }

  const tables = new Map<string, Table>()
  const listed = (await runner.query(TABLES)).rows as string[][]
  for (const [name = '', type, engine] of listed.sort(([a], [b]) => (a! < b! ? -1 : 1))) {
    const own = columns.get(name) ?? []
    // A part without a column is an expression.
    const plain = (uniqueKeys.get(name) ?? []).filter((key): key is string[] => !key.includes(null))
    // MariaDB ends each key of a versioned table with the row's end time, which is the same in all present rows.
    const isRowEnd = (column: string | undefined): boolean =>
      type === 'SYSTEM VERSIONED' && own.some((each) => each.name === column && each.computed)
    const keys = plain.map((key) => (isRowEnd(key.at(-1)) ? key.slice(0, -1) : key))
    const table: Table = {
      ...blankTable(
        database,
        name,
        type === 'VIEW' ? 'view' : ELSEWHERE.test(engine ?? '') ? 'external' : 'table',
      ),
      lacksTransactions: WITHOUT_TRANSACTIONS.test(engine ?? ''),
      columns: own,
      key: chooseKey(own, keys),
      uniqueKeys: keys,
      triggers: [...new Set(triggers.get(name)?.map(([, event]) => event as TriggerEvent))],
      counters: own.flatMap(({ counter }) => counter ?? []),
    }
    tables.set(table.id, table)
  }
  await addForeignKeys(runner, tables, database)
  const all = [...tables.values()]
  for (const table of all)
    table.label = table.schema === database ? table.name : `${table.schema}.${table.name}`
  const counters = all.flatMap((table) =>
    table.counters.map((id) => ({ id, start: '1', step: '1', last: String(2n ** 64n - 1n) })),
  )
  return { catalog: { dialect: 'mysql', database, tables: all, counters }, packetBytes: Number(packet) }
}
