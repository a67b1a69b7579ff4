import { chunksOf } from '../../collections.js'
import type { DataRange } from '../../dataset/model.js'
import { type Connection, failedWith } from '../../dialects/connection.js'
import type { Dialect } from '../../dialects/dialect.js'
import type { FingerprintQuery } from '../../dialects/fingerprint.js'
import type { Place } from '../../errors.js'
import type { ManagedSchema } from '../../rows/schema/managed-schema.js'
import type { Column, Table } from '../../rows/schema/model.js'
import { columnOf, columnsOf } from '../../rows/schema/names.js'
import type { TextRow } from '../../rows/values/value.js'
import { explained } from '../session/failure.js'
import { selectList } from './lookup.js'
import { runQuery } from './query.js'
import { rangeCondition } from './selection.js'

export interface Ordering {
  column: string
  isDescending: boolean
  nulls?: 'first' | 'last' | undefined
}

export interface ReadRequest {
  /** The table's id. */
  table: string
  columns: string[]
  range?: DataRange | undefined
  place?: Place | undefined
  /** Each row then ends with its rank, which rows that tie share. Otherwise rows come in the order of their key. */
  orderBy?: Ordering[] | undefined
  limit?: number | undefined
  /** With the rows of its inheritance children, as a plain SELECT shows them. */
  withChildren?: boolean | undefined
}

export interface NormalizeRequest {
  table: string
  column: string
  /** `null` stands for the column's constant default. */
  texts: (string | null)[]
  /** For a query's column, which has no table: the server's name for its type. `table` is then empty. */
  typeName?: string | undefined
}

const SELECTS_PER_TRIP = 100

function orderTerms(dialect: Dialect, table: Table, orderBy: readonly Ordering[]): string {
  return orderBy
    .map(({ column, isDescending, nulls }) => {
      const name = `THIS.${dialect.identifier(columnOf(table, column).name)}`
      return `${nulls ? `${name} IS ${nulls === 'first' ? 'NOT ' : ''}NULL, ` : ''}${name}${isDescending ? ' DESC' : ''}`
    })
    .join(', ')
}

function selectFor(
  dialect: Dialect,
  table: Table,
  columns: readonly Column[],
  request: Pick<ReadRequest, 'orderBy' | 'limit' | 'withChildren'>,
  condition?: string,
): string {
  const { orderBy = [], limit } = request
  const from = request.withChildren ? table.id : dialect.tableOnly(table)
  const selected = selectList(dialect, columns)
  if (orderBy.length) selected.push(`DENSE_RANK() OVER (ORDER BY ${orderTerms(dialect, table, orderBy)})`)
  const order = orderTerms(dialect, table, [
    ...orderBy,
    ...table.key.map((column) => ({ column, isDescending: false })),
  ])
  return (
    `SELECT ${selected.join(', ') || '1'} FROM ${from} THIS${condition ? ` WHERE ${condition}` : ''}` +
    `${order && ` ORDER BY ${order}`}${limit === undefined ? '' : ` LIMIT ${Number(limit)}`}`
  )
}

function selectRequested(
  dialect: Dialect,
  schema: ManagedSchema,
  request: ReadRequest,
  condition?: string,
): string {
  const table = schema.byId(request.table)
  return selectFor(dialect, table, columnsOf(table, request.columns), request, condition)
}

async function readRows(
  connection: Connection,
  dialect: Dialect,
  schema: ManagedSchema,
  request: ReadRequest,
): Promise<TextRow[]> {
  const { range, place } = request
  const condition = rangeCondition(dialect, schema, range, place)
  const sql = selectRequested(dialect, schema, request, condition)
  if (!condition) return (await connection.query(sql)).rows
  try {
    // The criteria are the user's SQL, so the server has to check that they make a single statement.
    const from = dialect.tableOnly(schema.byId(request.table))
    await connection.querySingle(`SELECT 1 FROM ${from} THIS WHERE ${condition} LIMIT 0`)
    return (await connection.query(sql)).rows
  } catch (error) {
    throw failedWith(error, 'other', 'schema') ? explained(error, dialect, place) : error
  }
}

/** Several share a round trip where the driver allows, so the server works on one while we parse another. */
async function selectAll(connection: Connection, selects: readonly string[]): Promise<TextRow[][]> {
  const results: TextRow[][] = []
  for (const chunk of chunksOf(selects, SELECTS_PER_TRIP)) {
    if (connection.queryAll && chunk.length > 1) results.push(...(await connection.queryAll(chunk)))
    else for (const sql of chunk) results.push((await connection.query(sql)).rows)
  }
  return results
}

export async function readTables(
  connection: Connection,
  dialect: Dialect,
  schema: ManagedSchema,
  requests: readonly ReadRequest[],
): Promise<TextRow[][]> {
  if (!requests.some(({ range }) => range?.rows === 'criteria'))
    return selectAll(
      connection,
      requests.map((request) => selectRequested(dialect, schema, request)),
    )
  const tables: TextRow[][] = []
  for (const request of requests) tables.push(await readRows(connection, dialect, schema, request))
  return tables
}

/** The rows that these fingerprints cover, in the order of their key. By default, with every column. */
export function readRanges(
  connection: Connection,
  dialect: Dialect,
  queries: readonly FingerprintQuery[],
): Promise<TextRow[][]> {
  const selects = queries.map(({ table, columns = table.columns, where }) =>
    selectFor(dialect, table, columns, {}, where),
  )
  return selectAll(connection, selects)
}

export async function normalize(
  connection: Connection,
  dialect: Dialect,
  schema: ManagedSchema,
  request: NormalizeRequest,
): Promise<TextRow> {
  const { typeName } = request
  const { type, default: fallback }: Pick<Column, 'type' | 'default'> =
    typeName === undefined
      ? columnOf(schema.byId(request.table), request.column)
      : { type: { kind: 'other', sql: typeName } }
  const spelled: TextRow = []
  for (const chunk of chunksOf(request.texts, 500)) {
    const values = chunk.map((text) =>
      text === null ? (fallback?.exactSql ?? fallback?.sql ?? 'NULL') : dialect.value(type, text),
    )
    const text = `SELECT ${values.map((sql) => dialect.text(type, dialect.cast(type, sql))).join()}`
    // An endpoint's client chooses the type's name, so the statement gets no more trust than its queries do.
    const { rows } = await (typeName === undefined
      ? connection.query(text)
      : runQuery(connection, dialect, { text, place: { file: 'the query' } }))
    spelled.push(...rows[0]!)
  }
  return spelled
}
