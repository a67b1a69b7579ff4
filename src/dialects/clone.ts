import { randomBytes } from 'node:crypto'
import { CucumberDbError, messageOf } from '../errors.js'
import { quote } from '../words.js'
import type { ConnectionSetup } from './connection.js'
import { withPath } from './url.js'

export interface CloneOptions {
  lockTimeout: number
  timeout: number
  /** Whether a missing source may be treated as an empty one, where that is possible. */
  mayCreate?: boolean
  /** For a database that cannot be copied without its collations and functions. */
  onConnect?: readonly ConnectionSetup[]
  /** The guard. It is given the name that the server reports before anything is created, and may throw. */
  approve(sourceName: string): void
}

/** A parallel worker's own database. One idle connection shows that it is in use, until `drop`. */
export interface DatabaseClone {
  url: string
  /** It may have lost the end of the source's name, so it need not pass the guard itself. */
  name: string
  drop(): Promise<void>
}

export type CloneDatabase = (url: string, worker: string, options: CloneOptions) => Promise<DatabaseClone>

/** In bytes: PostgreSQL's limit, one under MySQL's. */
const LONGEST_NAME = 63

export const READY_MADE =
  'run with one worker, or create a database for each worker yourself and write {worker} in "url", as in …/shop_test_{worker}'

/** Starts as the source's name does, so that a grant on a prefix covers it. */
export function cloneName(source: string, worker: string): string {
  const suffix = `_w${worker.replace(/[^a-z\d]/gi, '').slice(0, 12)}_${randomBytes(4).toString('hex')}`
  // Drivers disagree on how other characters are written in a URL.
  const letters = [...source.replace(/[^\p{L}\p{N} -]/gu, '_')].slice(0, LONGEST_NAME)
  while (Buffer.byteLength(letters.join('') + suffix) > LONGEST_NAME) letters.pop()
  return letters.join('') + suffix
}

/** The comment that makes a database ours to drop. It names the clone, so a user's copy of one is not ours. */
export function markOf(source: string, name: string): string {
  return `cucumber-db made ${JSON.stringify(name)} as a temporary copy of ${JSON.stringify(source)}`
}

export function withDatabase(url: string, name: string): string {
  return withPath(url, `/${encodeURIComponent(name)}`)
}

export function cloneFailed(source: string, problem: string, cause?: unknown): CucumberDbError {
  return new CucumberDbError(
    'COPY_FAILED',
    `Cannot clone the database ${quote(source)} for a parallel worker: ${problem}`,
    { cause },
  )
}

/** Any failure that has no advice of its own. */
export function asCloneFailure(source: string, error: unknown): CucumberDbError {
  if (error instanceof CucumberDbError) return error
  return cloneFailed(source, `${messageOf(error).replace(/\.$/, '')}. Mend that, or ${READY_MADE}.`, error)
}

export function dropFailed(name: string, cause: unknown): CucumberDbError {
  return new CucumberDbError(
    'COPY_FAILED',
    `Cannot drop the worker's database ${quote(name)}: ${messageOf(cause).replace(/\.$/, '')}. ` +
      'Stop whatever still uses it, and the next parallel run will drop it.',
    { cause },
  )
}
