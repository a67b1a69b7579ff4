import { placeOfRow } from '../../rows/bind/model.js'
import { mergeTables } from '../../rows/bind/reshape.js'
import type { Difference } from '../../rows/compare/difference.js'
import { compareInOrder } from '../../rows/compare/order.js'
import { compareAbsent, compareRows } from '../../rows/compare/rows.js'
import type { StepContext } from '../context.js'
import type { Check } from '../requests.js'
import { CucumberDbError, type Place } from '../../errors.js'
import type { Table } from '../../rows/schema/model.js'
import { describeTable, findColumn, matchingColumns } from '../../rows/schema/names.js'
import type { Ordering } from '../../store/store.js'
import { isKind } from '../../rows/values/value.js'
import { quote, quoteAll, splitList } from '../../words.js'
import { bindExpected, type Expectation, refuseVacuous } from './expectation.js'
import { ignoring, refuseUnknownIgnores } from './ignore.js'
import { columnsToRead, listed, matchAll, type Subject } from './match.js'
import { unlistedColumns, unlistedTables } from './strict.js'

const CLAIMS = { contains: 'does not contain these rows', exact: 'does not contain exactly these rows' }

export function readOrdering(table: Table, text: string, place: Place): Ordering[] {
  const terms = splitList(text)
  if (!terms.length)
    throw new CucumberDbError(
      'USAGE_INVALID',
      '"ordered by" names no column. Write it as "price desc, id".',
      { place },
    )
  return terms.map((term) => {
    const [, name = term, direction, nulls] = matchingColumns(table, term).length
      ? []
      : /^(.+?)(?:\s+(asc|desc))?(?:\s+nulls\s+(first|last))?$/is.exec(term)!
    return {
      column: findColumn(table, name, place).name,
      isDescending: direction?.toLowerCase() === 'desc',
      nulls: nulls?.toLowerCase() as Ordering['nulls'],
    }
  })
}

function refuseCaptures(expectation: Expectation): void {
  for (const row of expectation.rows) {
    const capture = row.values.find((value) => isKind(value, 'capture'))
    if (!capture) continue
    throw new CucumberDbError(
      'USAGE_INVALID',
      `A row that should not be there has no value for [capture:${capture.name}]. Write [any], or leave the column out.`,
      { place: placeOfRow(row) },
    )
  }
}

export async function checkRows(
  context: StepContext,
  { data, mode, orderBy: order }: Check & { kind: 'rows' },
): Promise<Difference[]> {
  const { backend, call, scope, settings } = context
  const table = scope.find(data.name, data.place)
  const expectation = bindExpected(
    context,
    data,
    table,
    ignoring(settings.ignore),
    mode === 'absent' ? 'match' : 'expect',
  )
  refuseVacuous([expectation], 'the step', mode === 'exact')
  if (mode === 'absent') refuseCaptures(expectation)
  const orderBy = order === undefined ? undefined : readOrdering(table, order, data.place)
  const columns = [
    ...new Set([...columnsToRead(table, expectation), ...(orderBy ?? []).map(({ column }) => column)]),
  ]
  const [rows = []] = await backend.store.read(call, [{ table: table.id, columns, orderBy }])
  const name = describeTable(table)
  const compare: Subject['compare'] = (grid) => {
    if (mode === 'absent') return listed(compareAbsent(grid, name))
    if (!orderBy) return listed(compareRows(grid, `${name} ${CLAIMS[mode]}`, mode).difference)
    return listed(
      compareInOrder(
        grid,
        `${name} ${CLAIMS.exact}, ordered by ${quote(order!)}`,
        rows.map((row) => row.at(-1)!),
      ).difference,
    )
  }
  return matchAll(context, [{ table, expectation, columns, rows, compare }])
}

export async function checkDataset(
  context: StepContext,
  { source, mode, ignore }: Check & { kind: 'dataset' },
): Promise<Difference[]> {
  const { backend, call, scope, settings, loader } = context
  refuseUnknownIgnores(scope, ignore)
  const ignores = ignoring([...settings.ignore, ...ignore])
  const dataset = await loader.load(source)
  const merged = mergeTables(
    dataset.map((data) => bindExpected(context, data, scope.find(data.name, data.place), ignores)),
  )
  const files = [source].flat().filter((item) => typeof item === 'string')
  refuseVacuous(merged, files.length ? `the dataset ${quoteAll(files)}` : 'the dataset', mode !== 'contains')
  // Parents come first, so that what they capture is known for their children.
  const order = scope.inOrder(new Set(merged.map(({ table }) => scope.byId(table)))).flat()
  const parts = order.flatMap((table) =>
    merged
      .filter((each) => each.table === table.id)
      .map((expectation) => ({ table, expectation, columns: columnsToRead(table, expectation) })),
  )
  const requests = parts.map(({ expectation: { table, range, place }, columns }) => ({
    table,
    columns,
    range,
    place,
  }))
  const rows = await backend.store.read(call, requests)
  const rowMode = mode === 'contains' ? mode : 'exact'
  const strict =
    mode === 'strict'
      ? [
          ...parts.flatMap(({ table, expectation }) => unlistedColumns(table, expectation, ignores)),
          ...(await unlistedTables(context, order)),
        ]
      : []
  const subjects = parts.map((part, at): Subject => ({
    ...part,
    rows: rows[at]!,
    compare: (grid) =>
      listed(compareRows(grid, `${describeTable(part.table)} ${CLAIMS[rowMode]}`, rowMode).difference),
  }))
  return [
    ...(await matchAll(strict.length ? { ...context, vars: { ...context.vars } } : context, subjects)),
    ...strict,
  ]
}
