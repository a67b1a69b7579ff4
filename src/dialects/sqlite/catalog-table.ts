import { chooseKey, type Column, type Table } from '../../rows/schema/model.js'
import { failedWith, type Runner } from '../connection.js'
import { columnFrom, COLUMNS } from './catalog-columns.js'
import { addUniqueKeys } from './catalog-keys.js'
import {
  readTableDefinition,
  readVirtualDefinition,
  type TableDefinition,
  type TriggerDefinition,
  type VirtualDefinition,
} from './definition.js'
import { folded, identifier, literal } from './quote.js'
import type { TimeFormOf } from './types.js'
import { addVectorTypes } from './vectors.js'

export const SCHEMA = 'main'

/** Modules that store nothing, and show what is stored elsewhere. */
export const SHOWS_OTHER_ROWS = /^(?:fts5vocab|fts4aux|fts3tokenize|dbstat)$/

export interface ListedTable {
  name: string
  /** `table`, `view` or `virtual`. */
  type: string
  sql: string
  hasRowid: boolean
  isStrict: boolean
}

/** A table with what only this dialect needs to know of it. */
export interface SqliteTable {
  table: Table
  primaryKey: string[]
  storesInKeyOrder: boolean
  sql: string
  definition?: TableDefinition
  virtual?: VirtualDefinition
  triggers?: TriggerDefinition[]
  /** The triggers that keep a virtual table up to date which we do not clean. */
  indexTriggers?: string[]
}

function rowIdColumn(name: string): Column {
  return columnFrom([name, 'INTEGER', '1', null, '1', '0'], {})
}

function countedBy(table: Table, column: Column): void {
  column.counter = table.id
  // SQLite numbers a row that leaves its rowid out, whatever the default.
  delete column.default
  table.counters = [table.id]
}

/** Full-text, R*Tree and vector tables are cleaned through their module. Any other is external. */
function finishVirtual(table: Table, sql: string): SqliteTable {
  const virtual = readVirtualDefinition(sql)
  const { module, content } = virtual
  const [holdsVectors, isText] = [module === 'vec0', /^fts[345]$/.test(module)]
  const described = { table, sql, virtual, primaryKey: [], storesInKeyOrder: !holdsVectors }
  table.virtual = true
  if (SHOWS_OTHER_ROWS.test(module)) Object.assign(table, { kind: 'view', view: { reads: [], writable: [] } })
  if (!table.columns.length || !(isText || holdsVectors || module.startsWith('rtree'))) return described
  if (holdsVectors) addVectorTypes(table, virtual)
  if (isText) {
    for (const column of table.columns)
      column.type = { kind: 'text', sql: 'TEXT', loose: true, affinity: 'none' }
    // The rowid ties an entry to the row that it indexes.
    table.columns.unshift(rowIdColumn('rowid'))
    // FTS4 hides the column that says in which language an entry is searched.
    const language = virtual.arguments.find(([name, sign]) => name === 'languageid' && sign === '=')?.[2]
    if (language) table.columns.push(columnFrom([language, 'INTEGER', '0', '0', '0', '0'], {}))
  }
  if (isText && content !== undefined) {
    table.kind = 'view'
    table.view = { reads: [], writable: [], materialized: true, index: content ? 'derived' : 'contentless' }
    return described
  }
  const id = table.columns[0]!
  id.nullable = false
  Object.assign(table, { kind: 'table', key: [id.name], uniqueKeys: [[id.name]] })
  if (id.type.kind !== 'text') countedBy(table, id)
  return described
}

/** A key whose collation we lack cannot order or find rows. Without a rowid, there is no other way to them. */
async function checkCollationOfKey(runner: Runner, table: Table, hasRowid: boolean): Promise<void> {
  const probe = hasRowid
    ? `SELECT 1 FROM ${table.id} NOT INDEXED ORDER BY ${table.key.map(identifier).join()}`
    : `SELECT count(*) FROM ${table.id} NOT INDEXED`
  await runner.query(`${probe} LIMIT 0`).catch((error: unknown) => {
    if (!failedWith(error, 'other')) throw error
    Object.assign(table, hasRowid ? { key: [] } : { unreadable: true, whyUnreadable: error.message })
  })
}

export async function readTable(
  runner: Runner,
  listed: ListedTable,
  timeFormOf: TimeFormOf,
): Promise<SqliteTable> {
  const { name, type, sql, hasRowid } = listed
  const { rows } = await runner
    .query(`SELECT ${COLUMNS} FROM pragma_table_xinfo(${literal(name)}) WHERE hidden <> 1 ORDER BY cid`)
    .catch((error: unknown) => {
      // A view or a virtual table may need a function or a module that only the application has.
      if (type !== 'table' && failedWith(error, 'other', 'schema')) return { rows: [] }
      throw error
    })
  const columns = rows.map((row) => columnFrom(row, timeFormOf(name, row[0]!)))
  for (const { type } of listed.isStrict ? columns : []) if (type.kind === 'binary') type.affinity = 'blob'
  const primaryKey = rows
    .filter((row) => row[4] !== '0')
    .sort((a, b) => Number(a[4]) - Number(b[4]))
    .map(([column]) => column!)
  const table: Table = {
    id: identifier(name),
    schema: SCHEMA,
    name,
    label: name,
    kind: type === 'virtual' ? 'external' : (type as 'table' | 'view'),
    columns,
    key: [],
    uniqueKeys: primaryKey.length ? [primaryKey] : [],
    foreignKeys: [],
    triggers: [],
    counters: [],
  }
  if (type === 'virtual') return finishVirtual(table, sql)
  if (type !== 'table') return { table, sql, primaryKey, storesInKeyOrder: true }

  const definition = readTableDefinition(
    sql,
    columns.map((column) => column.name),
  )
  const isKeyRowid = !(await addUniqueKeys(runner, table)) && hasRowid && primaryKey.length === 1
  for (const column of columns) {
    if (isKeyRowid && column.name === primaryKey[0] && column.type.kind === 'integer')
      countedBy(table, column)
    const computedSql = definition.generated.get(folded(column.name))
    if (computedSql) column.computedSql = computedSql
  }
  table.key = chooseKey(
    columns,
    table.uniqueKeys.filter((key) => !table.partialKeys?.includes(key)),
  )
  if (table.key.length && !isKeyRowid && /collate/i.test(sql))
    await checkCollationOfKey(runner, table, hasRowid)
  if (definition.checks.length) table.checks = definition.checks
  const freeName = ['rowid', '_rowid_', 'oid'].find(
    (each) => !columns.some(({ name }) => folded(name) === each),
  )
  if (hasRowid && !isKeyRowid && freeName) table.rowId = rowIdColumn(freeName)
  return { table, sql, primaryKey, definition, storesInKeyOrder: isKeyRowid || !hasRowid }
}

/** The name under which sqlite_sequence holds the table's highest id, if it does. */
export function sequenceNameOf({ table, definition, virtual }: SqliteTable): string | undefined {
  if (virtual?.module === 'vec0') return `${table.name}_rowids`
  return definition?.hasAutoincrement ? table.name : undefined
}
