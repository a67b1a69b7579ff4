import type { Place } from '../errors.js'
import { quote } from '../words.js'
import { malformed } from './malformed.js'
import { type DataTable, gridCell } from './model.js'
import type { StepTable } from './source.js'

/** Stands in for a file's name, where rows come from code. */
export const GIVEN_ROWS = 'the given rows'

/** The step that is running. */
export interface RunningStep {
  place: Place
  table?: { cells: string[]; line: number }[] | undefined
}

export function isStepTable(rows: unknown): rows is StepTable {
  return typeof (rows as Partial<StepTable> | null)?.raw === 'function'
}

/** Its cells are read as those of our own steps are. */
export function readStepTable(name: string, table: StepTable, file: string): DataTable {
  const [columns = [], ...body] = table.raw()
  if (!columns.length || columns.includes('') || new Set(columns).size < columns.length)
    throw malformed(`The first row of the data table for ${quote(name)} must name each column once.`, {
      file,
    })
  const rows = body.map((cells, at) => ({ cells: cells.map(gridCell), line: at + 1 }))
  return { name, place: { file }, columns: [...columns], rows, hasHeader: true, isGherkin: true }
}

/** Rows that are the running step's own table get their lines in the feature file. */
export function placedInStep(data: DataTable, step: RunningStep | undefined): DataTable {
  const [header, ...body] = step?.table ?? []
  if (!header || !data.isGherkin || data.place.file !== GIVEN_ROWS) return data
  const written = [header.cells, ...body.map(({ cells }) => cells.map(gridCell))]
  if (JSON.stringify(written) !== JSON.stringify([data.columns, ...data.rows.map(({ cells }) => cells)]))
    return data
  const rows = data.rows.map((row, at) => ({ ...row, line: body[at]!.line }))
  return { ...data, place: { ...step!.place, line: header.line }, rows }
}
