import { hasCode } from '../../errors.js'
import type { DataRow } from '../model.js'
import { type CsvRules, csvRows } from './csv-rows.js'
import { filledCells, findHeader, isName, SAMPLE_ROWS, textOf } from './grid.js'

const DELIMITERS = [',', ';', '\t', '|']
const SAMPLE_CHARACTERS = 1_000_000

/** The first rows that are not blank. */
export function takeSample(records: Iterator<DataRow, undefined>, sample: DataRow[] = []): DataRow[] {
  while (sample.length < SAMPLE_ROWS) {
    const row = records.next().value
    if (!row) break
    sample.push(row)
  }
  return sample
}

function trySample(text: string, delimiter: string, rules: CsvRules): DataRow[] {
  const sample: DataRow[] = []
  try {
    takeSample(csvRows(text, delimiter, rules, { file: '' }), sample)
  } catch (error) {
    // The rows before the mistake still tell; reading the file reports it.
    if (!hasCode(error, 'DATASET_MALFORMED')) throw error
  }
  return sample
}

/** How well a delimiter explains the sample: the earlier number counts first. Nothing if it splits no header. */
function score(sample: DataRow[]): number[] | undefined {
  const index = findHeader(sample)
  const header = sample[index]
  if (!header || header.cells.length < 2) return undefined
  const names = filledCells(header)
  const areClean = names.every((name) => isName(name) && !/[,;\t|]/.test(textOf(name).trim()))
  const isEven = sample.slice(index).every(({ cells }) => cells.length === header.cells.length)
  if (index > 0 && !isEven && sample.length > index + 1 && sample[index + 1]!.cells.length === 1)
    return undefined
  // A data row that happens to split into words must not outdo the true header above it.
  return [areClean && isEven, areClean && names.length > 1 && index === 0, areClean, isEven]
    .map(Number)
    .concat(-header.line, names.length)
}

function isBetter(a: number[], b: number[]): boolean {
  const at = a.findIndex((value, index) => value !== b[index])
  return at >= 0 && a[at]! > b[at]!
}

/** The delimiter that splits the header into names and the rows to match. `usual` wins a tie. */
export function detectDelimiter(text: string, rules: CsvRules, usual: string): string {
  const start = text.slice(0, SAMPLE_CHARACTERS)
  // One column shows no delimiter, but unquoted decimal commas show that it is not the comma.
  const hasDecimalCommas =
    usual === ',' && /^-?[\d.]{1,40},\d{1,40}$/m.test(start) && !/^[^"\n]{0,80}[^\d\n],|,\D/m.test(start)
  const fallback = hasDecimalCommas ? ';' : usual
  const present = [...new Set([usual, ...DELIMITERS])].filter((delimiter) => start.includes(delimiter))
  if (present.every((delimiter) => delimiter === fallback)) return fallback
  let best: { delimiter: string; points: number[] } | undefined
  for (const delimiter of present) {
    const points = score(trySample(start, delimiter, rules))
    if (points && (!best || isBetter(points, best.points))) best = { delimiter, points }
  }
  return best?.delimiter ?? fallback
}

/** Whether the file was typed with a space after every delimiter, which is then no part of the values. */
export function isSpaced(text: string, delimiter: string): boolean {
  const first = text.indexOf(delimiter)
  if (first < 0 || !/[ "]/.test(text[first + 1] ?? '') || !text.includes(`${delimiter} `)) return false
  let isQuoted = false
  let hasSpace = false
  for (let at = 0; at < text.length; at++) {
    if (text[at] === '"') isQuoted = !isQuoted
    if (isQuoted || text[at] !== delimiter) continue
    if (text[at + 1] === ' ') hasSpace = true
    else if (!/["\r\n]/.test(text[at + 1] ?? '\n')) return false
  }
  return hasSpace
}
