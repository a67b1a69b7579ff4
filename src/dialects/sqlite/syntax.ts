import type { Table, TriggerEvent } from '../../rows/schema/model.js'
import { decoded, literalOf, type Stored, storedValueOf } from '../../rows/values/stored.js'
import type { Syntax } from '../syntax.js'
import { refusalOf } from './errors.js'
import { checkedText, exactText, jsonbText, markedText } from './exact.js'
import { identifier, literal, realLiteral } from './quote.js'
import { isVector, vectorText, vectorValue } from './vectors.js'

const EXACT_DIGITS = 15

function sqlOf(stored: Stored): string {
  if (stored.storage === 'text') return literal(stored.content)
  if (stored.storage === 'jsonb') return `jsonb(${literal(stored.content)})`
  return stored.storage === 'real' ? realLiteral(Number(stored.content)) : literalOf(stored)
}

/** With the zeros that its declared scale asks for, unless that would round it. */
function padded(expression: string, scale: number): string {
  const isExact = `abs(${expression}) < 1e${EXACT_DIGITS - scale} AND round(${expression} * 1e${scale}) / 1e${scale} = ${expression}`
  return (
    `CASE typeof(${expression}) WHEN 'integer' THEN ${expression} || '.${'0'.repeat(scale)}' ` +
    `WHEN 'real' THEN iif(${isExact}, printf('%.${scale}f', ${expression}), ${expression}) ELSE ${expression} END`
  )
}

function valuesAndTexts(hasJsonb: boolean): Pick<Syntax, 'value' | 'text'> {
  // Checking doubles the time of a read, so it starts once we have written text that needs it.
  let checksText = false
  return {
    value(type, text) {
      if (text === null) return 'NULL'
      if (isVector(type)) return vectorValue(type, text)
      const stored = storedValueOf(type, text)
      checksText ||= decoded(stored).storage === 'raw'
      return sqlOf(stored)
    },
    text(type, column) {
      if (type.kind === 'array') return vectorText(type, column)
      if (isVector(type)) return column
      const scale = type.kind === 'decimal' && type.scale
      const plain = scale && scale <= EXACT_DIGITS ? padded(column, scale) : column
      if (type.exact) return exactText(type, column, plain)
      if (!type.affinity) return `iif(instr(${column}, char(0)), ${checkedText(column, plain)}, ${plain})`
      const marked = markedText(type, column, plain)
      const selected = type.kind === 'json' && hasJsonb ? jsonbText(column, marked) : marked
      return checksText ? checkedText(column, selected) : selected
    },
  }
}

/** `resolvesConflicts` tells the tables whose ON CONFLICT clause would replace or skip a row without an error. */
export function sqliteSyntax(resolvesConflicts: (id: string) => boolean, hasJsonb: boolean): Syntax {
  // OR ABORT would also override the statements of the table's triggers.
  const orAbort = ({ id, triggers }: Table, event: TriggerEvent): string =>
    resolvesConflicts(id) && !triggers.includes(event) ? ' OR ABORT' : ''
  return {
    identifier,
    ...valuesAndTexts(hasJsonb),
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
