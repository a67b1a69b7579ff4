import * as xlsx from '@e965/xlsx'
import { CucumberDbError, messageOf, type Place } from '../../errors.js'
import { checkLimit } from '../../limits.js'
import { quote } from '../../words.js'
import { shown } from '../disk.js'
import { stemOf } from '../lookup.js'
import { malformed } from '../malformed.js'
import type { Cell, DataRow, DataTable } from '../model.js'
import type { Reading } from '../reading.js'
import { findHeader, Header, isBlank, lettersOf, SAMPLE_ROWS, textOf } from './grid.js'
import { WorkbookCells } from './workbook-cell.js'
import { checkUnzippedSize } from './zip.js'

/** The names that spreadsheet programs give a new sheet. */
const UNNAMED =
  /^(?:Sheet|Tabelle|Feuil(?:le)?|Hoja|Foglio|Blad|Planilha|Folha|Arkusz|Ark|Taul|List|Munka|Sayfa|Лист|工作表|シート) ?\d+$/i

function open(content: Buffer, file: string): xlsx.WorkBook {
  const magic = content.toString('hex', 0, 4)
  // The parser would take anything else for HTML or CSV, and guess its values.
  if (magic !== '504b0304' && magic !== 'd0cf11e0')
    throw malformed('This is not an Excel workbook. Save it as .xlsx, or rename it to what it is.', { file })
  try {
    if (magic === '504b0304') checkUnzippedSize(content, { file })
    return xlsx.read(content, {
      dense: true,
      cellNF: true,
      cellText: false,
      cellHTML: false,
      sheetStubs: true,
      UTC: true,
    })
  } catch (error) {
    if (error instanceof CucumberDbError) throw error
    const reason = `The workbook cannot be read (${messageOf(error)}). Save it again as .xlsx, without a password.`
    throw malformed(reason, { file }, error)
  }
}

/** The rows that are not blank. `spend` is told of every cell, so that a sparse sheet cannot be huge. */
function rowsOf(
  sheet: xlsx.WorkSheet,
  reader: WorkbookCells,
  origin: Place,
  spend: (cells: number) => void,
): DataRow[] {
  const rows: DataRow[] = []
  for (const [index, found] of Object.entries((sheet['!data'] ?? []) as xlsx.CellObject[][])) {
    const line = Number(index) + 1
    spend(found.length)
    const cells: Cell[] = found.map((cell, at) =>
      reader.read(cell, () => ({ ...origin, line, letters: lettersOf(at) })),
    )
    if (!cells.every(isBlank)) rows.push({ cells, line })
  }
  return rows
}

function tableOf(sheet: xlsx.WorkSheet, all: DataRow[], name: string, origin: Place): DataTable {
  const [top, ...body] = all.slice(findHeader(all.slice(0, SAMPLE_ROWS)))
  if (!top) return { name, place: origin, columns: [], rows: [], hasHeader: true }
  const place = { ...origin, line: top.line }
  const header = new Header(top, place)
  checkLimit('cells', body.length * header.columns.length, place)
  const lastLine = all.at(-1)!.line
  const merge = sheet['!merges']?.find(({ s }) => s.r >= top.line && s.r < lastLine && s.c < header.width)
  if (merge) {
    const reason = 'The cell is merged with others, which would read as blank. Unmerge them and fill in each.'
    throw malformed(reason, { ...origin, line: merge.s.r + 1, letters: lettersOf(merge.s.c) })
  }
  const rows = body.map((row) => {
    const stray = header.stray(row)
    if (stray < 0) return header.narrow(row)
    const reason = `${quote(textOf(row.cells[stray]))} has no column in the header in row ${top.line}. Name the column, or clear the cell.`
    throw malformed(reason, { ...origin, line: row.line, letters: lettersOf(stray) })
  })
  return {
    name,
    place,
    columns: header.columns,
    letters: header.positions.map(lettersOf),
    rows,
    hasHeader: true,
  }
}

/** One table for each sheet. */
export function readWorkbook(path: string, reading: Reading): DataTable[] {
  const file = shown(path)
  const book = open(reading.bytes(path, 'documentBytes'), file)
  const reader = new WorkbookCells(Boolean(book.Workbook?.WBProps?.date1904))
  let cells = 0
  const spend = (more: number): void => checkLimit('cells', (cells += more), { file })
  const tables = book.SheetNames.flatMap((name) => {
    const origin = { file, sheet: name }
    const sheet = book.Sheets[name]
    if (!sheet) throw malformed('The sheet is damaged. Save the workbook again as .xlsx.', origin)
    if (sheet['!type'] === 'chart' || name.startsWith('.')) return []
    const rows = rowsOf(sheet, reader, origin, spend)
    return !rows.length && UNNAMED.test(name) ? [] : [tableOf(sheet, rows, name.trim(), origin)]
  })
  return tables.length === 1 && UNNAMED.test(tables[0]!.name)
    ? [{ ...tables[0]!, name: stemOf(path) }]
    : tables
}
