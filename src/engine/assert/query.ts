import type { DatasetLoader } from '../../dataset/loader.js'
import type { Dataset } from '../../dataset/model.js'
import { CucumberDbError } from '../../errors.js'
import { mergeTables } from '../../rows/bind/reshape.js'
import { type Difference, differenceOf, MOST_SHOWN, plainRow } from '../../rows/compare/difference.js'
import { compareInOrder } from '../../rows/compare/order.js'
import { compareRows } from '../../rows/compare/rows.js'
import type { Table } from '../../rows/schema/model.js'
import { withSharedSrid } from '../../rows/values/codecs/geometry/codec.js'
import { codecFor } from '../../rows/values/codecs/index.js'
import type { QueryResult } from '../../store/statements/query.js'
import { count, quote, quoteAll } from '../../words.js'
import type { Check } from '../requests.js'
import { sqlWithVariables } from '../sql-variables.js'
import type { AssertContext } from './context.js'
import { bindExpected, refuseVacuous } from './expectation.js'
import { ignoring, withoutIgnored } from './ignore.js'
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

/** The parts of a dataset that stands for a query's result. */
export async function tableOfDataset(loader: DatasetLoader, source: string): Promise<Dataset> {
  const dataset = await loader.load(source)
  const names = [...new Set(dataset.map(({ name }) => name.toLowerCase()))]
  if (names.length === 1) return dataset
  throw new CucumberDbError(
    'USAGE_INVALID',
    `A query's result is one table, and the dataset ${quote(source)} has ${names.length ? quoteAll(names) : 'none'}. Give it a file of its own.`,
    { place: dataset[0]?.place },
  )
}

export async function checkQuery(
  context: AssertContext,
  { sql, data, source, isOrdered }: Check & { kind: 'query' },
): Promise<Difference[]> {
  const { opened, call, settings, loader } = context
  const dataset = source === undefined ? [] : await tableOfDataset(loader, source)
  const result = await opened.store.query(call, sqlWithVariables(context, sql, 'query'))
  if (!data && source === undefined) {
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
  const parts = data ? [data] : dataset.map((part) => withoutIgnored(part, table, ignoring(settings.ignore)))
  const expectation = mergeTables(parts.map((part) => bindExpected(context, part, table)))[0]!
  refuseVacuous(
    [expectation],
    data ? 'the step' : `the dataset ${quote(source!)}`,
    true,
    !data && settings.ignore.length > 0,
  )
  const names = result.columns.map(({ name }) => name)
  const twice = expectation.columns.find((name) => names.indexOf(name) !== names.lastIndexOf(name))
  if (twice !== undefined)
    throw new CucumberDbError(
      'AMBIGUOUS_NAME',
      `The query returns two columns named ${quote(twice)}. Rename one with AS.`,
      { place: expectation.place },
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
  const meaning = data && ({ mode: isOrdered ? 'ordered' : 'exact' } as const)
  return matchAll(context, [{ table, expectation, columns, rows, meaning, compare }])
}
