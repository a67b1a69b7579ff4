import { count } from '../../words.js'
import { capped, type Difference } from './difference.js'
import { layoutOf, LINE_WIDTH } from './layout.js'
import { widthOf } from './width.js'

function describeHidden(names: readonly string[]): string {
  let line = `… and ${count(names.length, 'more column')}: ${names[0]!}`
  for (const name of names.slice(1)) {
    if (widthOf(`${line}, ${name}, …`) > LINE_WIDTH) return `${line}, …`
    line += `, ${name}`
  }
  return line
}

function renderTable(difference: Difference): string[] {
  const { lines, widths, bands, hidden } = layoutOf(difference)
  const tables = bands.flatMap((band, number) => [
    '',
    ...lines.map((line, at) => {
      const cells = band.map((column) => line[column]! + ' '.repeat(widths[column]! - widthOf(line[column]!)))
      const note = number ? undefined : difference.rows[at - 1]?.note
      return `${cells.join(' | ')} | ${note ?? ''}`.trimEnd()
    }),
  ])
  return hidden.length ? [...tables, describeHidden(hidden)] : tables
}

function renderDifference(difference: Difference): string {
  const { title, rows, more, hints = [] } = difference
  const table = rows.length ? renderTable(difference) : []
  if (more > 0) table.push(`… and ${count(more, 'more row')}`)
  return [title, ...table.map((line) => line && `  ${line}`), ...hints.map((hint) => `\n${hint}`)].join('\n')
}

/** For a terminal. */
export function renderDifferences(differences: readonly Difference[]): string {
  return capped(differences).map(renderDifference).join('\n\n')
}
