import { tableKey } from '../../engine/export/writers/names.js'
import type { Column, Table } from '../../rows/schema/model.js'
import { summaryOf } from './summary.js'

const TOKENS = ['[null]', '[default]']

/** JSON Schema has no flag for ignoring case, so each letter is given in both. */
function inAnyCase(text: string): string {
  const spell = (character: string): string => {
    const cases = [...new Set([character, character.toLowerCase(), character.toUpperCase()])]
    const letters = cases.filter((letter) => [...letter].length === 1)
    if (letters.length === 1) return character.replace(/[\\^$.*+?()[\]{}|/]/, '\\$&')
    return character.length === 1 ? `[${letters.join('')}]` : `(?:${letters.join('|')})`
  }
  return [...text].map(spell).join('')
}

function tablePattern(table: Table): string {
  return `^\\s*(?:${inAnyCase(table.schema)}\\.)?${inAnyCase(table.name)}\\s*$`
}

function columnPattern({ name }: Column): string {
  const words = name.trim().split(/\s+|_/)
  return `^\\s*${words.map(inAnyCase).join('(?:_|\\s+)')}\\s*$`
}

function offers({ type }: Column): unknown[] {
  if (type.kind === 'enum' || type.kind === 'set') return type.labels
  if (type.kind === 'boolean') return [true, false]
  if (type.kind === 'date' || type.kind === 'timestamp') return ['[now]']
  return type.kind === 'uuid' ? ['[uuid]'] : []
}

/** Values are offered and never demanded: any cell may be a token, which YAML may parse as a list. */
function cellSchema(table: Table, column: Column, tables: readonly Table[]): object {
  const { kind } = column.type
  const tokens = TOKENS.slice(column.nullable ? 0 : 1)
  return {
    description: summaryOf(table, column, tables),
    examples: [...new Set([...offers(column), ...tokens])],
    ...(kind !== 'json' && kind !== 'array' && { not: { type: 'object' } }),
  }
}

function rowsSchema(table: Table, tables: readonly Table[]): object {
  const { columns } = table
  return {
    description: `Rows of the ${table.kind === 'view' ? 'view' : 'table'} ${table.label}`,
    type: ['array', 'null'],
    items: {
      type: 'object',
      properties: Object.fromEntries(
        columns.map((column) => [column.name, cellSchema(table, column, tables)]),
      ),
      patternProperties: Object.fromEntries(
        ['^<<$', ...columns.map(columnPattern)].map((name) => [name, {}]),
      ),
      additionalProperties: false,
    },
  }
}

export function jsonSchemaOf(tables: readonly Table[]): string {
  const reference = (at: number): object => ({ $ref: `#/definitions/table${at + 1}` })
  // A spelling that fits several tables says nothing of the columns.
  const isShared = (table: Table): boolean =>
    tables.some((other) => other !== table && other.name.toLowerCase() === table.name.toLowerCase())
  const schema = {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: 'A cucumber-db dataset',
    type: ['object', 'null'],
    properties: {
      $schema: { type: 'string' },
      $vars: { description: 'Defaults for the variables of this dataset.', type: ['object', 'null'] },
      $include: {
        description: 'Datasets to load first',
        type: ['string', 'array', 'null'],
        items: { type: 'string' },
      },
      $ranges: { description: 'Which rows of which tables this dataset owns' },
      ...Object.fromEntries(tables.map(({ label }, at) => [tableKey(label), reference(at)])),
    },
    patternProperties: {
      '^\\.|^<<$': {},
      ...Object.fromEntries(
        tables.map((table, at) => [tablePattern(table), isShared(table) ? {} : reference(at)]),
      ),
    },
    additionalProperties: false,
    definitions: Object.fromEntries(tables.map((table, at) => [`table${at + 1}`, rowsSchema(table, tables)])),
  }
  return `${JSON.stringify(schema, null, 2)}\n`
}
