import { CucumberDbError, messageOf } from '../../errors.js'
import { type FailureKind, ServerError } from '../connection.js'
import type { RefusalDetails } from '../syntax.js'

/** The transaction reads an older state than another one wrote, so waiting does not help. */
const BUSY_SNAPSHOT = 517

const CONSTRAINT_TRIGGER = 1811

/** The libraries report SQLite's codes in different ways, and all pass on its messages. */
const KINDS: [message: RegExp, kind: FailureKind][] = [
  [/^FOREIGN KEY constraint failed/, 'foreign-key'],
  [/^database is locked/, 'lock-timeout'],
  [/^no such (?:table|column)|^table .* has no column named/, 'schema'],
  [/^attempt to write a readonly database|^access permission denied/, 'permission'],
]

/** better-sqlite3 gives the name of SQLite's extended code, and the others its number. */
function hasCode(error: unknown, name: string, number: number): boolean {
  const { code, rawCode, errcode } = Object(error) as { code?: string; rawCode?: number; errcode?: number }
  return code === name || (rawCode ?? errcode) === number
}

export function refusalOf({ message, cause }: ServerError): RefusalDetails {
  if (message.startsWith('UNIQUE constraint failed')) return { reason: 'duplicate' }
  if (message.startsWith('NOT NULL constraint failed')) return { reason: 'null' }
  return hasCode(cause, 'SQLITE_CONSTRAINT_TRIGGER', CONSTRAINT_TRIGGER) ? { reason: 'raised' } : {}
}

/** Whether another connection holds a lock, so that the statement may succeed later. */
export function isBusy(error: unknown): boolean {
  return (
    messageOf(error).startsWith('database is locked') &&
    !hasCode(error, 'SQLITE_BUSY_SNAPSHOT', BUSY_SNAPSHOT)
  )
}

/** SQLite finds no query solution where the only way into a table needs a collation that is missing. */
const LACKS_COLLATION = /^no such collation sequence|^no query solution/

export function serverError(error: unknown): ServerError {
  if (error instanceof ServerError) return error
  const message = messageOf(error)
  const constraint = /^CHECK constraint failed: (.*)/s.exec(message)?.[1]
  const advice = LACKS_COLLATION.test(message)
    ? '. The option "onConnect" can load an extension with the collation that the table needs'
    : ''
  return new ServerError(KINDS.find(([pattern]) => pattern.test(message))?.[1] ?? 'other', message + advice, {
    cause: error,
    ...(constraint === undefined ? {} : { condition: 'check', constraint }),
  })
}

export function rethrow(error: unknown): never {
  throw error instanceof CucumberDbError ? error : serverError(error)
}
