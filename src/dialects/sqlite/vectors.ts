import type { ColumnType, Table, TypeOf } from '../../rows/schema/model.js'
import type { VirtualDefinition } from './definition.js'
import { folded, literal } from './quote.js'
import { resultColumnType } from './types.js'

// The `vec0` tables of the extension sqlite-vec. SQLite reports no types for their columns.

const FLOAT: ColumnType = { kind: 'float', sql: 'float', bytes: 4 }
const BYTE: ColumnType = { kind: 'integer', sql: 'int8', min: '-128', max: '127' }

/** `words` follow the column's name in the definition, such as `float`, `4` or `text`, `primary`, `key`. */
function typeOf([name = 'integer', size = '']: readonly string[]): ColumnType {
  if (!/^\d+$/.test(size)) return { ...resultColumnType(name, {}), loose: false }
  const sql = `${name}[${size}]`
  return name === 'bit'
    ? { kind: 'binary', sql }
    : { kind: 'array', sql, element: /^i/.test(name) ? BYTE : FLOAT }
}

/** The first column is the key. */
export function addVectorTypes({ columns }: Table, definition: VirtualDefinition): void {
  for (const column of columns) {
    const words = definition.arguments.find(([name]) => name === folded(column.name))
    column.type = typeOf(words?.slice(1) ?? [])
    if (isVector(column.type)) column.nullable = false
  }
}

/** No other column in SQLite is an array, or strictly binary. */
export function isVector(type: ColumnType): boolean {
  return type.kind === 'array' || (type.kind === 'binary' && !type.loose && type.sql.startsWith('bit['))
}

export function vectorValue(type: ColumnType, text: string): string {
  if (type.kind !== 'array') return `vec_bit(X${literal(text.slice(2))})`
  const json = literal(`[${text.slice(1, -1)}]`)
  return type.element.kind === 'integer' ? `vec_int8(${json})` : json
}

export function vectorText({ element }: TypeOf<'array'>, expression: string): string {
  const vector = element.kind === 'integer' ? `vec_int8(${expression})` : expression
  return `(SELECT '{' || group_concat(vec_each.value) || '}' FROM vec_each(${vector}))`
}
