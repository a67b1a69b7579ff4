import type { ColumnType } from '../../rows/schema/model.js'
import {
  BYTES,
  DATE,
  JSON_VALUE,
  NUMBER,
  NUMBER_AS_TEXT,
  oneOf,
  type ResultType,
  TEXT,
  UNKNOWN,
} from '../result-type.js'

/** What mysql2 makes of a column, with its default options. */
export function resultType(type: ColumnType): ResultType {
  switch (type.kind) {
    case 'integer':
      return type.flag ? { read: 'number', write: 'number | boolean' } : NUMBER
    case 'float':
      return NUMBER
    case 'decimal':
      return NUMBER_AS_TEXT
    case 'date':
    case 'timestamp':
      return DATE
    case 'json':
      return JSON_VALUE
    case 'enum':
      return oneOf(type.labels)
    case 'bit':
      return { read: 'Uint8Array', write: 'Uint8Array | number' }
    case 'binary':
      return type.geometry ? UNKNOWN : BYTES
    case 'other':
      return UNKNOWN
    default:
      return TEXT
  }
}
