import type { TextRow } from '../values/value.js'
import { describePlace } from '../../errors.js'
import { count } from '../../words.js'
import type { Grid, GridColumn, Want } from './grid.js'

/** Rows that one difference shows. The rest are counted. */
export const MOST_SHOWN = 30
export const MOST_DIFFERENCES = 20

export interface ShownCell {
  /** `undefined` for a cell that is not compared. */
  text: string | null | undefined
  /** It is a matcher or a token, and no value. */
  isToken?: boolean
  differs?: boolean
}

export interface ShownRow {
  label: string
  cells: ShownCell[]
  note?: string | undefined
  /** For an actual row of a grid: its position there, and that of the expected row shown above it. */
  actual?: number
  expected?: number
}

/** One thing that an assertion found wrong. */
export interface Difference {
  title: string
  columns: string[]
  /** The names of the columns that identify a row. */
  key?: string[]
  rows: ShownRow[]
  /** Rows that are not shown. */
  more: number
  /** Sentences on a likely cause. */
  hints?: string[]
}

export function shownText({ codec }: GridColumn, text: string | null): string | null {
  return text === null ? null : (codec.show?.(text) ?? text)
}

function shownWant(column: GridColumn, want: Want): ShownCell {
  if (want === undefined) return { text: undefined }
  return typeof want === 'object' && want
    ? { text: want.text, isToken: true }
    : { text: shownText(column, want) }
}

export function plainRow(label: string, columns: readonly GridColumn[], row: TextRow): ShownRow {
  return { label, cells: columns.map((column, at) => ({ text: shownText(column, row[at] ?? null) })) }
}

export function actualRow(label: string, grid: Grid, actual: number): ShownRow {
  return { ...plainRow(label, grid.columns, grid.rows[actual]!), actual }
}

export function expectedRow(label: string, grid: Grid, expected: number): ShownRow {
  const cells = grid.columns.map((column, at) => shownWant(column, grid.wants[expected]![at]))
  return { label, cells, note: describePlace(grid.placeOf(expected)) }
}

/** An expected row above an actual one, with the cells that differ marked in both. */
export function rowPair(
  grid: Grid,
  [expectedLabel, expected]: [string, number],
  [actualLabel, actual]: [string, number],
): ShownRow[] {
  const pair = [
    expectedRow(expectedLabel, grid, expected),
    { ...actualRow(actualLabel, grid, actual), expected },
  ]
  for (const { cells } of pair)
    for (const [at, cell] of cells.entries()) cell.differs = !grid.cellFits(expected, actual, at)
  return pair
}

/** Each group is one row, or rows that belong together. `total` counts the groups that there are. */
export function differenceOf(
  title: string,
  columns: readonly { name: string; isKey?: boolean }[],
  groups: readonly ShownRow[][],
  total = groups.length,
): Difference {
  const shown = groups.slice(0, MOST_SHOWN)
  return {
    title,
    columns: columns.map(({ name }) => name),
    key: columns.filter(({ isKey }) => isKey).map(({ name }) => name),
    rows: shown.flat(),
    more: total - shown.length,
  }
}

/** The first differences, and a count of the rest. */
export function capped(differences: readonly Difference[]): readonly Difference[] {
  const rest = differences.length - MOST_DIFFERENCES
  if (rest <= 0) return differences
  return [
    ...differences.slice(0, MOST_DIFFERENCES),
    differenceOf(`… and ${count(rest, 'more difference')}`, [], []),
  ]
}
