/** The TypeScript types with which the code under test reads and writes a column through `db.kysely`. */
export interface ResultType {
  read: string
  /** The same as `read`, unless given. */
  write?: string
}

export const UNKNOWN: ResultType = { read: 'unknown' }
export const TEXT: ResultType = { read: 'string' }
export const NUMBER: ResultType = { read: 'number' }
export const BYTES: ResultType = { read: 'Uint8Array' }
export const DATE: ResultType = { read: 'Date', write: 'Date | string' }
export const NUMBER_AS_TEXT: ResultType = { read: 'string', write: 'string | number | bigint' }
/** Drivers parse JSON, but would write an array as something else. */
export const JSON_VALUE: ResultType = { read: 'Json', write: 'string' }

export function oneOf(labels: readonly string[]): ResultType {
  return { read: labels.map((label) => JSON.stringify(label)).join(' | ') || 'never' }
}
