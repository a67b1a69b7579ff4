import type { Place } from '../../errors.js'
import { malformed } from '../malformed.js'
import type { DataTable } from '../model.js'
import type { Reading } from '../reading.js'
import { withLineFeeds } from './lines.js'
import { readFlatXml } from './xml-flat.js'
import { readFullXml } from './xml-full.js'
import { RANGE_ATTRIBUTES, readRangeXml } from './xml-range.js'
import { parseXml, requireNoText, type XmlElement } from './xml-tree.js'

/** All three kinds have the root <dataset>, and flat XML may have a table called "table". */
function kindOf(elements: XmlElement[]): 'flat' | 'full' | 'range' {
  const tables = elements.filter(({ name }) => name === 'table')
  const inner = tables.flatMap(({ children }) => children)
  if (inner.some(({ name }) => name === 'column' || name === 'row')) return 'full'
  if (inner.length) return 'range'
  const onlyNames = tables.every(
    ({ names }) => names.includes('name') && names.every((name) => RANGE_ATTRIBUTES.includes(name)),
  )
  if (!onlyNames || tables.length < elements.length) return 'flat'
  return tables.some(({ names }) => names.length > 1) ? 'range' : 'full'
}

/** Flat XML, full XML or a range descriptor, told apart by their content. */
export function readXml(text: string, origin: Place, reading: Reading): DataTable[] {
  const document = parseXml(withLineFeeds(text), origin, reading)
  const { name, line, children } = document.root
  if (name.toLowerCase() !== 'dataset')
    throw malformed(`The root element is <${name}>. Put the rows inside <dataset>.`, { ...origin, line })
  const kind = kindOf(children)
  if (kind !== 'flat') requireNoText(document.root, origin)
  else if (!reading.settings.dbunit)
    for (const element of [document.root, ...children.filter((row) => !row.children.length)])
      requireNoText(element, origin, ' With the option dbunit: true, it is passed over.')
  if (kind === 'flat') return readFlatXml(document, origin)
  return kind === 'full' ? readFullXml(children, origin) : readRangeXml(children, origin, reading.folder)
}
