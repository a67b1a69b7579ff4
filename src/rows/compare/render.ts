import stringWidth from 'string-width'
import { count } from '../../words.js'
import { capped, type Difference } from './difference.js'
import { columnWidths, spellTable } from './spell.js'

function renderTable(difference: Difference): string[] {
  const lines = spellTable(difference)
  const widths = columnWidths(lines)
  return lines.map((line, at) => {
    const padded = line.map((text, column) => text + ' '.repeat(widths[column]! - stringWidth(text)))
    return `${padded.join(' | ')} | ${difference.rows[at - 1]?.note ?? ''}`.trimEnd()
  })
}

function renderDifference(difference: Difference): string {
  const { title, rows, more } = difference
  const table = rows.length ? ['', ...renderTable(difference)] : []
  if (more > 0) table.push(`… and ${count(more, 'more row')}`)
  return [title, ...table.map((line) => line && `  ${line}`)].join('\n')
}

/** For a terminal. */
export function renderDifferences(differences: readonly Difference[]): string {
  return capped(differences).map(renderDifference).join('\n\n')
}
