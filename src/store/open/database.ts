import type { AppConnections } from '../application/app-connections.js'
import type { LocalStore } from '../local.js'
import type { Store } from '../store.js'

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
