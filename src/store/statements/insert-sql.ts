import { storing } from '../../dialects/syntax.js'
import { CucumberDbError } from '../../errors.js'
import { type BoundRow, type BoundTable, placeOfRow } from '../../rows/bind/model.js'
import { columnsOf } from '../../rows/schema/names.js'
import { isKnown } from '../../rows/values/value.js'
import { quote } from '../../words.js'
import { type StatementContext, tableOf } from './context.js'

/** In characters. At three bytes each, it still fits the smallest packet limit in use. */
const STATEMENT_LENGTH = 1 << 18

export function refuseOversized(
  context: StatementContext,
  bound: BoundTable,
  row: BoundRow,
  sql: string,
): void {
  const limit = context.tx.dialect.longestStatement
  if (sql.length * 3 < limit || Buffer.byteLength(sql) < limit) return
  throw new CucumberDbError(
    'LIMIT_EXCEEDED',
    `This row of table ${quote(tableOf(context, bound).label)} is larger than the ${limit} bytes that the server takes in one statement. On MySQL, raise max_allowed_packet.`,
    { place: placeOfRow(row) },
  )
}

/** The INSERT statements for these rows, each with the number of rows that it holds. */
export function* insertStatements(
  context: StatementContext,
  bound: BoundTable,
  rows: readonly BoundRow[],
): Generator<[sql: string, rows: number]> {
  const { dialect } = context.tx
  const table = tableOf(context, bound)
  if (!table.columns.length) {
    for (let at = 0; at < rows.length; at++) yield [`INSERT INTO ${table.id} DEFAULT VALUES`, 1]
    return
  }
  // A computed column is listed only to be captured.
  const listed = columnsOf(table, bound.columns).filter(({ computed }) => !computed)
  const columns = listed.length
    ? listed
    : [table.columns.find(({ computed }) => !computed) ?? table.columns[0]!]
  const names = columns.map(({ name }) => name)
  const positions = names.map((name) => bound.columns.indexOf(name))
  const types = columns.map(({ type }) => type)
  const defaults = columns.map((column) => dialect.defaultOf(column))
  const head = dialect.insertInto(table, names)
  const longest = Math.min(STATEMENT_LENGTH, dialect.longestStatement / 4)
  let tuples: string[] = []
  const statement = (): [string, number] => [storing(dialect, head + tuples.join()), tuples.length]
  let length = 0
  for (const row of rows) {
    let tuple = '('
    for (let at = 0; at < types.length; at++) {
      const value = row.values[positions[at]!]
      tuple += (at ? ',' : '') + (isKnown(value) ? dialect.value(types[at]!, value, 'store') : defaults[at]!)
    }
    if (tuple.length > longest) refuseOversized(context, bound, row, head + tuple)
    if (tuples.length && length + tuple.length > longest) {
      yield statement()
      tuples = []
      length = 0
    }
    tuples.push(`${tuple})`)
    length += tuple.length + 2
  }
  if (tuples.length) yield statement()
}

export function statementsOf(
  context: StatementContext,
  bound: BoundTable,
  rows: readonly BoundRow[],
): string[] {
  return Array.from(insertStatements(context, bound, rows), ([sql]) => sql)
}
