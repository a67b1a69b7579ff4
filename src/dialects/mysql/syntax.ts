import type { ColumnType } from '../../rows/schema/model.js'
import type { RefusalDetails, Syntax } from '../syntax.js'
import { ENUM_ERROR } from './enum-error.js'
import { exactText, exactValue } from './exact.js'
import { jsonValue } from './json.js'
import { identifier, literal } from './quote.js'

const NUMBER = /^-?\d+(?:\.\d+)?(?:e[+-]?\d+)?$/
const LONG_HEX = 4096
/** By error number. 1442 is a trigger that writes to a table which its statement uses. */
const REASONS: Record<string, RefusalDetails['reason']> = {
  1062: 'duplicate',
  1586: 'duplicate',
  1048: 'null',
  1364: 'null',
  1442: 'raised',
  1644: 'raised',
}

function bytes(hex: string): string {
  if (hex.length < LONG_HEX) return `X${literal(hex)}`
  // Base64 leaves more of the packet for the value.
  return `FROM_BASE64('${Buffer.from(hex, 'hex').toString('base64')}')`
}

function value(type: ColumnType, text: string | null, use?: 'store'): string {
  if (text === null) return 'NULL'
  const exact = type.exact && exactValue(type, text)
  if (exact) return exact
  switch (type.kind) {
    case 'integer':
    case 'decimal':
    case 'float':
      // A quoted number would be compared as a double, and lose digits.
      return NUMBER.test(text) ? text : literal(text)
    case 'binary':
      return bytes(text.slice(2))
    case 'bit':
      return `b${literal(text)}`
    case 'json':
      // MariaDB keeps JSON as text, with a character set.
      return use && !type.charset ? jsonValue(text, !!type.exact) : literal(text)
    case 'enum':
      return use && text === '' && !type.labels.includes('') ? ENUM_ERROR : literal(text)
    case 'timestamp':
      return literal(text.endsWith('+00') ? text.slice(0, -3) : text)
    default:
      return literal(text)
  }
}

function text(type: ColumnType, expression: string): string {
  const exact = type.exact && exactText(type, expression)
  if (exact) return exact
  switch (type.kind) {
    case 'float':
      // The server prints only six digits of a FLOAT.
      return type.bytes === 4 ? `CONCAT(${expression} + 0e0)` : `CONCAT(${expression})`
    case 'decimal':
      return `CONCAT(${expression})`
    case 'json':
      return `CONCAT('', CONVERT(${expression} USING utf8mb4))`
    case 'bit':
      return `LPAD(BIN(${expression} + 0), ${type.length ?? 1}, '0')`
    case 'binary':
      return `CAST(${expression} AS BINARY)`
    default:
      // The driver drops the connection at a result column named like __proto__.
      return expression.endsWith('__`') ? `CONCAT(${expression})` : expression
  }
}

function cast(type: ColumnType, expression: string): string {
  if (type.kind === 'timestamp') return `CAST(${expression} AS DATETIME(${type.precision}))`
  if (type.kind === 'time') return `CAST(${expression} AS TIME(${type.precision}))`
  const isCastable = type.kind === 'date' || /^inet[46]$/.test(type.sql)
  return isCastable ? `CAST(${expression} AS ${type.sql})` : `(${expression})`
}

export const syntax: Syntax = {
  identifier,
  value,
  text,
  cast,
  byteLength: (_, expression) => `CHAR_LENGTH(${expression})`,
  defaultOf: () => 'DEFAULT',
  tableOnly: ({ id }) => id,
  insertInto: (table, columns) => `INSERT INTO ${table.id} (${columns.map(identifier).join(', ')}) VALUES `,
  deleteFrom: ({ id }, condition) =>
    condition ? `DELETE THIS FROM ${id} THIS WHERE ${condition}` : `DELETE FROM ${id}`,
  atMostRows: (count) => ` LIMIT ${count}`,
  withDeferredForeignKeys: (statements) => [
    'SET @cucumber_db_checks = @@foreign_key_checks, foreign_key_checks = 0',
    ...statements,
    'SET foreign_key_checks = @cucumber_db_checks',
  ],
  foreignKeyChecks: (areOn) => `SET foreign_key_checks = ${Number(areOn)}`,
  setClock: (moment) => `SET timestamp = ${moment ? `UNIX_TIMESTAMP(${moment})` : 'DEFAULT'}`,
  // One statement cannot use the same name for both tables.
  shadow: ({ id }) => ({
    create: `CREATE TEMPORARY TABLE cucumber_db_shadow LIKE ${id}; CREATE TEMPORARY TABLE ${id} LIKE cucumber_db_shadow;
      DROP TEMPORARY TABLE cucumber_db_shadow`,
    drop: `DROP TEMPORARY TABLE IF EXISTS cucumber_db_shadow, ${id}`,
  }),
  refusalOf: ({ details }) => ({ reason: REASONS[details.code ?? ''] }),
}
