import { quote } from '../../../words.js'
import { type Hazards, writtenRows } from './cells.js'
import { escapeAttribute, escapeName, escapeText, NOT_XML, XML_DECLARATION } from './markup.js'
import { type Content, type ExportTable, type ReaderSettings, refusal } from './model.js'
import { attributeName, isXmlName } from './names.js'

const HAZARDS: Hazards = { lost: NOT_XML }

function noXmlName(what: string): never {
  throw refusal(`Flat XML cannot name ${what}. Use the format "full-xml", or YAML.`)
}

function attributesOf({ name: table, columns }: ExportTable): string[] {
  // <table name="…"/> would be read as full XML.
  const looksFull = table === 'table' && columns.some(({ name }) => name === 'name')
  if (!isXmlName(table) || looksFull) noXmlName(`the table ${quote(table)}`)
  return columns.map(
    ({ name }) => attributeName(name, columns) ?? noXmlName(`the column ${quote(name)} of ${quote(table)}`),
  )
}

export async function* flatXmlOf(
  tables: readonly ExportTable[],
  settings: ReaderSettings | undefined,
): Content {
  const attributes = tables.map(attributesOf)
  yield `${XML_DECLARATION}<dataset>\n`
  for (const [index, table] of tables.entries()) {
    const names = attributes[index]!
    let isFirst = true
    for await (const batch of writtenRows(table, HAZARDS, settings)) {
      const lines = batch.map((row) => {
        // A missing attribute is NULL only once some row has named it, and an element without any is no row.
        const spellsNulls = isFirst || row.every((cell) => cell === null)
        isFirst = false
        const pairs = row.map((cell, at) =>
          cell === null && !spellsNulls ? '' : ` ${names[at]}="${escapeAttribute(cell ?? '[null]')}"`,
        )
        return `  <${table.name}${pairs.join('')}/>\n`
      })
      yield lines.join('')
    }
    if (isFirst) yield `  <${table.name}/>\n`
  }
  yield '</dataset>\n'
}

function fullCell(cell: string | null): string {
  return cell === null ? '      <null/>\n' : `      <value>${escapeText(cell)}</value>\n`
}

export async function* fullXmlOf(
  tables: readonly ExportTable[],
  settings: ReaderSettings | undefined,
): Content {
  yield `${XML_DECLARATION}<dataset>\n`
  for (const table of tables) {
    yield `  <table name="${escapeName(table.name)}">\n`
    yield table.columns.map(({ name }) => `    <column>${escapeName(name)}</column>\n`).join('')
    for await (const batch of writtenRows(table, HAZARDS, settings)) {
      yield batch.map((row) => `    <row>\n${row.map(fullCell).join('')}    </row>\n`).join('')
    }
    yield '  </table>\n'
  }
  yield '</dataset>\n'
}
