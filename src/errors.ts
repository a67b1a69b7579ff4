import { redact } from './redact.js'

/** The stable `code` of an error. docs/errors.md explains each. */
export type ErrorCode =
  | 'ASSERTION_FAILED'
  | 'CONFIG_INVALID'
  | 'USAGE_INVALID'
  | 'TAG_INVALID'
  | 'DATABASE_OFF'
  | 'GUARD_REFUSED'
  | 'CONNECTION_FAILED'
  | 'CONNECTION_LOST'
  | 'CONNECTION_LEAKED'
  | 'DATABASE_IN_USE'
  | 'PERMISSION_DENIED'
  | 'LOCK_TIMEOUT'
  | 'TIMEOUT'
  | 'DATASET_NOT_FOUND'
  | 'DATASET_MALFORMED'
  | 'LIMIT_EXCEEDED'
  | 'UNKNOWN_TABLE'
  | 'UNKNOWN_COLUMN'
  | 'AMBIGUOUS_NAME'
  | 'VALUE_INVALID'
  | 'VALUE_AMBIGUOUS'
  | 'SCRIPTS_DISABLED'
  | 'DANGLING_REFERENCE'
  | 'FOREIGN_KEY_CYCLE'
  | 'TABLE_KEPT'
  | 'TABLE_NOT_WRITABLE'
  | 'ROWS_DEPEND'
  | 'KEY_REQUIRED'
  | 'ROW_NOT_FOUND'
  | 'ROW_REJECTED'
  | 'EMPTY_ASSERTION'
  | 'SQL_FAILED'
  | 'ROLLBACK_BROKEN'
  | 'COPY_FAILED'
  | 'ENDPOINT_REFUSED'
  | 'EXPORT_FAILED'
  | 'BACKUP_NOT_FOUND'
  | 'BACKUP_FAILED'
  | 'TRIGGER_INTERFERES'

/** A position in a user's file. */
export interface Place {
  file: string
  line?: number | undefined
  /** In a workbook: the sheet, and the cell's column letters. `line` is then the row number. */
  sheet?: string | undefined
  letters?: string | undefined
}

export function describePlace({ file, line, sheet, letters }: Place): string {
  if (sheet === undefined) return line ? `${file}:${line}` : file
  const position = letters ? `, cell ${letters}${line}` : `, row ${line}`
  return `${file} (sheet "${sheet}"${line ? position : ''})`
}

/** Every error of ours but a failed assertion. */
export class CucumberDbError extends Error {
  override readonly name: string = 'CucumberDbError'
  /** Tells what kind of error this is. It stays the same in later releases, while messages may change. */
  readonly code: ErrorCode
  /** @internal */
  declare readonly place: Place | undefined
  /** @internal The message without its place. */
  declare readonly reason: string

  /** @internal */
  constructor(code: ErrorCode, reason: string, details: { place?: Place | undefined; cause?: unknown } = {}) {
    const { place, cause } = details
    const safe = redact(reason)
    super(place ? `${describePlace(place)}: ${safe}` : safe, cause === undefined ? undefined : { cause })
    this.code = code
    // Not enumerable, so that runners which print an error's fields do not repeat the message.
    Object.defineProperties(this, { place: { value: place }, reason: { value: safe } })
  }
}

export function hasCode(error: unknown, ...codes: ErrorCode[]): error is CucumberDbError {
  return error instanceof CucumberDbError && codes.includes(error.code)
}

export function messageOf(error: unknown): string {
  if (error instanceof AggregateError && !error.message) return messageOf(error.errors[0])
  return error instanceof Error ? error.message : String(error)
}
