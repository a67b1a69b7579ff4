import { checkLimit } from '../../limits.js'
import { count } from '../../words.js'
import { locateConfined } from '../attachment.js'
import { shown } from '../disk.js'
import { malformed } from '../malformed.js'
import { BLANK, type DataRow, type DataTable } from '../model.js'
import type { Reading } from '../reading.js'
import { parseControl } from './control-file.js'
import { csvRows } from './csv-rows.js'
import { prepareCsv } from './csv.js'
import { isBlank } from './grid.js'

/** The table of one SQL*Loader control file, with the rows of its data file. */
export function readControlled(path: string, reading: Reading): DataTable {
  const origin = { file: shown(path) }
  const control = parseControl(reading.text(path), origin)
  const { fields } = control
  const { folder, settings } = reading
  const dataPath = reading.ask(() =>
    locateConfined(control.dataFile, [folder], [folder, ...settings.datasets], origin),
  )
  const place = { file: shown(dataPath) }
  const text = prepareCsv(reading.text(dataPath), place.file)
  // DbUnit splits at semicolons whatever the control file says, so its users' files may say anything.
  const firstLine = /\S.*/.exec(text)?.[0] ?? ''
  const declared = control.delimiter ?? ';'
  const delimiter =
    fields.length > 1 && !firstLine.includes(declared) && firstLine.includes(';') ? ';' : declared

  const positions = fields.flatMap((name, position) => (name === undefined ? [] : [position]))
  const fewest = control.allowsShortRows ? 0 : fields.length - 1
  const rows: DataRow[] = []
  for (const row of csvRows(text, delimiter, 'dbunit', place)) {
    if (row.line <= control.skip) continue
    const { cells, line } = row
    if (cells.length < fewest || !cells.slice(fields.length).every(isBlank)) {
      const reason = `The row has ${count(cells.length, 'field')} but ${origin.file} lists ${fields.length}.`
      throw malformed(reason, { ...place, line })
    }
    rows.push({ cells: positions.map((at) => (cells[at] === BLANK ? '' : (cells[at] ?? null))), line })
    checkLimit('cells', rows.length * positions.length, place)
  }
  return {
    name: control.table,
    place,
    columns: positions.map((at) => fields[at]!),
    rows,
    delimiter,
    hasHeader: true,
  }
}
