import type { Place } from '../../errors.js'
import { checkLimit } from '../../limits.js'
import { count, quote } from '../../words.js'
import { malformed } from '../malformed.js'
import type { Cell, DataRow, DataTable } from '../model.js'
import { firstRepeat } from './tree.js'
import { attributeOf, requireNoText, type XmlElement } from './xml-tree.js'

function unexpected({ name, line }: XmlElement, wanted: string, origin: Place): Error {
  return malformed(`<${name}> stands where ${wanted} should be.`, { ...origin, line })
}

function cellOf(element: XmlElement, origin: Place): Cell {
  if (element.children[0]) throw unexpected(element.children[0], 'only text', origin)
  if (element.name === 'value') return element.text
  if (element.name !== 'null' && element.name !== 'none')
    throw unexpected(element, '<value>, <null/> or <none/>', origin)
  requireNoText(element, origin)
  return element.name === 'null' ? null : undefined
}

function rowOf(element: XmlElement, table: DataTable): DataRow {
  const { children, line } = element
  requireNoText(element, table.place)
  if (children.length > table.columns.length) {
    const reason = `The row has ${count(children.length, 'value')} but table ${quote(table.name)} has ${count(table.columns.length, 'column')} above it.`
    throw malformed(reason, { ...table.place, line })
  }
  const row: DataRow = { cells: children.map((child) => cellOf(child, table.place)), line }
  if (children.some((child) => child.line !== line)) row.cellLines = children.map((child) => child.line)
  return row
}

/** DbUnit's full XML: each table lists its columns, then its rows of values. */
export function readFullXml(elements: XmlElement[], origin: Place): DataTable[] {
  const earlier = new Map<string, string[]>()
  let cells = 0
  return elements.map((element) => {
    const place = { ...origin, line: element.line }
    const name = attributeOf(element, 'name')
    if (element.name !== 'table' || !name) throw unexpected(element, '<table name="…">', origin)
    requireNoText(element, origin)
    const own = element.children.filter((child) => child.name === 'column').map(({ text }) => text.trim())
    checkLimit('columns', own.length, place)
    const repeat = own[firstRepeat(own)]
    if (repeat !== undefined)
      throw malformed(`Table ${quote(name)} names ${quote(repeat)} twice. Name each column once.`, place)
    const columns = own.length ? own : (earlier.get(name) ?? [])
    earlier.set(name, columns)
    const table: DataTable = { name, place, columns, rows: [], hasHeader: true }
    for (const child of element.children) {
      if (child.name === 'row') table.rows.push(rowOf(child, table))
      else if (child.name !== 'column') throw unexpected(child, '<column> or <row>', origin)
    }
    checkLimit('cells', (cells += (table.rows.length + 1) * columns.length), place)
    return table
  })
}
