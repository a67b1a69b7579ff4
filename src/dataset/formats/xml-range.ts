import type { Place } from '../../errors.js'
import { malformed } from '../malformed.js'
import type { DataTable } from '../model.js'
import { rangeTable, TEXT_FIELDS, unknownField, type WrittenRange } from './range.js'
import { attributeOf, requireNoText, type XmlElement } from './xml-tree.js'

export const RANGE_ATTRIBUTES = ['name', 'schema', 'catalog']
const RANGE_ELEMENTS = [...TEXT_FIELDS, 'relatedTable', 'columns']

function relatedOf(element: XmlElement, place: Place): WrittenRange['related'][number] {
  const [table, alias] = ['sqlId', 'alias'].map((name) =>
    (attributeOf(element, name) ?? element.children.find((child) => child.name === name)?.text)?.trim(),
  )
  if (table && alias) return { table, alias }
  throw malformed('A related table is written <relatedTable sqlId="owner" alias="o"/>.', place)
}

function columnsOf(element: XmlElement, place: Place): string[] {
  requireNoText(element, place)
  return element.children.map((child) => {
    if (child.name !== 'column') throw unknownField(child.name, ['column'], { ...place, line: child.line })
    return (attributeOf(child, 'name') ?? child.text).trim()
  })
}

function writtenRange(element: XmlElement, origin: Place): WrittenRange {
  if (element.name !== 'table') throw unknownField(element.name, ['table'], origin)
  const stray = element.names.find((name) => !RANGE_ATTRIBUTES.includes(name))
  if (stray) throw unknownField(stray, RANGE_ATTRIBUTES, origin)
  requireNoText(element, origin)
  // The catalog is always the connected database, whose name differs from one worker to the next.
  const name = attributeOf(element, 'name')?.trim() ?? ''
  const written: WrittenRange = { name, schema: attributeOf(element, 'schema')?.trim(), related: [] }
  for (const child of element.children) {
    const place = { ...origin, line: child.line }
    const field = TEXT_FIELDS.find((known) => known === child.name)
    if (Object.hasOwn(written, child.name) && RANGE_ELEMENTS.includes(child.name))
      throw malformed(`<${child.name}> is given twice. Keep one.`, place)
    if (field && child.children.length)
      throw malformed(`<${field}> holds only text. Write "<" as "&lt;".`, place)
    if (field) written[field] = child.text.trim()
    else if (child.name === 'relatedTable') written.related.push(relatedOf(child, place))
    else if (child.name === 'columns') written.columns = columnsOf(child, place)
    else throw unknownField(child.name, RANGE_ELEMENTS, place)
  }
  return written
}

/** The XML spelling of a range descriptor. Its tables come without their rows. */
export function readRangeXml(elements: XmlElement[], origin: Place, folder: string): DataTable[] {
  return elements.map((element) => {
    const place = { ...origin, line: element.line }
    return rangeTable(writtenRange(element, place), place, folder)
  })
}
