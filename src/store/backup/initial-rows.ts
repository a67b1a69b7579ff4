import type { ManagedSchema } from '../../rows/schema/managed-schema.js'
import type { Call } from '../session/call.js'
import type { Session } from '../session/session.js'
import { countRows } from '../statements/lookup.js'
import { BackupFolders } from './folder.js'
import { readLedger } from './ledger.js'

/** The rows that a database which we made holds before we first write to it. It has no backups. */
export class InitialRows {
  /** The original of a clone. Rows that a run left there do not count. */
  source: { address: string; database: string } | undefined
  private counts: Map<string, number> | undefined

  constructor(private readonly session: Session) {}

  /** Only the first call that finds tables counts. Never fails, since the write that follows says more. */
  async count(call: Call, { managed, catalog }: ManagedSchema): Promise<void> {
    if (this.counts || !managed.length) return
    this.counts = new Map()
    const { session, source } = this
    const { identifier } = session.dialect
    const tables = managed.filter(({ unreadable }) => !unreadable)
    const ledger = source && (await readLedger(new BackupFolders(source.address, source.database)))
    const counts = await session
      .read(call, (runner) => countRows(runner, session.dialect, tables))
      .catch(() => [])
    for (const [at, rows] of counts.entries()) {
      const { id } = tables[at]!
      // Where a database is its own schema, a table's id holds the database's name.
      const entry = ledger?.get(
        id.replace(`${identifier(catalog.database)}.`, () => `${identifier(source!.database)}.`),
      )
      if (rows && !entry?.isUnfinished && rows !== entry?.left?.rows) this.counts.set(id, rows)
    }
  }

  /** By table id. It gives them once. */
  take(): Map<string, number> {
    const counts = new Map(this.counts)
    this.counts?.clear()
    return counts
  }
}
