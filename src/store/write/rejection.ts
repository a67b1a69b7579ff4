import { failedWith, type ServerError } from '../../dialects/connection.js'
import { CucumberDbError } from '../../errors.js'
import { type BoundRow, type BoundTable, placeOfRow } from '../../rows/bind/model.js'
import { valueIn } from '../../rows/bind/reshape.js'
import { type CheckConstraint, isRequired, type Table } from '../../rows/schema/model.js'
import { columnsOf } from '../../rows/schema/names.js'
import { isLeftOut } from '../../rows/values/value.js'
import { quote, quoteAll } from '../../words.js'
import { serverText } from '../session/failure.js'
import { tableOf } from '../statements/context.js'
import { blamedTrigger, namesIn } from '../triggers/blame.js'
import type { WriteContext } from './context.js'
import { refuseDangling } from './dangling.js'

/** The columns of the check or partition bound that failed. Empty if the error does not tell which. */
function checkedColumns({ schema }: WriteContext, table: Table, error: ServerError): string[] {
  const { constraint } = error.details
  const isNamed = namesIn(error)
  const hasFailed = ({ name }: CheckConstraint): boolean => (constraint ? name === constraint : isNamed(name))
  const root = schema.rootOf(table)
  const family = schema.catalog.tables.filter((each) => each === root || each.root === root.id)
  const named = [
    ...family.flatMap(({ checks = [] }) => checks.filter(hasFailed).flatMap(({ columns }) => columns)),
    ...table.columns.filter(({ domainChecks }) => domainChecks?.some(hasFailed)).map(({ name }) => name),
  ]
  const bounded = isAboutPartitions(error)
    ? family.flatMap(({ partitioning }) => partitioning?.columns ?? [])
    : []
  return [...new Set(named.length ? named : bounded)]
}

function isAboutPartitions({ details, message }: ServerError): boolean {
  return !details.constraint && /\bpartition\b/.test(message)
}

function adviceFor(
  context: WriteContext,
  bound: BoundTable,
  row: BoundRow,
  error: ServerError,
  isInsert: boolean,
): string {
  const table = tableOf(context, bound)
  const missing = table.columns.filter(
    (column) => isInsert && isRequired(column) && isLeftOut(valueIn(bound, column.name)(row)),
  )
  const isCheck = error.details.condition === 'check' || isAboutPartitions(error)
  if (missing.length && !isCheck && table.kind !== 'view') {
    return ` The row needs a value for ${quoteAll(missing.map(({ name }) => name))}: give one, name one under the option "defaults", or set "fill".`
  }
  if (!isCheck) return ''
  const checked = checkedColumns(context, table, error)
  const subject = isAboutPartitions(error) ? 'partitions' : 'check'
  const columns = checked.length
    ? ` The ${subject} ${subject === 'check' ? 'is' : 'are'} on ${quoteAll(checked)}.`
    : ''
  const invented = row.invented?.filter((name) => !checked.length || checked.includes(name)) ?? []
  const open = checked.filter((name) => row.invented && isLeftOut(valueIn(bound, name)(row)))
  if (!invented.length && !open.length) return columns
  const example = [...invented, ...open].map((name) => `${JSON.stringify(name)}: …`).join(', ')
  const done = invented.length ? `invented ${quoteAll(invented)}` : `left out ${quoteAll(open)}`
  return `${columns} "fill" ${done}, and found no values that the ${subject} ${subject === 'check' ? 'allows' : 'allow'}. Set a default: defaults: { ${JSON.stringify(table.label)}: { ${example} } }.`
}

/** Says why the server refused one row. */
export async function refuseRow(
  context: WriteContext,
  load: readonly BoundTable[],
  bound: BoundTable,
  row: BoundRow,
  error: unknown,
  event: 'insert' | 'update',
): Promise<never> {
  if (!failedWith(error, 'foreign-key', 'other')) throw error
  if (error.kind === 'foreign-key') await refuseDangling(context, load, bound, [row])
  const isInsert = event === 'insert'
  const { kind, label } = tableOf(context, bound)
  const blame = await blamedTrigger(context, bound, row, error, event)
  throw new CucumberDbError(
    error.kind === 'foreign-key' && isInsert ? 'DANGLING_REFERENCE' : 'ROW_REJECTED',
    blame ??
      `${kind === 'view' ? 'View' : 'Table'} ${quote(label)} refused this row: ${serverText(error)}.${adviceFor(context, bound, row, error, isInsert)}`,
    { place: placeOfRow(row), cause: error.cause },
  )
}

/** A database with loose types may store NULL in a primary key without an error. A trigger may mean to fill it in. */
export function refuseMissingKey(context: WriteContext, bound: BoundTable): void {
  const table = tableOf(context, bound)
  for (const column of columnsOf(table, table.key)) {
    if (!column.type.loose || !isRequired(column)) continue
    if (
      context.triggers.takesEffect(table) &&
      table.triggerEffects?.some(({ assigns }) => assigns?.includes(column.name))
    )
      continue
    const valueOf = valueIn(bound, column.name)
    const row = bound.rows.find((each) => valueOf(each) === null || isLeftOut(valueOf(each)))
    if (!row) continue
    throw new CucumberDbError(
      'ROW_REJECTED',
      `Table ${quote(table.label)} refused this row: its key would be NULL. The row needs a value for ${quote(column.name)}: ` +
        'give one, name one under the option "defaults", or set "fill".',
      { place: placeOfRow(row) },
    )
  }
}
