import { type Difference, differenceOf } from '../../rows/compare/difference.js'
import type { StepContext } from '../context.js'
import { CucumberDbError, describePlace } from '../../errors.js'
import type { Table } from '../../rows/schema/model.js'
import { describeTable } from '../../rows/schema/names.js'
import { ownColumnsOf } from '../../rows/schema/paths.js'
import { isShownBy } from '../../rows/schema/relations.js'
import { isKind } from '../../rows/values/value.js'
import { count, quoteAll } from '../../words.js'
import { withFirstRows } from './count.js'
import type { AssertContext } from './context.js'
import type { Expectation } from './expectation.js'
import type { Ignores } from './ignore.js'

export function unlistedColumns(
  context: AssertContext,
  table: Table,
  expectation: Expectation,
  ignores: Ignores,
): Difference[] {
  const unlisted = table.columns.filter(({ name }) => {
    const positions = expectation.columns.flatMap((listed, at) =>
      ownColumnsOf(table, listed).includes(name) ? at : [],
    )
    return (
      !ignores(table, name) &&
      expectation.rows.some(({ values }) => positions.every((at) => isKind(values[at], 'omitted')))
    )
  })
  if (!unlisted.length) return []
  const names = quoteAll(unlisted.map(({ name }) => name))
  const title = `A strict match needs every column, and ${describePlace(expectation.place)} leaves out ${names} of ${describeTable(table)}. List or ignore them.`
  if (context.isNegated)
    context.settings.warn(
      'NEGATION_ALWAYS_PASSES',
      `${title} Until then, its negation passes whatever the rows are.`,
    )
  return [differenceOf(title, [], [])]
}

/** Rows outside the named tables. Naming one partition says nothing of the others. */
export async function unlistedTables(
  context: StepContext,
  named: readonly Table[],
  claim: string,
): Promise<Difference[]> {
  const { schema, opened, call } = context
  // A table answers for its inheritance children, unless one of them is named too.
  const parents = named.filter(({ id }) => !named.some((each) => isShownBy(each, id)))
  const others = schema.managed.filter(
    (table) => !named.includes(table) && !parents.some(({ id }) => isShownBy(table, id)),
  )
  const partitions = named.filter(({ root }) => root !== undefined)
  const counted = [...others, ...partitions]
  const counts = await opened.store.count(
    call,
    counted.map(({ id }) => id),
  )
  const rowsIn = new Map(counted.map((table, at) => [table, counts[at]!]))
  const differences: Difference[] = []
  for (const table of others) {
    const own = partitions.filter(({ root }) => root === table.id)
    const rest = own.reduce((rows, partition) => rows - rowsIn.get(partition)!, rowsIn.get(table)!)
    if (!rest) continue
    const name = describeTable(table)
    const title = own.length
      ? `${name} has rows outside the partitions in the dataset, or these overlap. List the whole table.`
      : `${name} ${claim}, but has ${count(rest, 'row')}.`
    differences.push(await withFirstRows(context, table, title, rowsIn.get(table)!))
  }
  return differences
}

export function checkEmpty(context: StepContext): Promise<Difference[]> {
  if (context.schema.managed.length) return unlistedTables(context, [], 'should be empty')
  throw new CucumberDbError(
    'EMPTY_ASSERTION',
    'The database has no managed table, so this assertion could never fail. Check the options "url", "schemas", "keep" and "manage".',
  )
}
