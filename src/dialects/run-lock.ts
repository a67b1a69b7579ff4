import { CucumberDbError } from '../errors.js'
import { quote } from '../words.js'
import { monotonicNow, sleep } from '../timers.js'

const POLL_MS = 50

/** Asks again and again rather than waiting in the server, whose own time limits could cut the wait short. */
export async function pollForLock(tryLock: () => Promise<boolean>, waitMs: number): Promise<boolean> {
  const deadline = monotonicNow() + waitMs
  while (!(await tryLock())) {
    if (monotonicNow() >= deadline) return false
    await sleep(POLL_MS)
  }
  return true
}

export function databaseInUse(
  database: string,
  session: string | null | undefined,
  waitMs: number,
): CucumberDbError {
  return new CucumberDbError(
    'DATABASE_IN_USE',
    `Another run of cucumber-db${session ? ` (server session ${session})` : ''} is using the database ` +
      `${quote(database)}, and did not finish within ${waitMs} ms. Two runs would empty each other's tables. ` +
      'Wait for it or stop it, or give this run a database of its own with CUCUMBER_DB_URL.',
  )
}
