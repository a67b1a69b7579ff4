import { type BoundRow, type BoundTable, placeOfRow } from '../../rows/bind/model.js'
import { valueIn } from '../../rows/bind/reshape.js'
import { failedWith, type ServerError } from '../../dialects/connection.js'
import { CucumberDbError } from '../../errors.js'
import { isRequired, type Table } from '../../rows/schema/model.js'
import { columnOf } from '../../rows/schema/names.js'
import { serverText } from '../session/failure.js'
import { isLeftOut } from '../../rows/values/value.js'
import { quote, quoteAll } from '../../words.js'
import { refuseDangling } from './dangling.js'
import { type WriteContext, tableOf } from './context.js'

/** PostgreSQL's SQLSTATE, and MySQL's and MariaDB's numbers. */
const FAILED_CHECK = ['23514', '3819', '4025']

async function checkedColumns(
  { tx }: WriteContext,
  table: Table,
  error: ServerError,
  among: string[],
): Promise<string[]> {
  const clauses = await tx.dialect.checkClauses(tx, table).catch(() => [])
  const failed = clauses.filter(
    ({ name }) =>
      name === error.details.constraint ||
      new RegExp(`['\`.]${name.replace(/\W/g, '\\$&')}['\`]`).test(error.message),
  )
  const words = new Set(failed.flatMap(({ sql }) => sql.match(/[\p{L}\p{N}_$]+/gu) ?? []))
  // A domain's check is not the table's, and names no column.
  const domain = /^value for domain (\S+)/.exec(error.message)?.[1]
  const named = among.filter((column) => words.has(column) || columnOf(table, column).type.sql === domain)
  return named.length ? named : among
}

async function adviceFor(
  context: WriteContext,
  bound: BoundTable,
  row: BoundRow,
  error: ServerError,
  isInsert: boolean,
): Promise<string> {
  const table = tableOf(context, bound)
  const missing = table.columns.filter(
    (column) => isInsert && isRequired(column) && isLeftOut(valueIn(bound, column.name)(row)),
  )
  if (missing.length) {
    return ` The row needs a value for ${quoteAll(missing.map(({ name }) => name))}: give one, name one under the option "defaults", or set "fill".`
  }
  if (!row.invented?.length || !FAILED_CHECK.includes(error.details.code ?? '')) return ''
  const columns = await checkedColumns(context, table, error, row.invented)
  const example = columns.map((name) => `${JSON.stringify(name)}: …`).join(', ')
  return ` "fill" invented ${quoteAll(columns)}, and cannot know what the ${error.message.includes('partition') ? 'partitions allow' : 'check allows'}. Set a default: defaults: { ${JSON.stringify(table.label)}: { ${example} } }.`
}

/** Says why the server refused one row. */
export async function refuseRow(
  context: WriteContext,
  load: readonly BoundTable[],
  bound: BoundTable,
  row: BoundRow,
  error: unknown,
  isInsert: boolean,
): Promise<never> {
  if (!failedWith(error, 'foreign-key', 'other')) throw error
  if (error.kind === 'foreign-key') await refuseDangling(context, load, bound, [row])
  const advice = await adviceFor(context, bound, row, error, isInsert)
  throw new CucumberDbError(
    error.kind === 'foreign-key' && isInsert ? 'DANGLING_REFERENCE' : 'ROW_REJECTED',
    `Table ${quote(tableOf(context, bound).label)} refused this row: ${serverText(error)}.${advice}`,
    { place: placeOfRow(row), cause: error.cause },
  )
}
