import { CucumberDbError } from '../../errors.js'
import { type Difference, differenceOf, MOST_SHOWN, plainRow } from '../../rows/compare/difference.js'
import { compareInOrder } from '../../rows/compare/order.js'
import { compareRows } from '../../rows/compare/rows.js'
import type { Table } from '../../rows/schema/model.js'
import { withSharedSrid } from '../../rows/values/codecs/geometry/codec.js'
import { codecFor } from '../../rows/values/codecs/index.js'
import type { QueryResult } from '../../store/statements/query.js'
import { count, quote } from '../../words.js'
import type { Check } from '../requests.js'
import { sqlWithVariables } from '../sql-variables.js'
import type { AssertContext } from './context.js'
import { bindExpected, refuseVacuous } from './expectation.js'
import { allColumns, listed, matchAll, type Subject } from './match.js'

/** A query's result stands in for a table. */
export function resultTable({ columns, rows }: QueryResult): Table {
  const none = { key: [], uniqueKeys: [], foreignKeys: [], triggers: [], counters: [] }
  return {
    id: '',
    schema: '',
    name: '',
    label: 'query',
    kind: 'view',
    columns: columns.map(({ name, type }, at) => ({
      name,
      type: withSharedSrid(
        type,
        rows.map((row) => row[at] ?? null),
      ),
      nullable: true,
    })),
    ...none,
  }
}

export async function checkQuery(
  context: AssertContext,
  { sql, data, isOrdered }: Check & { kind: 'query' },
): Promise<Difference[]> {
  const { opened, call, settings } = context
  const result = await opened.store.query(call, sqlWithVariables(context, sql, 'query'))
  if (!data) {
    const columns = result.columns.map(({ name, type }) => ({
      name,
      codec: codecFor(type, settings.timeZone),
      isKey: false,
    }))
    const rows = result.rows.slice(0, MOST_SHOWN).map((row) => [plainRow('found', columns, row)])
    return rows.length
      ? [
          differenceOf(
            `the query should return no rows, but returns ${count(result.rows.length, 'row')}.`,
            columns,
            rows,
            result.rows.length,
          ),
        ]
      : []
  }
  const table = resultTable(result)
  const expectation = bindExpected(context, data, table)
  refuseVacuous([expectation], 'the step', true)
  const names = result.columns.map(({ name }) => name)
  const twice = expectation.columns.find((name) => names.indexOf(name) !== names.lastIndexOf(name))
  if (twice !== undefined)
    throw new CucumberDbError(
      'AMBIGUOUS_NAME',
      `The query returns two columns named ${quote(twice)}. Rename one with AS.`,
      { place: data.place },
    )
  const columns = allColumns(table, expectation)
  const positions = columns.map((name) => names.indexOf(name))
  const rows = result.rows.map((row) => positions.map((at) => row[at] ?? null))
  const claim = 'the query does not return these rows'
  const compare: Subject['compare'] = (grid) =>
    listed(
      (isOrdered
        ? compareInOrder(
            grid,
            `${claim} in order`,
            rows.map((_, at) => String(at)),
          )
        : compareRows(grid, claim, 'exact')
      ).difference,
    )
  const meaning = { mode: isOrdered ? 'ordered' : 'exact' } as const
  return matchAll(context, [{ table, expectation, columns, rows, meaning, compare }])
}
