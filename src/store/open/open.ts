import { namesEndpoint, type Settings } from '../../config/settings.js'
import { workerSlot } from '../../config/worker.js'
import type { AppConnections } from '../session/app-connections.js'
import type { LocalStore } from '../local.js'
import type { Store } from '../store.js'

/** An open database, which outlives scenarios. */
export interface OpenDatabase {
  store: Store
  /** What an endpoint does not offer. */
  local?: { store: LocalStore; application: AppConnections }
  url(): Promise<string>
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

export async function openDatabase(settings: Settings, options: OpenOptions = {}): Promise<OpenDatabase> {
  if (settings.url === undefined) return (await import('./embedded.js')).openEmbedded(settings)
  const url = settings.url.replace(WORKER, options.worker ?? options.slot ?? workerSlot())
  const own = { ...options, worker: url === settings.url ? options.worker : undefined }
  if (namesEndpoint(url)) return (await import('../remote/client.js')).openEndpoint(url, settings, own)
  return (await import('./server.js')).openServer(url, settings, own)
}
