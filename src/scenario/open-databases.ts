import { type OpenDatabase, openDatabase } from '../store/open/open.js'
import type { Settings } from '../config/settings.js'
import { CucumberDbError, hasCode } from '../errors.js'
import { quote } from '../words.js'

/** After a failure that took some time, scenarios fail at once for this many times as long. */
const BACKOFF = 10

interface OpenAttempt {
  name: string
  url: Settings['url']
  migrate: Settings['migrate']
  backend: Promise<OpenDatabase>
  retryAt: number
}

/** This worker's open databases. */
export class OpenDatabases {
  private entries: OpenAttempt[] = []

  get(name: string, settings: Settings): Promise<OpenDatabase> {
    const { url, migrate } = settings
    this.entries = this.entries.filter(({ retryAt }) => retryAt > performance.now())
    const twin =
      url === undefined ? undefined : this.entries.find((entry) => entry.url === url && entry.name !== name)
    if (twin) {
      const reason = `The connections ${quote(twin.name)} and ${quote(name)} have the same "url", so each would empty the other's tables. Use one.`
      return Promise.reject(new CucumberDbError('CONFIG_INVALID', reason))
    }
    const known = this.entries.find(
      (entry) => entry.name === name && entry.url === url && (url !== undefined || entry.migrate === migrate),
    )
    if (known) return known.backend
    const worker = process.env['CUCUMBER_PARALLEL'] === 'true' ? process.env['CUCUMBER_WORKER_ID'] : undefined
    const started = performance.now()
    const entry = {
      name,
      url,
      migrate,
      backend: openDatabase(settings, { worker, isExclusive: true }),
      retryAt: Infinity,
    }
    entry.backend.catch((error: unknown) => {
      if (hasCode(error, 'CONNECTION_FAILED', 'CONNECTION_LOST', 'DATABASE_IN_USE'))
        entry.retryAt = performance.now() + BACKOFF * (performance.now() - started)
    })
    this.entries.push(entry)
    return entry.backend
  }

  async close(): Promise<void> {
    const opened = await Promise.all(
      this.entries.splice(0).map(({ backend }) => backend.catch(() => undefined)),
    )
    const results = await Promise.allSettled(opened.map(async (backend) => backend?.close()))
    for (const result of results) if (result.status === 'rejected') throw result.reason
  }
}
