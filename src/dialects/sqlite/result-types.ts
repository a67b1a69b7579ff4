import type { ColumnType } from '../../rows/schema/model.js'
import { isCounted } from '../../rows/values/time-forms.js'
import { NUMBER, type ResultType, TEXT, usualResultType } from '../result-type.js'

/** SQLite's drivers give what is stored: a number, a text or bytes. */
export function resultType(type: ColumnType): ResultType {
  if (type.kind === 'decimal') return NUMBER
  if (type.kind === 'date') return TEXT
  if (type.kind === 'timestamp') return isCounted(type.stored) ? NUMBER : TEXT
  // A column declared as JSON has numeric affinity, so a bare number comes back as one.
  return type.kind === 'json' ? { read: 'string | number', write: 'string' } : usualResultType(type)
}
