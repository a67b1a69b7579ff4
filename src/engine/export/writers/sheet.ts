import { lettersOf } from '../../../dataset/formats/grid.js'
import type { ColumnType } from '../../../rows/schema/model.js'
import { quote } from '../../../words.js'
import { type Hazards, isNumber, writtenRows } from './cells.js'
import { escapeName, escapeText, XML_DECLARATION } from './markup.js'
import { type Content, type ExportTable, type ReaderSettings, refusal } from './model.js'

export const SPREADSHEET_ML = 'http://schemas.openxmlformats.org/spreadsheetml/2006/main'

const MOST_ROWS = 1_048_575
const MOST_COLUMNS = 16_384
const MOST_CHARACTERS = 32_767
const MOST_DIGITS = 15
// A text cell is never run as a formula, so those need no escape. `_x000D_` is Excel's own escape for a CR.
const HAZARDS: Hazards = {
  misread: /^\s|\s$|^null$/i,
  lost: /[^\t\n\x20-\ufffd]|_x[\da-f]{4}_/i,
  isSheet: true,
}
// Positions in the workbook's list of styles.
const TEXT_STYLE = 1
const HEADER_STYLE = 2
const FROZEN_HEADER =
  '<sheetViews><sheetView workbookViewId="0"><pane ySplit="1" topLeftCell="A2" state="frozen"/></sheetView></sheetViews>'

/** Excel keeps 15 digits and no trailing zeros, which only a column with a fixed scale puts back. */
function isExactInExcel(type: ColumnType, text: string): boolean {
  if (!isNumber(type, text) || /e/i.test(text) || text.replace(/\D/g, '').length > MOST_DIGITS) return false
  return String(Number(text)) === text || (type.kind === 'decimal' && type.precision !== undefined)
}

/** A table's or column's name as XML. Unlike a cell, it cannot use a token to protect text that looks like Excel's escapes. */
export function workbookName(name: string): string {
  if (!/_x[\da-f]{4}_/i.test(name)) return escapeName(name)
  throw refusal(`Excel would read an escape in the name ${quote(name)}. Export as CSV or YAML.`)
}

function textCell(address: string, escaped: string, style: number): string {
  return `<c r="${address}" s="${style}" t="inlineStr"><is><t xml:space="preserve">${escaped}</t></is></c>`
}

function beyondLimit(what: string, most: number, unit: string): never {
  throw refusal(`${what} has more than ${most} ${unit}, which is Excel's limit. Export as CSV or YAML.`)
}

export async function* sheetOf(table: ExportTable, settings: ReaderSettings | undefined): Content {
  const { name, columns } = table
  if (columns.length > MOST_COLUMNS) beyondLimit(`The table ${quote(name)}`, MOST_COLUMNS, 'columns')
  const letters = columns.map((_, at) => lettersOf(at))
  const widths = columns.map(({ name, type }, at) => {
    const width = Math.max(name.length + 2, type.kind === 'timestamp' || type.kind === 'text' ? 22 : 12)
    return `<col min="${at + 1}" max="${at + 1}" width="${Math.min(width, 80)}" customWidth="1"/>`
  })
  const header = columns.map((column, at) =>
    textCell(`${letters[at]}1`, workbookName(column.name), HEADER_STYLE),
  )
  yield `${XML_DECLARATION}<worksheet xmlns="${SPREADSHEET_ML}">${FROZEN_HEADER}<cols>${widths.join('')}</cols>`
  yield `<sheetData><row r="1">${header.join('')}</row>`

  let line = 1
  const cell = (text: string | null, at: number): string => {
    if (text === null) return ''
    const { type, name: column } = columns[at]!
    const address = `${letters[at]}${line}`
    if (type.kind === 'boolean' && text !== '[null]')
      return `<c r="${address}" t="b"><v>${Number(text === 'true')}</v></c>`
    if (isExactInExcel(type, text)) return `<c r="${address}"><v>${text}</v></c>`
    if (text.length > MOST_CHARACTERS)
      beyondLimit(
        `In ${quote(name)}, column ${quote(column)} of row ${line - 1}`,
        MOST_CHARACTERS,
        'characters',
      )
    return textCell(address, escapeText(text), TEXT_STYLE)
  }
  for await (const batch of writtenRows(table, HAZARDS, settings)) {
    if (line - 1 + batch.length > MOST_ROWS) beyondLimit(`The table ${quote(name)}`, MOST_ROWS, 'rows')
    yield batch.map((row) => `<row r="${++line}">${row.map(cell).join('')}</row>`).join('')
  }
  yield '</sheetData></worksheet>'
}
