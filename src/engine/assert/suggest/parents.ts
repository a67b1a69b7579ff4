import { cellOfRow } from '../../../rows/bind/stored-tables.js'
import type { Column, Table } from '../../../rows/schema/model.js'
import { columnOf, type Hop, matchingColumns } from '../../../rows/schema/names.js'
import { nameOfKey } from '../../../rows/schema/paths.js'
import type { StepContext } from '../../context.js'
import type { ParentReader } from '../resolve.js'
import { cellSuggester } from './cells.js'
import type { FailureClock } from './generated.js'
import type { SuggestedStep } from './model.js'

const LONGEST_NAME = 60
const LIKELY_NAME = /name|title|label/i
const SECRET = /pass|token|secret|hash|salt/i
const ID = /^(?:.*_)?(?:uu)?id$|[a-z]I[dD]$|^ID$/

/** The columns that tell a table's rows apart in words, the likeliest first. */
export function readableKeys(table: Table): Column[] {
  const partial = (table.partialKeys ?? []).map(String)
  return table.uniqueKeys
    .filter((key) => key.length === 1 && !partial.includes(String(key)))
    .filter(([name]) => !SECRET.test(name!) && !ID.test(name!))
    .map(([name]) => columnOf(table, name!))
    .filter(({ type }) => type.kind === 'text')
    .sort((a, b) => Number(LIKELY_NAME.test(b.name)) - Number(LIKELY_NAME.test(a.name)))
}

/** Undefined unless the column is all of one foreign key, and its parent has a name that it is not. */
function hopOf({ schema }: StepContext, table: Table, { name }: Column): Hop | undefined {
  const [key, other] = table.foreignKeys.filter(({ columns }) => columns.includes(name))
  const parent = key?.columns.length === 1 && !other ? schema.parentOf(key) : undefined
  const names = parent && !parent.unreadable ? readableKeys(parent).map((column) => column.name) : []
  return names.length && names[0] !== key!.parentColumns[0] ? { key: key!, parent: parent! } : undefined
}

/** Puts a parent's name in place of its id, in each column of the step where every row has one. */
export async function nameParents(
  context: StepContext,
  clock: FailureClock,
  step: SuggestedStep,
  readParents: ParentReader,
): Promise<void> {
  const { schema, settings } = context
  const { table, columns, rows } = step
  for (const [at, column] of columns.entries()) {
    const hop = rows.some((row) => row[at]!.value !== null) && hopOf(context, table, column)
    const keyName = hop && nameOfKey(schema, table, hop.key)
    if (!hop || !keyName) continue
    const stored = await readParents([hop.parent])
    const parents = rows.map((row) => stored.parentOf(hop, [row[at]!.value]))
    for (const readable of readableKeys(hop.parent)) {
      const [name, suggest] = [`${keyName}.${readable.name}`, cellSuggester(readable, settings, clock)]
      const cells = parents.map((parent) =>
        suggest(parent ? cellOfRow(hop.parent, parent, readable.name) : null, false),
      )
      const isName = cells.every(({ value, isLiteral }, row) =>
        value === null ? rows[row]![at]!.value === null : isLiteral && value.length <= LONGEST_NAME,
      )
      if (!isName || matchingColumns(table, name).length) continue
      columns[at] = { name, type: readable.type, nullable: true }
      for (const [row, cell] of cells.entries()) rows[row]![at] = cell
      break
    }
  }
}
