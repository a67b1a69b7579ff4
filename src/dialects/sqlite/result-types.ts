import type { ColumnType } from '../../rows/schema/model.js'
import { BYTES, NUMBER, type ResultType, TEXT, UNKNOWN } from '../result-type.js'

/** SQLite's drivers give what is stored: a number, a text or bytes. */
export function resultType(type: ColumnType): ResultType {
  switch (type.kind) {
    case 'integer':
      return type.flag ? { read: 'number', write: 'number | boolean' } : NUMBER
    case 'decimal':
    case 'float':
      return NUMBER
    case 'timestamp':
      return type.stored === 'seconds' || type.stored === 'milliseconds' ? NUMBER : TEXT
    case 'json':
      // A column declared as JSON has numeric affinity, so a bare number comes back as one.
      return { read: 'string | number', write: 'string' }
    case 'binary':
      return BYTES
    case 'other':
      return UNKNOWN
    default:
      return TEXT
  }
}
