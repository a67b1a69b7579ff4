import { ServerError } from '../../dialects/connection.js'
import type { Blocker, Dialect } from '../../dialects/dialect.js'
import { CucumberDbError, hasCode, type Place } from '../../errors.js'
import { quote } from '../../words.js'

/** A failed statement may quote a secret back, and another session's statement may hold one. */
const SQL_PASSWORD = /\b(password|identified(?:\s+with\s+\S+)?\s+by)(\s*[=(]?\s*)'(?:[^']|'')*'?/gi

export function withoutPasswords(sql: string): string {
  return sql.replace(SQL_PASSWORD, "$1$2'***'")
}

export function serverText(error: ServerError): string {
  return withoutPasswords(error.message).replace(/\.$/, '')
}

const LOCK_REMEDY =
  'A transaction was probably left open: commit it or roll it back. If it is only slow, raise the option "lockTimeout".'
const SOME_LOCK = 'Gave up waiting for a lock'

/** A wait that ran out, of which we have not yet said what held it up. */
export function isUnattributedWait(error: unknown): error is CucumberDbError {
  return hasCode(error, 'LOCK_TIMEOUT') && error.reason.startsWith(SOME_LOCK)
}

export function lockedBy(
  blockers: readonly Blocker[],
  waitedMs: number,
  { place, cause }: CucumberDbError,
): CucumberDbError {
  const first = blockers[0]!
  const tables = [
    ...new Set(
      blockers.filter(({ session }) => session === first.session).map(({ table }) => quote(table.label)),
    ),
  ]
  const holder = first.session ? `session ${first.session}` : 'another session'
  const statement = first.statement
    ? `, whose last statement was ${quote(withoutPasswords(first.statement))}`
    : ''
  return new CucumberDbError(
    'LOCK_TIMEOUT',
    `Gave up waiting for table ${tables.slice(0, 5).join(', ')} (lockTimeout is ${waitedMs} ms). It is locked by ${holder}${statement}. ${LOCK_REMEDY}`,
    { place, cause },
  )
}

/** A server's error that nothing closer to it has explained, as one of ours. */
export function explained(error: unknown, dialect: Dialect, place?: Place): unknown {
  if (!(error instanceof ServerError)) return error
  const details = { place, cause: error.cause }
  const text = serverText(error)
  switch (error.kind) {
    case 'connection':
      return new CucumberDbError(
        'CONNECTION_LOST',
        `The connection to the database was lost: ${text}. The next step connects again.`,
        details,
      )
    case 'permission':
      return new CucumberDbError(
        'PERMISSION_DENIED',
        `The server refused: ${text}. ${dialect.rightsNeeded}; or leave the table out with "keep" or "schemas".`,
        details,
      )
    case 'read-only':
      return new CucumberDbError(
        'SQL_FAILED',
        `The server refused: ${text}. It is read-only, such as a standby or a replica. Set "url" to the primary server.`,
        details,
      )
    case 'lock-timeout':
      return new CucumberDbError('LOCK_TIMEOUT', `${SOME_LOCK}: ${text}. ${LOCK_REMEDY}`, details)
    case 'deadlock':
      return new CucumberDbError(
        'LOCK_TIMEOUT',
        `Another session kept locking the same rows: ${text}. Let the application finish its work first.`,
        details,
      )
    default:
      return new CucumberDbError('SQL_FAILED', `The server refused: ${text}.`, details)
  }
}
