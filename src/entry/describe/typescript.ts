import type { Column, ColumnType, Table } from '../../rows/schema/model.js'
import { summaryOf } from './summary.js'
import { keyOf, literal } from './typescript-names.js'

const PRELUDE = [
  '// Written by `cucumber-db schema`.',
  '',
  '/** A token, a matcher or a script, which may stand in any column. */',
  'export type Token = `${string}[${string}]${string}` | `${string}:${string}`',
  '',
  'export type Json = string | number | boolean | null | readonly Json[] | { readonly [key: string]: Json }',
  '',
].join('\n')

/** Every object inherits a `constructor` and the like, which must fit a property of that name too. */
function property(name: string, type: string): string {
  const isInherited = typeof Reflect.get({}, name) === 'function' && !name.startsWith('__')
  return `  ${keyOf(name)}?: ${type}${isInherited ? ` | {}[${literal(name)}]` : ''}\n`
}

/** What a dataset in code may give. Numbers too long for a double come as text. */
function typeOf(type: ColumnType): string {
  switch (type.kind) {
    case 'boolean':
      return 'boolean | Token'
    case 'integer':
      return `number | bigint | ${type.flag ? 'boolean | ' : ''}\`\${number}\` | Token`
    case 'decimal':
    case 'float':
      return 'number | bigint | `${number}` | "NaN" | "Infinity" | "-Infinity" | Token'
    case 'date':
    case 'timestamp':
      return 'Date | string'
    case 'json':
      return 'Json'
    case 'array':
      return 'readonly Json[] | string'
    case 'enum':
      return [...type.labels.map(literal), 'Token'].join(' | ')
    case 'set':
      return `readonly (${type.labels.map(literal).join(' | ') || 'never'})[] | string`
    case 'binary':
      return 'Uint8Array | string'
    case 'bit':
      return 'number | bigint | boolean | string'
    default:
      return 'string'
  }
}

function typeNames(tables: readonly Table[]): string[] {
  const taken = new Set<string>()
  return tables.map(({ label }) => {
    const words = label.match(/[a-z\d]+/gi) ?? []
    const stem = `${words.map((word) => word[0]!.toUpperCase() + word.slice(1)).join('')}Row`.replace(
      /^(?=\d)/,
      '_',
    )
    let name = stem
    for (let number = 2; taken.has(name); number++) name = stem + number
    taken.add(name)
    return name
  })
}

/** Type aliases, since an interface is not assignable to the record that `seed` takes. */
export function typesOf(tables: readonly Table[]): string {
  const names = typeNames(tables)
  const member = (table: Table, column: Column): string => {
    const comment = summaryOf(table, column, tables).replaceAll('*/', '* /')
    const isNullable = column.nullable || column.counter !== undefined
    return `  /** ${comment} */\n${property(column.name, typeOf(column.type) + (isNullable ? ' | null' : ''))}`
  }
  const rows = tables.map(
    (table, at) =>
      `export type ${names[at]} = {\n${table.columns.map((column) => member(table, column)).join('')}}\n`,
  )
  const members = tables.map(({ label }, at) => property(label, `readonly ${names[at]}[]`))
  return [PRELUDE, ...rows, `export type Dataset = {\n${members.join('')}}\n`].join('\n')
}
