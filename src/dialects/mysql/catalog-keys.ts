import { groupBy } from '../../collections.js'
import { chooseKey, type ReferentialAction, type Table } from '../../rows/schema/model.js'
import type { Runner } from '../connection.js'
import { tableId, type TableIndex } from './catalog-index.js'

const KEYS = `
  SELECT table_name, index_name, column_name FROM information_schema.statistics
  WHERE table_schema = DATABASE() AND non_unique = 0 ORDER BY index_name <> 'PRIMARY', index_name, seq_in_index`

// Tables of other databases that refer to ours count too, as far as this role can see them.
const FOREIGN_KEYS = `
  SELECT table_schema, table_name, constraint_name, column_name,
    referenced_table_schema, referenced_table_name, referenced_column_name
  FROM information_schema.key_column_usage
  WHERE referenced_table_name IS NOT NULL AND LOWER(DATABASE()) IN (LOWER(table_schema), LOWER(referenced_table_schema))
  ORDER BY table_schema, constraint_name, ordinal_position`

const ACTIONS = `
  SELECT table_name, constraint_name, LOWER(delete_rule), LOWER(update_rule)
  FROM information_schema.referential_constraints WHERE constraint_schema = DATABASE()`

export async function addUniqueKeys(runner: Runner, tables: TableIndex): Promise<void> {
  for (const [table, rows] of tables.group((await runner.query(KEYS)).rows)) {
    // MariaDB ends each key of a versioned table with the row's end time, which is the same in all present rows.
    const isRowEnd = (name: string | undefined): boolean =>
      !!table.systemVersioned && table.columns.some((column) => column.name === name && column.computed)
    table.uniqueKeys = [...groupBy(rows, ([, index]) => index).values()]
      .map((parts) => parts.map(([, , column]) => column ?? null))
      // A part without a column is an expression.
      .filter((key): key is string[] => !key.includes(null))
      .map((key) => (isRowEnd(key.at(-1)) ? key.slice(0, -1) : key))
    table.key = chooseKey(table.columns, table.uniqueKeys)
  }
}

/** The server reports a key's columns as the constraint spelled them. */
function spell(table: Table | undefined, name: string): string {
  return table?.columns.find((column) => column.name.toLowerCase() === name.toLowerCase())?.name ?? name
}

export async function addForeignKeys(runner: Runner, tables: TableIndex): Promise<void> {
  const { rows } = await runner.query(FOREIGN_KEYS)
  for (const parts of groupBy(rows as string[][], (row) => row.slice(0, 3).join('\0')).values()) {
    const [schema = '', name = '', constraint = '', , parentSchema = '', parentName = ''] = parts[0]!
    if (!tables.isOurs(schema) && !tables.isOurs(parentSchema)) continue
    const child = tables.named(name, schema) ?? tables.add(schema, name, 'external')
    const parent = tables.named(parentName, parentSchema)
    child.foreignKeys.push({
      name: constraint,
      columns: parts.map((part) => spell(child, part[3]!)),
      parent: parent?.id ?? tableId(parentSchema, parentName),
      parentColumns: parts.map((part) => spell(parent, part[6]!)),
      deferrable: false,
      // Our deletes run with the checks off, so the server neither cascades nor refuses: we have to look.
      cascades: true,
    })
  }
  for (const [table, name, onDelete, onUpdate] of rows.length ? (await runner.query(ACTIONS)).rows : []) {
    const key = tables.named(table!)?.foreignKeys.find((each) => each.name === name)
    if (!key) continue
    key.onDelete = onDelete as ReferentialAction
    key.onUpdate = onUpdate as ReferentialAction
  }
}

// MariaDB's "ignored" and MySQL's invisible indexes cannot be named in a query.
const INDEXES = `
  SELECT DISTINCT table_name, index_name FROM information_schema.statistics
  WHERE table_schema = DATABASE() AND index_name <> 'PRIMARY' AND index_type = 'BTREE'
    /*!80000 AND is_visible = 'YES' */ /*M!100600 AND ignored = 'NO' */`

/** The names of each table's secondary indexes, by its id. */
export async function readIndexes(runner: Runner, tables: TableIndex): Promise<Map<string, string[]>> {
  const byTable = tables.group((await runner.query(INDEXES)).rows)
  return new Map([...byTable].map(([{ id }, rows]) => [id, rows.map(([, name]) => name!)]))
}
