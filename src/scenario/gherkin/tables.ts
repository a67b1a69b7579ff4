import { type DataTable, gridCell } from '../../dataset/model.js'
import { CucumberDbError } from '../../errors.js'
import { checkLimit } from '../../limits.js'
import { quote } from '../../words.js'
import type { WrittenStep } from '../written.js'

function misuse({ place }: WrittenStep, needs: string): CucumberDbError {
  return new CucumberDbError('USAGE_INVALID', `This step needs ${needs}.`, { place })
}

function checkedNames(step: WrittenStep, names: string[]): string[] {
  if (names.includes('')) throw misuse(step, 'a name for each column')
  const twice = names.find((name, at) => names.indexOf(name) !== at)
  if (twice !== undefined) throw misuse(step, `each column once, and names ${quote(twice)} twice`)
  return names
}

/** A data table with its header first. */
export function rowsOf(step: WrittenStep, name: string): DataTable {
  const [header, ...body] = step.table ?? []
  if (!header) throw misuse(step, 'a data table below it, with the column names in its first row')
  const rows = body.map(({ cells, line }) => ({ cells: cells.map(gridCell), line }))
  return {
    name,
    place: { ...step.place, line: header.line },
    columns: checkedNames(step, header.cells),
    rows,
    hasHeader: true,
    isGherkin: true,
  }
}

/** A dataset's variables: their names, and a row for each load. */
export function variablesOf(step: WrittenStep): DataTable {
  if ((step.table?.length ?? 0) < 2)
    throw misuse(
      step,
      'a data table below it, with the names of variables in its first row, and their values under them',
    )
  return rowsOf(step, 'vars')
}

/** A data table of names and values. */
export function rowOf(step: WrittenStep, name: string): DataTable {
  const { table, place } = step
  if (table?.[0]?.cells.length !== 2)
    throw misuse(step, 'a data table below it with two columns: name and value')
  const row = {
    cells: table.map(({ cells }) => gridCell(cells[1]!)),
    line: table[0].line,
    cellLines: table.map(({ line }) => line),
  }
  return {
    name,
    place,
    columns: checkedNames(
      step,
      table.map(({ cells }) => cells[0]!),
    ),
    rows: [row],
    isGherkin: true,
  }
}

/** One template row, repeated. Without a table, the rows name no column. */
export function repeatedRowOf(step: WrittenStep, name: string, times: number): DataTable {
  const data = step.table
    ? rowsOf(step, name)
    : { name, place: step.place, columns: [], rows: [{ cells: [], line: step.place.line ?? 0 }] }
  const [template, extra] = data.rows
  if (!template || extra) throw misuse(step, 'a header and exactly one template row')
  checkLimit('repeatedRows', times, step.place)
  return { ...data, rows: Array.from({ length: times }, () => template) }
}

export function docStringOf(step: WrittenStep): NonNullable<WrittenStep['docString']> {
  if (!step.docString) throw misuse(step, 'a doc string below it, between """ lines')
  return step.docString
}

/** A table that the step ignores would look as if it had been checked. */
export function refuseArgument(step: WrittenStep): void {
  if (step.table || step.docString)
    throw misuse(step, 'no table or doc string; remove it, or use a step that takes one')
}
