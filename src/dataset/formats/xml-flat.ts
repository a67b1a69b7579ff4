import type { Place } from '../../errors.js'
import { malformed } from '../malformed.js'
import type { DataTable } from '../model.js'
import { TableBuilder } from '../table-builder.js'
import { firstRepeat } from './tree.js'
import type { XmlDocument } from './xml-tree.js'

/**
 * Gives a row's attributes the spelling that their table first had for them. Otherwise `ID` and `id` would be
 * two columns, each NULL where the other is set. Only a row that has both shows that they really are two.
 */
class Spellings {
  private readonly first = new Map<string, string>()
  private readonly known = new Map<string, string>()

  of(names: string[]): string[] {
    const spelled = names.map((name) => this.known.get(name) ?? this.learn(name))
    if (spelled.every((name, at) => name === names[at]) || firstRepeat(spelled) < 0) return spelled
    for (const name of names) this.known.set(name, name)
    return names
  }

  private learn(name: string): string {
    const spelling = this.first.get(name.toLowerCase()) ?? name
    this.first.set(name.toLowerCase(), spelling)
    this.known.set(name, spelling)
    return spelling
  }
}

/** DbUnit's flat XML: an element is a row, and its attributes are the columns. */
export function readFlatXml({ root, dtd }: XmlDocument, origin: Place): DataTable[] {
  // As in DbUnit, <CAR> and <car> are one table, which decides what counts as left out.
  const declared = new Map([...dtd().attributes].map(([name, columns]) => [name.toLowerCase(), columns]))
  const builder = new TableBuilder()
  const tables = new Map<string, { table: DataTable; spellings: Spellings }>()
  for (const element of root.children) {
    const { name, line, names, values, lines, children } = element
    if (children[0]) {
      const reason = `<${name}> holds the element <${children[0].name}>. In flat XML columns are attributes: <${name} ${children[0].name}="…"/>.`
      throw malformed(reason, { ...origin, line: children[0].line })
    }
    const key = name.toLowerCase()
    let entry = tables.get(key)
    if (!entry) {
      entry = { table: builder.addTable(name, { ...origin, line }), spellings: new Spellings() }
      tables.set(key, entry)
      entry.table.impliesNulls = true
      for (const column of entry.spellings.of([...(declared.get(key)?.keys() ?? [])]))
        builder.addColumn(entry.table, column)
    }
    if (names.length) builder.addRow(entry.table, line, entry.spellings.of(names), values, lines)
  }
  for (const { name, columns, rows } of builder.tables) {
    const gaps = columns.map((column) => declared.get(name.toLowerCase())?.get(column) ?? null)
    for (const row of rows) row.cells = gaps.map((gap, at) => row.cells[at] ?? gap)
  }
  return builder.tables
}
