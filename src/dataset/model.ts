import type { Place } from '../errors.js'

/** A blank Gherkin, CSV or spreadsheet cell. What it means depends on the column. */
export const BLANK = { kind: 'blank' } as const

/** A YAML or JSON list or map, or a JavaScript array or object. */
export interface NestedCell {
  kind: 'nested'
  /** As JSON, with numbers spelled as they were written. */
  json: string
  /** A one-line YAML `[…]` as written, since it may be a token or plain text and no list at all. */
  written?: string
}

/**
 * A value whose type the source stated (a workbook's number, date or boolean; a JavaScript value), in our
 * standard spelling. It holds no token and no local spelling.
 */
export interface TypedCell {
  kind: 'typed'
  text: string
}

/** Text as written, NULL, or `undefined` for a column that the row omits. */
export type Cell = string | null | undefined | typeof BLANK | NestedCell | TypedCell

export interface DataRow {
  /** By position in the table's `columns`. May be shorter: the rest are omitted. */
  cells: Cell[]
  line: number
  /** Each cell's own line, where a row spans several. */
  cellLines?: number[]
}

/** Which rows of a table a dataset owns, from a range descriptor. */
export interface DataRange {
  rows: 'all' | 'none' | 'criteria'
  /** An SQL condition in which the table's alias is THIS. */
  criteria?: string
  related: { table: string; alias: string }[]
  orderBy?: string
  columns?: string[]
  /** Absolute path of the CSV file that holds the rows. */
  dataFile?: string
}

/** Rows of one table from one file. Several of these may name the same table. */
export interface DataTable {
  /** As written, possibly `schema.table`. */
  name: string
  /** Where the table is named. Its rows are in the same file. */
  place: Place
  columns: string[]
  /** In a workbook: each column's letters. */
  letters?: string[]
  rows: DataRow[]
  range?: DataRange
  /** The field separator of a CSV file, a hint at how it spells numbers. */
  delimiter?: string
  /** The file is a plain list of rows, and does not name its table. */
  isNamedByFile?: boolean
  /** It is a step's data table. */
  isGherkin?: boolean
  /** The columns were named once, at `place`, and not row by row. */
  hasHeader?: boolean
  /** Flat XML: a null cell is an attribute left out, so a NOT NULL column takes its default. */
  impliesNulls?: boolean
  /** The variables of its load alone. They are filled in already, but scripts and tokens may read them. */
  vars?: Record<string, string | null>
}

/** Tables in the order written. Readers and their cache share these objects: never change one. */
export type Dataset = readonly DataTable[]

export function placeOfCell(table: DataTable, row: DataRow, column: number): Place {
  return { ...table.place, line: row.cellLines?.[column] ?? row.line, letters: table.letters?.[column] }
}

/** Unquoted text of a Gherkin, CSV or spreadsheet cell. */
export function gridCell(text: string): Cell {
  if (text === '') return BLANK
  return text === 'null' || text === 'NULL' ? null : text
}

/** A copy whose rows omit every cell but those that `keeps` chooses. */
export function withCellsKept(data: DataTable, keeps: (position: number, cell: Cell) => boolean): DataTable {
  const rows = data.rows.map((row) => ({
    ...row,
    cells: row.cells.map((cell, at) => (keeps(at, cell) ? cell : undefined)),
  }))
  return { ...data, rows }
}
