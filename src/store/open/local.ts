import { AppConnections } from '../application/app-connections.js'
import { LocalStore } from '../local.js'
import type { Session } from '../session/session.js'
import type { OpenDatabase } from './database.js'

export type LocalDatabase = Required<OpenDatabase>

interface Parts {
  session: Session
  /** We made this database. */
  isOurs: boolean
  /** Names the server, for the folder of its backups. */
  address?: string
  url(): Promise<string>
  /** Runs once all connections are closed. */
  dispose(): Promise<void>
}

/** A database that `prepare` has made ready. If that fails, nothing is left open. */
export async function openLocal(
  { session, isOurs, address, url, dispose }: Parts,
  prepare: (database: LocalDatabase) => Promise<void>,
): Promise<OpenDatabase> {
  const store = new LocalStore(session, isOurs, address)
  const application = new AppConnections(session)
  let closing: Promise<void> | undefined
  const close = async (): Promise<void> => {
    await application.close()
    await store.close()
    await dispose()
  }
  const database = { store, local: { store, application }, url, close: () => (closing ??= close()) }
  try {
    await prepare(database)
    session.knownTables = async (call) => (await store.catalog(call, 'cached')).tables
  } catch (error) {
    await database.close().catch(() => {})
    throw error
  }
  return database
}
