import { type Difference, differenceOf, MOST_SHOWN, plainRow } from '../../rows/compare/difference.js'
import type { StepContext } from '../context.js'
import type { Check } from '../requests.js'
import type { Table } from '../../rows/schema/model.js'
import { describeTable } from '../../rows/schema/names.js'
import { isShownBy } from '../../rows/schema/relations.js'
import { count } from '../../words.js'
import { gridColumns } from './expectation.js'
import { withIgnoredLast } from './ignore.js'

/** A difference that shows the first of a table's `total` rows. */
export async function withFirstRows(
  { opened, call, settings }: StepContext,
  table: Table,
  title: string,
  total: number,
): Promise<Difference> {
  const names = table.columns.map(({ name }) => name)
  const [rows = []] = await opened.store.read(call, [
    { table: table.id, columns: names, limit: MOST_SHOWN, withChildren: true },
  ])
  const columns = gridColumns(table, names, settings.timeZone)
  const difference = differenceOf(
    title,
    columns,
    rows.map((row) => [plainRow('found', columns, row)]),
    total,
  )
  return withIgnoredLast(settings.ignore, table, difference)
}

export async function checkCount(
  context: StepContext,
  { table: name, rows, place }: Check & { kind: 'count' },
): Promise<Difference[]> {
  const table = context.schema.find(name, place)
  const children = context.schema.catalog.tables.filter((each) => isShownBy(each, table.id))
  const counts = await context.opened.store.count(
    context.call,
    [table, ...children].map(({ id }) => id),
  )
  const found = counts.reduce((sum, each) => sum + each, 0)
  if (found === rows) return []
  const wanted = rows ? `should have ${count(rows, 'row')}` : 'should be empty'
  return [
    await withFirstRows(
      context,
      table,
      `${describeTable(table)} ${wanted}, but has ${count(found, 'row')}.`,
      found,
    ),
  ]
}
