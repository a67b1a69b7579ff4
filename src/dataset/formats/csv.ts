import { dirname } from 'node:path'
import type { Place } from '../../errors.js'
import { checkLimit } from '../../limits.js'
import { count, quote } from '../../words.js'
import { shown } from '../disk.js'
import { extensionOf, locate, stemOf } from '../lookup.js'
import { malformed } from '../malformed.js'
import { BLANK, type DataRow, type DataTable } from '../model.js'
import type { Reading } from '../reading.js'
import { detectDelimiter, isSpaced, takeSample } from './csv-delimiter.js'
import { type CsvRules, csvRows } from './csv-rows.js'
import { fileIn, TABLE_ORDERING } from './folder.js'
import { findHeader, Header, textOf } from './grid.js'
import { withLineFeeds } from './lines.js'

const SEPARATOR_LINE = /^"?sep=([^"\r\n])"?[,;\t ]*\r?(?:\n|$)/i

/** A file whose lines end in LF keeps the carriage returns inside its quotes: they are data. */
export function prepareCsv(text: string, file: string): string {
  if (text.includes('\0')) {
    const reason =
      'The file holds a zero byte, so it is not text. If it is a workbook, name it .xlsx or .xls.'
    throw malformed(reason, { file, line: text.slice(0, text.indexOf('\0')).split('\n').length })
  }
  // Ctrl-Z ends files from some DOS programs.
  const body = text.endsWith('\x1a') ? text.slice(0, -1) : text
  return /[\r\n]/.exec(body)?.[0] === '\r' ? withLineFeeds(body) : body
}

function misfit(row: DataRow, header: Header, delimiter: string, place: Place): Error {
  const stray = header.stray(row)
  const reason =
    stray < 0
      ? `The row has ${count(row.cells.length, 'field')} but the header has ${header.width}. Add the missing ones, even if blank.`
      : `Field ${stray + 1}, ${quote(textOf(row.cells[stray]))}, has no column in the header on line ${place.line}. Name the column, or put a value that holds ${quote(delimiter)} in quotes.`
  return malformed(reason, { ...place, line: row.line })
}

export function parseCsv(written: string, name: string, file: string, rules: CsvRules): DataTable {
  const whole = prepareCsv(written, file)
  const declared = SEPARATOR_LINE.exec(whole)
  const text = whole.slice(declared?.[0].length)
  const delimiter = declared?.[1] ?? detectDelimiter(text, rules, extensionOf(file) === 'tsv' ? '\t' : ',')
  const isTyped = rules === 'rfc' && isSpaced(text, delimiter)
  const records = csvRows(text, delimiter, isTyped ? 'spaced' : rules, {
    file,
    line: declared ? 2 : 1,
  })
  const sample = takeSample(records)
  const [top, ...first] = sample.slice(findHeader(sample))
  if (!top) throw malformed('The file is empty. Its first line should name the columns.', { file })
  const place = { file, line: top.line }
  const header = new Header(top, place)

  const rows: DataRow[] = []
  for (let row = first.shift(); row; row = first.shift() ?? records.next().value) {
    if (!header.fits(row)) {
      if (row.cells.length < header.width || header.stray(row) >= 0)
        throw misfit(row, header, delimiter, place)
      row = header.narrow(row)
    }
    if (rules === 'dbunit') row.cells = row.cells.map((cell) => (cell === BLANK ? '' : cell))
    checkLimit('cells', rows.push(row) * header.columns.length, place)
  }
  return { name, place, columns: header.columns, rows, delimiter, hasHeader: true }
}

/** One table, named after its file. */
export function readCsv(path: string, reading: Reading): DataTable {
  const rules = reading.ask(() => fileIn(dirname(path), TABLE_ORDERING)) ? 'dbunit' : 'rfc'
  return parseCsv(reading.text(path), stemOf(path), shown(path), rules)
}

/** A range descriptor's table with the rows of its file, if it has one. */
export function readRangeRows(table: DataTable, reading: Reading): DataTable {
  const { range, place, name } = table
  const dataFile = range?.dataFile
  if (!dataFile) return table
  const path = reading.ask(() => locate(dataFile, [], { noun: 'file', extensions: [] }, place))
  return { ...parseCsv(reading.text(path), name, shown(path), 'rfc'), range }
}
