import type { Settings } from '../config/settings.js'
import { CucumberDbError, hasCode } from '../errors.js'
import type { OpenDatabase } from '../store/open/database.js'
import { openDatabase } from '../store/open/open.js'
import { monotonicNow, sleep } from '../timers.js'
import { quote } from '../words.js'

/** After a failure that took some time, scenarios fail at once for this many times as long. */
const BACKOFF = 10
const TURN_RETRY_MS = 250

/** One process or thread of a test runner. */
export interface Worker {
  /** Its number from 0, which `{worker}` stands for. */
  slot: string
  /**
   * `alone`: it uses the configured database. `parallel`: it needs a database of its own.
   * `turns`: it waits until no other worker uses the configured database.
   */
  concurrency: 'alone' | 'parallel' | 'turns'
}

interface OpenAttempt {
  name: string
  url: Settings['url']
  migrate: Settings['migrate']
  database: Promise<OpenDatabase>
  retryAt: number
}

/** One worker's open databases. */
export class OpenDatabases {
  private attempts: OpenAttempt[] = []
  private isClosed = false

  constructor(private readonly worker: Worker) {}

  async get(name: string, settings: Settings): Promise<OpenDatabase> {
    // Nothing would close it again.
    if (this.isClosed)
      throw new CucumberDbError('USAGE_INVALID', 'The run has ended, and its database is closed.')
    const { url, migrate } = settings
    this.attempts = this.attempts.filter(({ retryAt }) => retryAt > monotonicNow())
    const sameUrl = this.attempts.filter((attempt) => attempt.url === url)
    const twin = url === undefined ? undefined : sameUrl.find((attempt) => attempt.name !== name)
    if (twin) {
      const reason = `The connections ${quote(twin.name)} and ${quote(name)} have the same "url", so each would empty the other's tables. Use one.`
      throw new CucumberDbError('CONFIG_INVALID', reason)
    }
    const known = sameUrl.find(
      (attempt) => attempt.name === name && (url !== undefined || attempt.migrate === migrate),
    )
    if (known) return known.database
    const started = monotonicNow()
    const attempt = { name, url, migrate, database: this.open(settings), retryAt: Infinity }
    attempt.database.catch((error: unknown) => {
      if (hasCode(error, 'CONNECTION_FAILED', 'CONNECTION_LOST', 'DATABASE_IN_USE'))
        attempt.retryAt = monotonicNow() + BACKOFF * (monotonicNow() - started)
    })
    this.attempts.push(attempt)
    return attempt.database
  }

  async close(): Promise<void> {
    this.isClosed = true
    const opened = await Promise.all(
      this.attempts.splice(0).map(({ database }) => database.catch(() => undefined)),
    )
    const results = await Promise.allSettled(opened.map(async (database) => database?.close()))
    for (const result of results) if (result.status === 'rejected') throw result.reason
  }

  private async open(settings: Settings): Promise<OpenDatabase> {
    const { slot, concurrency } = this.worker
    const options = { slot, worker: concurrency === 'parallel' ? slot : undefined, isExclusive: true }
    for (;;) {
      try {
        return await openDatabase(settings, options)
      } catch (error) {
        if (concurrency !== 'turns' || this.isClosed || !hasCode(error, 'DATABASE_IN_USE')) throw error
      }
      settings.warn(
        'WAITING_FOR_TURN',
        'Another feature file or run is using the database, so this one waits for it. Set maxInstances to 1 to start them in order.',
      )
      await sleep(TURN_RETRY_MS)
    }
  }
}
