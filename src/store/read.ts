import { chunksOf } from '../collections.js'
import { type Connection, failedWith } from '../dialects/connection.js'
import type { TextRow } from '../rows/values/value.js'
import type { Dialect } from '../dialects/dialect.js'
import type { Table } from '../rows/schema/model.js'
import { columnOf, columnsOf } from '../rows/schema/names.js'
import type { ManagedSchema } from '../rows/schema/managed-schema.js'
import { explained } from './session/failure.js'
import { selectList } from './write/lookup.js'
import { rangeCondition } from './write/selection.js'
import type { NormalizeRequest, Ordering, ReadRequest } from './store.js'

function orderTerms(dialect: Dialect, table: Table, orderBy: readonly Ordering[]): string {
  return orderBy
    .map(({ column, isDescending, nulls }) => {
      const name = `THIS.${dialect.identifier(columnOf(table, column).name)}`
      return `${nulls ? `${name} IS ${nulls === 'first' ? 'NOT ' : ''}NULL, ` : ''}${name}${isDescending ? ' DESC' : ''}`
    })
    .join(', ')
}

export async function readRows(
  connection: Connection,
  dialect: Dialect,
  scope: ManagedSchema,
  request: ReadRequest,
): Promise<TextRow[]> {
  const { range, place, orderBy = [], limit } = request
  const table = scope.byId(request.table)
  const selected = selectList(dialect, columnsOf(table, request.columns))
  if (orderBy.length) selected.push(`DENSE_RANK() OVER (ORDER BY ${orderTerms(dialect, table, orderBy)})`)
  const order = orderTerms(dialect, table, [
    ...orderBy,
    ...table.key.map((column) => ({ column, isDescending: false })),
  ])
  const condition = rangeCondition(dialect, scope, range, place)
  const sql =
    `SELECT ${selected.join(', ') || '1'} FROM ${dialect.tableOnly(table)} THIS${condition ? ` WHERE ${condition}` : ''}` +
    `${order && ` ORDER BY ${order}`}${limit === undefined ? '' : ` LIMIT ${Number(limit)}`}`
  if (!condition) return (await connection.query(sql)).rows
  try {
    // The criteria are the user's SQL, so the server has to hold them to one statement.
    await connection.querySingle(`SELECT 1 FROM ${dialect.tableOnly(table)} THIS WHERE ${condition} LIMIT 0`)
    return (await connection.query(sql)).rows
  } catch (error) {
    throw failedWith(error, 'other', 'schema') ? explained(error, dialect, place) : error
  }
}

export async function normalize(
  connection: Connection,
  dialect: Dialect,
  scope: ManagedSchema,
  request: NormalizeRequest,
): Promise<TextRow> {
  const { type, default: fallback } = columnOf(scope.byId(request.table), request.column)
  const spelled: TextRow = []
  for (const chunk of chunksOf(request.texts, 500)) {
    const values = chunk.map((text) =>
      text === null ? (fallback?.sql ?? 'NULL') : dialect.value(type, text),
    )
    const { rows } = await connection.query(
      `SELECT ${values.map((sql) => dialect.text(type, dialect.cast(type, sql))).join()}`,
    )
    spelled.push(...rows[0]!)
  }
  return spelled
}
