import type { ColumnType } from '../../rows/schema/model.js'
import { type ResultType, UNKNOWN, usualResultType } from '../result-type.js'

/** What mysql2 makes of a column, with its default options. */
export function resultType(type: ColumnType): ResultType {
  if (type.kind === 'bit') return { read: 'Uint8Array', write: 'Uint8Array | number' }
  return type.kind === 'binary' && type.geometry ? UNKNOWN : usualResultType(type)
}
