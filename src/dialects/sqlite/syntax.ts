import type { ColumnType, Table, TriggerEvent } from '../../rows/schema/model.js'
import { numberIfExact } from '../../rows/values/codecs/loose.js'
import { storedTime } from '../../rows/values/time-forms.js'
import type { Syntax } from '../syntax.js'
import { refusalOf } from './errors.js'
import { exactText, markedValue } from './exact.js'
import { identifier, literal, realLiteral } from './quote.js'
import { TEXT_AS_BLOB } from './results.js'
import { isVector, vectorText, vectorValue } from './vectors.js'

const SMALL_INTEGER = /^(?:0|-?[1-9]\d{0,17})$/
const EXACT_DIGITS = 15
const BYTES = /^\\x[\da-f]*$/

/** A column may hold text or bytes whatever its type, and what was read from it has to be written back as it was. */
function anyValue(text: string): string {
  if (SMALL_INTEGER.test(text)) return text
  const number = numberIfExact(text)
  if (number !== undefined) return typeof number === 'bigint' ? String(number) : realLiteral(number)
  return text.length % 2 === 0 && BYTES.test(text) ? `X'${text.slice(2)}'` : literal(text)
}

function value(type: ColumnType, text: string | null): string {
  if (text === null) return 'NULL'
  const marked = type.exact && markedValue(text)
  if (marked) return marked
  if (isVector(type)) return vectorValue(type, text)
  switch (type.kind) {
    case 'integer':
    case 'decimal':
    case 'binary':
      return anyValue(text)
    case 'float':
      return /^-?(?:\d[\d.e+-]*|Infinity)$/.test(text) && !Number.isNaN(Number(text))
        ? realLiteral(Number(text))
        : literal(text)
    case 'timestamp':
      return anyValue(type.zoned && text.endsWith('+00') ? storedTime(text, type.stored ?? 'text') : text)
    case 'other':
      // 007 and 1.50 stay text.
      return /^-?0\d|\.\d*0$|^-0$/.test(text) ? literal(text) : anyValue(text)
    default:
      return literal(text)
  }
}

/** With the zeros that its declared scale asks for, unless that would round it. */
function padded(expression: string, scale: number): string {
  const isExact = `abs(${expression}) < 1e${EXACT_DIGITS - scale} AND round(${expression} * 1e${scale}) / 1e${scale} = ${expression}`
  return (
    `CASE typeof(${expression}) WHEN 'integer' THEN ${expression} || '.${'0'.repeat(scale)}' ` +
    `WHEN 'real' THEN iif(${isExact}, printf('%.${scale}f', ${expression}), ${expression}) ELSE ${expression} END`
  )
}

function text(type: ColumnType, expression: string): string {
  switch (type.kind) {
    case 'text':
    case 'other':
      return `CASE WHEN typeof(${expression}) = 'text' AND instr(${expression}, char(0)) THEN CAST('${TEXT_AS_BLOB}' || ${expression} AS BLOB) ELSE ${expression} END`
    case 'decimal':
      return type.scale && type.scale <= EXACT_DIGITS ? padded(expression, type.scale) : expression
    case 'json':
      return `CASE typeof(${expression}) WHEN 'blob' THEN json(${expression}) ELSE ${expression} END`
    case 'array':
      return vectorText(type, expression)
    case 'binary':
      return `CAST(${expression} AS BLOB)`
    default:
      return expression
  }
}

/** `resolvesConflicts` tells the tables whose ON CONFLICT clause would replace or skip a row without an error. */
export function sqliteSyntax(resolvesConflicts: (id: string) => boolean): Syntax {
  // OR ABORT would also override the statements of the table's triggers.
  const orAbort = ({ id, triggers }: Table, event: TriggerEvent): string =>
    resolvesConflicts(id) && !triggers.includes(event) ? ' OR ABORT' : ''
  return {
    identifier,
    value,
    text: (type, expression) =>
      type.exact && !isVector(type)
        ? exactText(type, expression, text(type, expression))
        : text(type, expression),
    byteLength: (_, expression) => `length(${expression})`,
    refusalOf,
    cast: (_, expression) => `(${expression})`,
    defaultOf: (column) => column.default?.sql ?? 'NULL',
    tableOnly: ({ id }) => id,
    insertInto: (table, columns) =>
      `INSERT${orAbort(table, 'insert')} INTO ${table.id} (${columns.map(identifier).join(', ')}) VALUES `,
    updateVerb: (table) => `UPDATE${orAbort(table, 'update')}`,
    deleteFrom: ({ id }, condition) => `DELETE FROM ${id}${condition ? ` AS THIS WHERE ${condition}` : ''}`,
    // Switching it off again makes SQLite forget the violations that are still open.
    withDeferredForeignKeys: (statements) => [
      'PRAGMA defer_foreign_keys = ON',
      ...statements,
      'PRAGMA defer_foreign_keys = OFF',
    ],
    foreignKeyChecks: (areOn) => `PRAGMA defer_foreign_keys = ${areOn ? 'OFF' : 'ON'}`,
  }
}
