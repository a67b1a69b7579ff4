import type { Place } from '../../errors.js'
import { checkLimit } from '../../limits.js'
import { quote } from '../../words.js'
import { malformed } from '../malformed.js'
import { BLANK, type Cell, type DataRow } from '../model.js'
import { firstRepeat } from './tree.js'

/** How many rows at the top of a CSV file or sheet are searched for the header. */
export const SAMPLE_ROWS = 20

export function isBlank(cell: Cell): boolean {
  return cell === BLANK || cell === undefined || (typeof cell === 'string' && !cell.trim())
}

export function filledCells({ cells }: DataRow): Cell[] {
  return cells.filter((cell) => !isBlank(cell))
}

export function isName(cell: Cell): boolean {
  return typeof cell === 'string' && /^\s*[\p{L}_]/u.test(cell)
}

/**
 * Which of the first rows that are not blank is the header. Rows above it are a title if each has one
 * cell, or at most two with a blank row below them, and only if the header is a wider row of names.
 */
export function findHeader(sample: readonly DataRow[]): number {
  let found: number | undefined
  let widest = 0
  for (const [index, row] of sample.entries()) {
    const cells = filledCells(row)
    const isApart = index > 0 && row.line > sample[index - 1]!.line + 1
    if (cells.length > Math.max(widest, 1) && (widest <= 1 || isApart) && cells.every(isName)) found = index
    widest = Math.max(widest, cells.length)
    if (widest > 2) break
  }
  return found ?? 0
}

/** A column's letters as a spreadsheet shows them, from 0. */
export function lettersOf(position: number): string {
  return (
    (position < 26 ? '' : lettersOf(Math.floor(position / 26) - 1)) +
    String.fromCharCode(65 + (position % 26))
  )
}

export function textOf(cell: Cell): string {
  if (cell === null) return 'null'
  return typeof cell === 'string' ? cell : cell?.kind === 'typed' ? cell.text : ''
}

/** The named columns of a grid. Those without a name are dropped, as long as they hold nothing. */
export class Header {
  readonly columns: string[]
  readonly positions: number[]
  /** How many cells a row needs to reach the last named column. */
  readonly width: number
  private readonly named: Set<number>

  constructor(row: DataRow, place: Place) {
    this.positions = row.cells.flatMap((cell, position) => (isBlank(cell) ? [] : [position]))
    checkLimit('columns', this.positions.length, place)
    this.columns = this.positions.map((position) => textOf(row.cells[position]).trim())
    this.width = (this.positions.at(-1) ?? -1) + 1
    this.named = new Set(this.positions)
    const repeat = this.columns[firstRepeat(this.columns)]
    if (repeat !== undefined)
      throw malformed(`The header names ${quote(repeat)} twice. Name each column once.`, place)
  }

  /** Whether a row needs no narrowing. */
  fits({ cells }: DataRow): boolean {
    return cells.length === this.width && this.width === this.columns.length
  }

  /** The position of the first value that has no column, or -1. */
  stray({ cells }: DataRow): number {
    return cells.findIndex((cell, position) => !this.named.has(position) && !isBlank(cell))
  }

  narrow({ cells, line }: DataRow): DataRow {
    return { cells: this.positions.map((at) => (cells[at] === undefined ? BLANK : cells[at])), line }
  }
}
