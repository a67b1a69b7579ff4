import type { StepWording } from '../../requests.js'
import type { SuggestedStep } from './model.js'
import { widthOf } from '../../../rows/compare/width.js'

const VERBS = { gained: 'gained', lost: 'lost', changed: 'changed to' }

/** Gherkin keeps a backslash as it is, except before a backslash, a bar or an n. */
export function escapeCell(text: string): string {
  return text.replace(/\\(?=[\\|n\n]|$)|\|/g, '\\$&').replaceAll('\n', '\\n')
}

function tableLines({ columns, rows }: SuggestedStep): string[] {
  const lines = [columns.map(({ name }) => name), ...rows.map((row) => row.map(({ text }) => text))].map(
    (cells) => cells.map(escapeCell),
  )
  const widths = columns.map((_, at) => Math.max(...lines.map((cells) => widthOf(cells[at]!))))
  const padded = (text: string, at: number): string => text + ' '.repeat(widths[at]! - widthOf(text))
  return lines.map((cells) => `  | ${cells.map(padded).join(' | ')} |`)
}

/** `closes`: end with "nothing else changed". */
export function gherkinLines(
  steps: readonly SuggestedStep[],
  wording: StepWording,
  closes: boolean,
): string[] {
  const keyword = (at: number): string => wording.keyword ?? (at ? 'And ' : 'Then ')
  const where = wording.database === undefined ? '' : ` in database "${wording.database}"`
  const except = wording.except?.length ? ` except in "${wording.except.join(', ')}"` : ''
  return [
    ...steps.flatMap((step, at) => [
      `${keyword(at)}table "${step.table.label}"${where} ${VERBS[step.change]}:`,
      ...tableLines(step),
    ]),
    ...(closes ? [`${keyword(steps.length)}nothing else changed${where}${except}`] : []),
  ]
}
