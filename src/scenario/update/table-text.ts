import type { NewTable } from '../../engine/assert/context.js'
import { escapeCell } from '../../engine/assert/suggest/gherkin.js'
import { widthOf } from '../../rows/compare/width.js'

/** One row of a data table as it stands in the file. */
interface TextLine {
  /** The comments and blank lines above it. */
  above: string[]
  indent: string
  /** With their padding and escapes. */
  cells: string[]
  /** All after the last bar. */
  end: string
}

function split(line: string): Omit<TextLine, 'above'> {
  const parts = ['']
  for (const [piece] of line.matchAll(/\\[^]?|[^]/gu)) {
    if (piece === '|') parts.push('')
    else parts[parts.length - 1] += piece
  }
  return { indent: parts[0]!, cells: parts.slice(1, -1), end: parts.at(-1)! }
}

/** The cells of a line, as Gherkin reads them. */
export function cellsOfLine(line: string): string[] {
  return split(line).cells.map((cell) =>
    cell.trim().replace(/\\([\\|n])/g, (_, mark: string) => (mark === 'n' ? '\n' : mark)),
  )
}

/** Pads a column's cells to one width, on the side that its old cells were padded on. It never narrows. */
function align(lines: readonly TextLine[], old: readonly TextLine[], at: number): void {
  const before = old.flatMap(({ cells }) => cells[at] ?? [])
  if (new Set(before.map(widthOf)).size > 1) return
  const isRight = before.some((cell) => /^ {2,}\S/.test(cell))
  const width = Math.max(...before.map(widthOf), ...lines.map(({ cells }) => widthOf(cells[at]!)))
  for (const { cells } of lines) {
    const [cell, padding] = [cells[at]!, ' '.repeat(width - widthOf(cells[at]!))]
    cells[at] = isRight && !/^ \S.* {2}$/.test(cell) ? padding + cell : cell + padding
  }
}

/**
 * `text` has the lines of a data table from its first row to its last, without their line ends. `isVertical`: it
 * lists one row as names and values.
 */
export function rewrittenTable(
  text: readonly string[],
  { added, rows }: NewTable,
  isVertical: boolean,
): string[] {
  const old: TextLine[] = []
  const above: string[] = []
  for (const line of text) {
    if (line.trimStart().startsWith('|')) old.push({ above: above.splice(0), ...split(line) })
    else above.push(line)
  }
  const written = (cell: string): string => ` ${escapeCell(cell)} `
  const edited = (line: TextLine | undefined, cells: readonly (string | undefined)[]): TextLine => ({
    ...(line ?? { above: [], indent: old[0]!.indent, end: '' }),
    cells: cells.map((cell, at) => (cell === undefined ? line!.cells[at]! : written(cell))),
  })
  const lines = isVertical
    ? old.map((line, at) => edited(line, [undefined, rows[0]!.cells[at]]))
    : [
        edited(old[0], [...old[0]!.cells.map(() => undefined), ...added]),
        ...rows.map(({ from, cells }) => edited(from === undefined ? undefined : old[from + 1], cells)),
      ]
  for (const at of lines[0]!.cells.keys()) align(lines, old, at)
  const isRemoved = (at: number): boolean =>
    !isVertical && at > 0 && !rows.some(({ from }) => from === at - 1)
  return [
    ...lines.flatMap((line) => [...line.above, `${line.indent}|${line.cells.join('|')}|${line.end}`]),
    ...old.flatMap(({ above, indent, end }, at) =>
      isRemoved(at) ? [...above, ...(/^\s*#/.test(end) ? [indent + end.trim()] : [])] : [],
    ),
  ]
}
