import type { Difference } from './difference.js'
import { columnWidths, spellTable } from './spell.js'
import { widthOf } from './width.js'

/** In characters, without the indent. */
export const LINE_WIDTH = 118
/** Cells are cut to this in a table that does not fit, so that more columns do. */
const NARROW_CELL = 36
const SEPARATOR = ' | '.length

/** How a table is fitted to a terminal. */
export interface Layout {
  /** The header and the rows. The first cell of each is its label. */
  lines: string[][]
  widths: number[]
  /** Each band is drawn as a table of its own, and lists positions in a line. */
  bands: number[][]
  /** The names of the columns that found no room. */
  hidden: string[]
}

/** A wide table shows the key, then what differs, then as many other columns as fit. What differs is never hidden. */
export function layoutOf(difference: Difference): Layout {
  const { columns, key = [], rows } = difference
  const noteWidth = Math.max(0, ...rows.map(({ note = '' }) => widthOf(note)))
  const room = LINE_WIDTH - Math.min(noteWidth, LINE_WIDTH / 3)
  const all = columns.map((_, at) => at + 1)
  let lines = spellTable(difference)
  let widths = columnWidths(lines)
  const fits = (band: number[]): boolean =>
    [0, ...band].reduce((sum, at) => sum + widths[at]! + SEPARATOR, 0) <= room
  if (fits(all)) return { lines, widths, bands: [[0, ...all]], hidden: [] }

  lines = spellTable(difference, NARROW_CELL)
  widths = columnWidths(lines)
  const keys = all.filter((at) => key.includes(columns[at - 1]!))
  const differing = all.filter((at) => rows.some(({ cells }) => cells[at - 1]?.differs))
  const needed = new Set([...keys, ...differing])
  const bands: number[][] = [[]]
  for (const at of needed) {
    const last = bands.at(-1)!
    if (!last.length || fits([...last, at])) last.push(at)
    else bands.push([at])
  }
  const others = all.filter((at) => !needed.has(at))
  const hasValue = (at: number): boolean => rows.some(({ cells }) => typeof cells[at - 1]?.text === 'string')
  const last = bands.at(-1)!
  for (const at of [...others.filter(hasValue), ...others.filter((each) => !hasValue(each))])
    if (!last.length || fits([...last, at])) last.push(at)
  const hidden = others.filter((at) => !last.includes(at)).map((at) => lines[0]![at]!)
  return { lines, widths, bands: bands.map((band) => [0, ...band]), hidden }
}
