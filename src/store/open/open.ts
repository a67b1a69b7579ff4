import { namesEndpoint, type Settings } from '../../config/settings.js'
import { workerSlot } from '../../config/worker.js'
import type { AppConnections } from '../application/app-connections.js'
import type { LocalStore } from '../local.js'
import type { Store } from '../store.js'
import { onDatabaseOf, refuseStrayApplicationUrl } from './application-url.js'

/** An open database, which outlives scenarios. */
export interface OpenDatabase {
  store: Store
  /** What an endpoint does not offer. */
  local?: { store: LocalStore; application: AppConnections }
  /** The URL for the application. `applicationUrl` is that option, where a scenario has its own. */
  url(applicationUrl?: string): Promise<string>
  close(): Promise<void>
}

export interface OpenOptions {
  /** The number of a parallel worker, which needs a database of its own. */
  worker?: string | undefined
  /** What `{worker}` stands for where no clone is wanted. By default, the test runner's number for this process. */
  slot?: string | undefined
  /** Keep other runs out for as long as it is open. */
  isExclusive?: boolean
  /** The caller only reads, so a server is left as it is, even without tables. */
  isReadOnly?: boolean
}

const WORKER = /\{worker\}|%7Bworker%7D/gi

function openUrl(url: string, settings: Settings, options: OpenOptions): Promise<OpenDatabase> {
  return namesEndpoint(url)
    ? import('../remote/client.js').then(({ openEndpoint }) => openEndpoint(url, settings, options))
    : import('./server.js').then(({ openServer }) => openServer(url, settings, options))
}

export async function openDatabase(settings: Settings, options: OpenOptions = {}): Promise<OpenDatabase> {
  refuseStrayApplicationUrl(settings)
  if (settings.url === undefined) return (await import('./embedded.js')).openEmbedded(settings)
  const slot = options.worker ?? options.slot ?? workerSlot()
  const url = settings.url.replace(WORKER, slot)
  const database = await openUrl(url, settings, {
    ...options,
    worker: url === settings.url ? options.worker : undefined,
  })
  return {
    ...database,
    async url(given = settings.applicationUrl) {
      database.local?.application.noteUrlAsked()
      if (given === undefined) return database.url()
      const filled = given.replace(WORKER, slot)
      return database.local ? onDatabaseOf(filled, await database.url()) : filled
    },
  }
}
