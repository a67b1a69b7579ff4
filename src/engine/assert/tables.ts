import { CucumberDbError, type Place } from '../../errors.js'
import { placeOfRow } from '../../rows/bind/model.js'
import { mergeTables } from '../../rows/bind/reshape.js'
import type { Difference } from '../../rows/compare/difference.js'
import { compareInOrder } from '../../rows/compare/order.js'
import { compareAbsent, compareRows } from '../../rows/compare/rows.js'
import type { Table } from '../../rows/schema/model.js'
import { describeTable, findColumn, matchingColumns } from '../../rows/schema/names.js'
import { isShownBy } from '../../rows/schema/relations.js'
import { isKind, UNKNOWN } from '../../rows/values/value.js'
import type { Ordering } from '../../store/statements/read.js'
import { quote, quoteAll, splitList } from '../../words.js'
import { readDataset } from '../context.js'
import type { Check } from '../requests.js'
import type { AssertContext } from './context.js'
import { bindExpected, type Expectation, refuseVacuous } from './expectation.js'
import { ignoring, refuseUnknownIgnores, withoutIgnored } from './ignore.js'
import { columnsToRead, listed, matchAll, type Subject } from './match.js'
import { readWithPaths } from './paths.js'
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

export function refuseCaptures(expectation: Expectation): void {
  for (const row of expectation.rows) {
    const capture = row.values.find((value) => isKind(value, 'capture') && value !== UNKNOWN)
    if (!isKind(capture, 'capture')) continue
    throw new CucumberDbError(
      'USAGE_INVALID',
      `A row that should not be there has no value for [capture:${capture.name}]. Write [any], or leave the column out.`,
      { place: placeOfRow(row) },
    )
  }
}

export async function checkRows(
  context: AssertContext,
  { data, mode, orderBy: order }: Check & { kind: 'rows' },
): Promise<Difference[]> {
  const { schema } = context
  const table = schema.find(data.name, data.place)
  const expectation = bindExpected(context, data, table, mode === 'absent')
  refuseVacuous([expectation], 'the step', mode === 'exact')
  if (mode === 'absent') refuseCaptures(expectation)
  const orderBy = order === undefined ? undefined : readOrdering(table, order, data.place)
  const columns = [
    ...new Set([...columnsToRead(table, expectation), ...(orderBy ?? []).map(({ column }) => column)]),
  ]
  const request = { table: table.id, columns, orderBy, withChildren: true }
  const [rows = []] = await readWithPaths(context, [request])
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
  const meaning = mode === 'absent' ? undefined : ({ mode: orderBy ? 'ordered' : mode } as const)
  return matchAll(context, [{ table, expectation, columns, rows, request, meaning, compare }])
}

export async function checkDataset(
  context: AssertContext,
  { source, mode, ignore }: Check & { kind: 'dataset' },
): Promise<Difference[]> {
  const { schema, settings } = context
  refuseUnknownIgnores(schema, ignore)
  const patterns = [...settings.ignore, ...ignore]
  const ignores = ignoring(patterns)
  const dataset = await readDataset(context, { kind: 'source', source })
  const merged = mergeTables(
    dataset.map((data) => {
      const table = schema.find(data.name, data.place)
      return bindExpected(context, withoutIgnored(data, table, ignores), table)
    }),
  )
  const files = [source].flat().filter((item) => typeof item === 'string')
  refuseVacuous(
    merged,
    files.length ? `the dataset ${quoteAll(files)}` : 'the dataset',
    mode !== 'contains',
    patterns.length > 0,
  )
  // Parents come first, so that what they capture is known for their children.
  const order = schema.inOrder(new Set(merged.map(({ table }) => schema.byId(table)))).flat()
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
    // A dataset that lists a child too, as an export does, has each row under the table that stores it.
    withChildren: !order.some((each) => isShownBy(each, table)),
  }))
  // The parent still answers for the children that are not listed.
  const unlisted = requests.map((request) =>
    request.withChildren
      ? []
      : schema.catalog.tables.filter(
          (child) =>
            isShownBy(child, request.table) &&
            !order.some(
              (each) => each === child || (isShownBy(each, request.table) && isShownBy(child, each.id)),
            ),
        ),
  )
  const more = requests.flatMap((request, at) => unlisted[at]!.map(({ id }) => ({ ...request, table: id })))
  const read = await readWithPaths(context, [...requests, ...more])
  const others = read.splice(requests.length)
  const rows = read.map((own, at) => own.concat(...others.splice(0, unlisted[at]!.length)))
  const rowMode = mode === 'contains' ? mode : 'exact'
  const strict =
    mode === 'strict'
      ? [
          ...parts.flatMap(({ table, expectation }) => unlistedColumns(context, table, expectation, ignores)),
          ...(await unlistedTables(context, order, 'is not in the dataset, so it should be empty')),
        ]
      : []
  const subjects = parts.map((part, at): Subject => ({
    ...part,
    rows: rows[at]!,
    ...(!unlisted[at]!.length && { request: requests[at]! }),
    compare: (grid) =>
      listed(compareRows(grid, `${describeTable(part.table)} ${CLAIMS[rowMode]}`, rowMode).difference),
  }))
  return [
    ...(await matchAll(strict.length ? { ...context, vars: { ...context.vars } } : context, subjects)),
    ...strict,
  ]
}
