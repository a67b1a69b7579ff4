import type { ColumnType } from '../../../rows/schema/model.js'
import { isNumber, writtenRows } from './cells.js'
import type { Content, ExportTable, ReaderSettings } from './model.js'
import { tableKey } from './names.js'

const MOST_BRACKETS = 32

/** Only jsonb, since other JSON types keep their spacing. Few brackets, so it is within any nesting limit. */
function canNest(type: ColumnType, text: string): boolean {
  return type.sql === 'jsonb' && text[0] === '{' && text.split(/[[{]/, MOST_BRACKETS).length < MOST_BRACKETS
}

function value(type: ColumnType, text: string | null): string {
  if (text === null) return 'null'
  return type.kind === 'boolean' || isNumber(type, text) || canNest(type, text) ? text : JSON.stringify(text)
}

export async function* jsonOf(tables: readonly ExportTable[], settings: ReaderSettings | undefined): Content {
  yield '{'
  for (const [index, table] of tables.entries()) {
    const fields = table.columns.map(({ name, type }) => ({ key: JSON.stringify(name), type }))
    let isEmpty = true
    yield `${index ? ',' : ''}\n  ${JSON.stringify(tableKey(table.name))}: [`
    for await (const batch of writtenRows(table, {}, settings)) {
      const rows = batch.map((row) => fields.map(({ key, type }, at) => `${key}: ${value(type, row[at]!)}`))
      yield (isEmpty ? '' : ',') + rows.map((pairs) => `\n    { ${pairs.join(', ')} }`).join(',')
      isEmpty = false
    }
    yield isEmpty ? ']' : '\n  ]'
  }
  yield '\n}\n'
}
