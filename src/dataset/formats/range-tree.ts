import type { Place } from '../../errors.js'
import { malformed } from '../malformed.js'
import type { DataTable } from '../model.js'
import { rangeTable, TEXT_FIELDS, unknownField, type WrittenRange } from './range.js'
import { isNull, type Tree } from './tree.js'

const FIELDS = [...TEXT_FIELDS, 'relatedTables', 'columns']

function entriesOf(tree: Tree, place: Place, shape: string): [string, Tree, Place][] {
  if (isNull(tree)) return []
  if (tree.kind !== 'map') throw malformed(shape, place)
  return tree.keys.map((key, at) => [key, tree.values[at]!, { ...place, line: tree.keyLines[at] }])
}

function textOf(tree: Tree, field: string, place: Place): string {
  if (tree.kind !== 'scalar') throw malformed(`${field} must be text. Put it in quotes.`, place)
  return tree.text?.trim() ?? ''
}

function writtenRange(name: string, tree: Tree, origin: Place): WrittenRange {
  const written: WrittenRange = { name, related: [] }
  const shape = 'A table under $ranges holds settings, such as "fileName: car.csv".'
  for (const [key, value, place] of entriesOf(tree, origin, shape)) {
    const field = TEXT_FIELDS.find((known) => known === key)
    if (field) written[field] = textOf(value, key, place)
    else if (key === 'relatedTables') {
      const entries = entriesOf(
        value,
        place,
        'relatedTables maps each alias to its table, as in { o: owner }.',
      )
      written.related = entries.map(([alias, table]) => ({
        table: textOf(table, 'A related table', place),
        alias,
      }))
    } else if (key !== 'columns') throw unknownField(key, FIELDS, place)
    else if (value.kind === 'list')
      written.columns = value.items.map((item) => textOf(item, 'A column', place))
    else throw malformed('columns must be a list, as in [id, model].', place)
  }
  return written
}

/** The YAML and JSON spelling of a range descriptor: what stands under `$ranges`. */
export function rangesOfTree(tree: Tree, origin: Place, folder: string): DataTable[] {
  return entriesOf(tree, origin, '$ranges maps each table to its settings.').map(([name, value, place]) =>
    rangeTable(writtenRange(name, value, place), place, folder),
  )
}
