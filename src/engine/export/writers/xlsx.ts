import { quote } from '../../../words.js'
import { XML_DECLARATION } from './markup.js'
import { type Content, type ExportTable, type ReaderSettings, refusal } from './model.js'
import { firstRepeated, tableKey } from './names.js'
import { sheetOf, SPREADSHEET_ML, workbookName } from './sheet.js'
import { zipOf } from './zip.js'

const PACKAGE = 'http://schemas.openxmlformats.org/package/2006'
const RELATION = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships'
const LONGEST_SHEET_NAME = 31
const NOT_IN_SHEET_NAMES = /[\p{Cc}[\]:*?/\\]|^'|'$/u
// Plain, text (number format 49), and bold text.
const STYLES = `<styleSheet xmlns="${SPREADSHEET_ML}">
<fonts count="2"><font><sz val="11"/><name val="Calibri"/></font><font><b/><sz val="11"/><name val="Calibri"/></font></fonts>
<fills count="2"><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>
<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>
<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>
<cellXfs count="3"><xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>
<xf numFmtId="49" fontId="0" fillId="0" borderId="0" xfId="0" applyNumberFormat="1"/>
<xf numFmtId="49" fontId="1" fillId="0" borderId="0" xfId="0" applyNumberFormat="1" applyFont="1"/></cellXfs>
<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>
</styleSheet>`

/** `path` starts in the folder xl. */
interface ZipPart {
  kind: string
  path: string
}

function sheetNames(tables: readonly ExportTable[]): string[] {
  // Excel reserves "History"; our reader ignores the space.
  const names = tables.map(({ name }) => (/^history$/i.test(name) ? `${name} ` : tableKey(name)))
  const unfit =
    names.find((name) => name.length > LONGEST_SHEET_NAME || NOT_IN_SHEET_NAMES.test(name)) ??
    firstRepeated(names, (name) => name.toLowerCase())
  if (unfit === undefined) return names
  const rule = `at most ${LONGEST_SHEET_NAME} characters, none of [ ] : * ? / \\, and unique in any case`
  throw refusal(
    `The table ${quote(unfit)} cannot name a sheet (${rule}). Leave it out, or export as CSV or YAML.`,
  )
}

function relationships(parts: ZipPart[]): string {
  const items = parts.map(
    ({ kind, path }, at) => `<Relationship Id="rId${at + 1}" Type="${RELATION}/${kind}" Target="${path}"/>`,
  )
  return `<Relationships xmlns="${PACKAGE}/relationships">${items.join('')}</Relationships>`
}

function contentTypes(parts: ZipPart[]): string {
  const items = parts.map(
    ({ kind, path }) =>
      `<Override PartName="/xl/${path}" ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.${kind}+xml"/>`,
  )
  return `<Types xmlns="${PACKAGE}/content-types">
<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
<Default Extension="xml" ContentType="application/xml"/>${items.join('')}</Types>`
}

function sheetList(names: string[]): string {
  const items = names.map(
    (name, at) => `<sheet name="${workbookName(name)}" sheetId="${at + 1}" r:id="rId${at + 1}"/>`,
  )
  return `<workbook xmlns="${SPREADSHEET_ML}" xmlns:r="${RELATION}">
<bookViews><workbookView/></bookViews><sheets>${items.join('')}</sheets></workbook>`
}

/** Written part by part, since workbook libraries hold every cell in memory. */
export function workbookOf(tables: readonly ExportTable[], settings: ReaderSettings | undefined): Content {
  const sheets = tables.map((table, at) => ({
    kind: 'worksheet',
    path: `worksheets/sheet${at + 1}.xml`,
    table,
  }))
  const parts = [...sheets, { kind: 'styles', path: 'styles.xml' }]
  const fixed = Object.entries({
    '[Content_Types].xml': contentTypes([{ kind: 'sheet.main', path: 'workbook.xml' }, ...parts]),
    '_rels/.rels': relationships([{ kind: 'officeDocument', path: 'xl/workbook.xml' }]),
    'xl/workbook.xml': sheetList(sheetNames(tables)),
    'xl/_rels/workbook.xml.rels': relationships(parts),
    'xl/styles.xml': STYLES,
  })
  return zipOf([
    ...fixed.map(([path, xml]) => ({ path, content: [XML_DECLARATION, xml] })),
    ...sheets.map(({ path, table }) => ({ path: `xl/${path}`, content: sheetOf(table, settings) })),
  ])
}
