import type { FieldPacket, TypeCastField } from 'mysql2'
import type { ColumnType } from '../../rows/schema/model.js'
import { hexOf } from '../../rows/values/codecs/bytes.js'
import type { Result } from '../connection.js'
import type { TextRow } from '../../rows/values/value.js'
import { LAX_DATE, timestampType } from './types.js'

const BINARY_CHARSET = 63
const BIT = 16
const GEOMETRY = 255
const DECIMALS = [0, 246]
const INTEGERS = [1, 2, 3, 8, 9, 13]
const STRINGS = [15, 247, 248, 249, 250, 251, 252, 253, 254]

/** What a result says of a column's type. */
function typeOfField(field: FieldPacket): ColumnType {
  const { columnType = -1, columnLength = 0, characterSet } = field
  if (columnType === 245 || field.extendedFormat === 'json') return { kind: 'json', sql: 'json' }
  if (field.extendedTypeName === 'uuid') return { kind: 'uuid', sql: 'uuid' }
  if (/^inet[46]$/.test(field.extendedTypeName ?? '')) return { kind: 'other', sql: field.extendedTypeName! }
  if (columnType === GEOMETRY) return { kind: 'binary', sql: 'geometry', geometry: true }
  if (INTEGERS.includes(columnType)) {
    return {
      kind: 'integer',
      sql: 'integer',
      min: `-${2n ** 63n}`,
      max: `${2n ** 64n}`,
      flag: columnLength === 1,
    }
  }
  if (DECIMALS.includes(columnType)) return { kind: 'decimal', sql: 'decimal' }
  if (columnType === 4 || columnType === 5)
    return { kind: 'float', sql: 'float', bytes: columnType === 4 ? 4 : 8 }
  if (columnType === 7 || columnType === 12) return timestampType('datetime', 6, columnType === 7)
  if (columnType === 10) return { kind: 'date', sql: 'date', invalid: LAX_DATE }
  if (columnType === 11) return { kind: 'time', sql: 'time', precision: 6, duration: true }
  if (columnType === BIT) return { kind: 'bit', sql: 'bit', length: columnLength, numeric: true }
  const isBinary = STRINGS.includes(columnType) && characterSet === BINARY_CHARSET
  return isBinary ? { kind: 'binary', sql: 'binary', maxBytes: columnLength } : { kind: 'text', sql: 'text' }
}

export function describeFields(fields: readonly FieldPacket[]): Result['fields'] {
  return fields.map((field) => ({ name: field.name, type: typeOfField(field) }))
}

/** A row that the driver has not parsed. */
export type Bytes = (Buffer | null)[]

export function rowReader(fields: Result['fields']): (row: Bytes) => TextRow {
  return (row) => row.map((bytes, at) => bytes && textOfBytes(bytes, fields[at]!.type as ColumnType))
}

export function asBytes(field: TypeCastField): Buffer | null {
  return field.buffer()
}

/** A value that the driver has not parsed, as the server's text. */
function textOfBytes(bytes: Buffer, type: ColumnType): string {
  if (type.kind === 'binary') return hexOf(bytes)
  if (type.kind !== 'bit') return bytes.toString()
  return BigInt(`0x0${bytes.toString('hex')}`)
    .toString(2)
    .padStart(type.length ?? 0, '0')
}

/** Turns what the driver parsed back into text, in place. Our own SQL selects text wherever parsing would lose. */
export function stringifyCells(rows: unknown[][]): (string | null)[][] {
  for (const row of rows) {
    for (let at = 0; at < row.length; at++) {
      const cell = row[at]
      if (typeof cell !== 'string' && cell !== null)
        row[at] = Buffer.isBuffer(cell) ? hexOf(cell) : String(cell)
    }
  }
  return rows as (string | null)[][]
}
