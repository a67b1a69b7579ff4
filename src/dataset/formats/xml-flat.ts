import type { Place } from '../../errors.js'
import { malformed } from '../malformed.js'
import type { DataTable } from '../model.js'
import { TableBuilder } from '../table-builder.js'
import { requireNoText, type XmlDocument } from './xml-tree.js'

/** DbUnit's flat XML: an element is a row, and its attributes are the columns. */
export function readFlatXml({ root, dtd }: XmlDocument, origin: Place): DataTable[] {
  const declared = dtd().attributes
  const builder = new TableBuilder()
  const tables = new Map<string, DataTable>()
  for (const element of root.children) {
    const { name, line, names, values, lines, children } = element
    if (children[0]) {
      const reason = `<${name}> holds the element <${children[0].name}>. In flat XML columns are attributes: <${name} ${children[0].name}="…"/>.`
      throw malformed(reason, { ...origin, line: children[0].line })
    }
    requireNoText(element, origin)
    // As in DbUnit, <CAR> and <car> are one table, which decides what counts as left out.
    let table = tables.get(name.toLowerCase())
    if (!table) {
      tables.set(name.toLowerCase(), (table = builder.addTable(name, { ...origin, line })))
      table.impliesNulls = true
      for (const column of declared.get(name)?.keys() ?? []) builder.addColumn(table, column)
    }
    if (names.length) builder.addRow(table, line, names, values, lines)
  }
  for (const { name, columns, rows } of builder.tables) {
    const gaps = columns.map((column) => declared.get(name)?.get(column) ?? null)
    for (const row of rows) row.cells = gaps.map((gap, at) => row.cells[at] ?? gap)
  }
  return builder.tables
}
