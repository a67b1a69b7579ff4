import { tableKey } from './names.js'
import type { ColumnType } from '../../../rows/schema/model.js'
import { isNumber, writtenRows } from './cells.js'
import type { Content, ExportTable, ReaderSettings } from './model.js'

const PLAIN = /^[\p{L}_](?:[\p{L}\p{M}\d_ .@/+()-]*[\p{L}\p{M}\d_.)])?$/u
/** Words that YAML, in this version or the one before, does not take for text. */
const KEYWORD = /^(?:null|true|false|yes|no|on|off|y|n)$/i
const UNPRINTABLE = /[\p{Cc}\u2028\u2029\ufeff\ufffe\uffff]/gu

function scalar(text: string): string {
  if (PLAIN.test(text) && !KEYWORD.test(text)) return text
  if (text.search(UNPRINTABLE) < 0) return `'${text.replaceAll("'", "''")}'`
  return JSON.stringify(text).replace(
    UNPRINTABLE,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  )
}

function value(type: ColumnType, text: string | null): string {
  if (text === null) return 'null'
  return type.kind === 'boolean' || isNumber(type, text) ? text : scalar(text)
}

export async function* yamlOf(tables: readonly ExportTable[], settings: ReaderSettings | undefined): Content {
  if (!tables.length) yield '{}\n'
  for (const [index, table] of tables.entries()) {
    const fields = table.columns.map(({ name, type }) => ({ key: scalar(name), type }))
    let isEmpty = true
    yield `${index ? '\n' : ''}${scalar(tableKey(table.name))}:`
    for await (const batch of writtenRows(table, {}, settings)) {
      isEmpty = false
      const rows = batch.map((row) => fields.map(({ key, type }, at) => `${key}: ${value(type, row[at]!)}`))
      yield rows.map((pairs) => `\n  - ${pairs.join('\n    ') || '{}'}`).join('')
    }
    yield isEmpty ? ' []\n' : '\n'
  }
}
