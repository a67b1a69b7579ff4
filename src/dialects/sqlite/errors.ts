import { messageOf } from '../../errors.js'
import { type FailureKind, ServerError } from '../connection.js'

const BUSY = 5
/** The transaction reads an older state than another one wrote, so waiting does not help. */
const BUSY_SNAPSHOT = 517

/** The libraries report SQLite's codes in different ways, and all pass on its messages. */
const KINDS: [message: RegExp, kind: FailureKind][] = [
  [/^FOREIGN KEY constraint failed/, 'foreign-key'],
  [/^database is locked/, 'lock-timeout'],
  [/^no such (?:table|column)|^table .* has no column named/, 'schema'],
  [/^attempt to write a readonly database|^access permission denied/, 'permission'],
]

/** Whether another connection holds a lock, so that the statement may succeed later. */
export function isBusy(error: unknown): boolean {
  const { code, rawCode, errcode } = Object(error) as { code?: string; rawCode?: number; errcode?: number }
  const isStale = code === 'SQLITE_BUSY_SNAPSHOT' || (rawCode ?? errcode ?? BUSY) === BUSY_SNAPSHOT
  return !isStale && messageOf(error).startsWith('database is locked')
}

export function serverError(error: unknown): ServerError {
  if (error instanceof ServerError) return error
  const message = messageOf(error)
  const constraint = /^CHECK constraint failed: (.*)/s.exec(message)?.[1]
  return new ServerError(KINDS.find(([pattern]) => pattern.test(message))?.[1] ?? 'other', message, {
    cause: error,
    ...(constraint === undefined ? {} : { condition: 'check', constraint }),
  })
}
