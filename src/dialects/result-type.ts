import type { ColumnType } from '../rows/schema/model.js'

/** The TypeScript types with which the code under test reads and writes a column through `db.kysely`. */
export interface ResultType {
  read: string
  /** The same as `read`, unless given. */
  write?: string
}

export const UNKNOWN: ResultType = { read: 'unknown' }
export const TEXT: ResultType = { read: 'string' }
export const NUMBER: ResultType = { read: 'number' }
export const NUMBER_AS_TEXT: ResultType = { read: 'string', write: 'string | number | bigint' }
const DATE: ResultType = { read: 'Date', write: 'Date | string' }

const USUAL: Partial<Record<ColumnType['kind'], ResultType>> = {
  boolean: { read: 'boolean' },
  integer: NUMBER,
  float: NUMBER,
  decimal: NUMBER_AS_TEXT,
  date: DATE,
  timestamp: DATE,
  // Drivers parse JSON, but would write an array as something else.
  json: { read: 'Json', write: 'string' },
  binary: { read: 'Uint8Array' },
  other: UNKNOWN,
}

/** What most drivers make of a column. */
export function usualResultType(type: ColumnType): ResultType {
  if (type.kind === 'integer' && type.flag) return { read: 'number', write: 'number | boolean' }
  if (type.kind !== 'enum') return USUAL[type.kind] ?? TEXT
  return { read: type.labels.map((label) => JSON.stringify(label)).join(' | ') || 'never' }
}
