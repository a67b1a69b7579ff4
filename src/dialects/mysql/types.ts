import type { ColumnType } from '../../rows/schema/model.js'
import { tokenize } from '../../sql/tokens.js'
import { quoting } from './quote.js'

/** What information_schema says of a column's type. */
export interface ColumnTypeRow {
  dataType: string
  /** In full, as `int(10) unsigned`. */
  sql: string
  chars: number
  bytes: number
  precision: number
  scale: number | undefined
  fraction: number
}

const INTEGER_BITS = new Map([
  ['tinyint', 8n],
  ['smallint', 16n],
  ['mediumint', 24n],
  ['int', 32n],
  ['bigint', 64n],
])
const GEOMETRY = /^(?:geom\w+|(?:multi)?(?:point|linestring|polygon))$/

/** The dates that the server takes in its laxest mode, as far as they may be off the calendar. */
export const LAX_DATE = String.raw`\d{4}-(?:00-(?:[0-2]\d|3[01])|(?:0\d|1[0-2])-(?:00|29|3[01]))`

/** A DATETIME takes those dates too. Of them, a TIMESTAMP takes only zero, which needs no special spelling. */
export function timestampType(sql: string, precision: number, zoned: boolean): ColumnType {
  const fraction = precision ? String.raw`(?:\.\d{1,${precision}})?` : ''
  const invalid = String.raw`${LAX_DATE} (?:[01]\d|2[0-3])(?::[0-5]\d){2}${fraction}`
  return { kind: 'timestamp', sql, precision, zoned, ...(!zoned && { invalid }) }
}

function labelsOf(sql: string): string[] {
  return tokenize(sql, quoting).flatMap(({ kind, value }) => (kind === 'string' ? [value] : []))
}

export function columnType({
  dataType,
  sql,
  chars,
  bytes,
  precision,
  scale,
  fraction,
}: ColumnTypeRow): ColumnType {
  const unsigned = sql.includes('unsigned')
  const bits = INTEGER_BITS.get(dataType)
  if (bits) {
    const min = unsigned ? 0n : -(2n ** (bits - 1n))
    return {
      kind: 'integer',
      sql,
      min: String(min),
      max: String(min + 2n ** bits - 1n),
      flag: sql.startsWith('tinyint(1)'),
    }
  }
  if (dataType.endsWith('text')) return { kind: 'text', sql, maxBytes: bytes }
  if (dataType.endsWith('blob')) return { kind: 'binary', sql, maxBytes: bytes }
  if (GEOMETRY.test(dataType)) return { kind: 'binary', sql, geometry: true }
  switch (dataType) {
    case 'year':
      // The server would read 24 as 2024.
      return { kind: 'integer', sql, min: '1901', max: '2155', invalid: '0' }
    case 'decimal':
      return { kind: 'decimal', sql, precision, scale: scale ?? 0, unsigned }
    case 'float':
    case 'double':
      return {
        kind: 'float',
        sql,
        bytes: dataType === 'float' ? 4 : 8,
        ...(scale === undefined ? {} : { scale }),
      }
    case 'char':
    case 'varchar':
      return { kind: 'text', sql, maxChars: chars, padded: dataType === 'char' }
    case 'binary':
    case 'varbinary':
      return { kind: 'binary', sql, maxBytes: bytes, padded: dataType === 'binary' }
    case 'date':
      return { kind: 'date', sql, invalid: LAX_DATE }
    case 'json':
    case 'uuid':
      return { kind: dataType, sql }
    case 'time':
      return { kind: 'time', sql, precision: fraction, duration: true }
    case 'datetime':
    case 'timestamp':
      return timestampType(sql, fraction, dataType === 'timestamp')
    case 'enum':
    case 'set':
      // The catalog prints a label's emoji as a question mark, and then only the server knows the labels.
      if (sql.includes('?')) return { kind: 'other', sql }
      // In place of an unknown label, a lax mode stores an enum's error value, which reads as empty text.
      return { kind: dataType, sql, labels: labelsOf(sql), ...(dataType === 'enum' && { invalid: '^' }) }
    case 'bit':
      return { kind: 'bit', sql, length: precision, numeric: true }
    default:
      return { kind: 'other', sql }
  }
}
