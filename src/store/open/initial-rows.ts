import type { Settings } from '../../config/settings.js'
import { ManagedSchema } from '../../rows/schema/managed-schema.js'
import { BackupFolders } from '../backup/folder.js'
import { readLedger } from '../backup/ledger.js'
import type { LocalStore } from '../local.js'
import { withCall } from '../session/call.js'

/** Counts the rows that a database which we made begins with. In a clone, those that a run left in its `source` do not count. */
export function noteInitialRows(
  store: LocalStore,
  settings: Settings,
  source?: { address: string; database: string },
): Promise<void> {
  const { identifier } = store.session.dialect
  return withCall(settings, async (call) => {
    const { managed, catalog } = ManagedSchema.of(await store.catalog(call, 'fresh'), call.rules)
    const ids = managed.flatMap(({ id, unreadable }) => (unreadable ? [] : id))
    const ledger = source && (await readLedger(new BackupFolders(source.address, source.database)))
    for (const [at, rows] of (await store.count(call, ids)).entries()) {
      // Where a database is its own schema, a table's id holds the database's name.
      const entry = ledger?.get(
        ids[at]!.replace(`${identifier(catalog.database)}.`, () => `${identifier(source!.database)}.`),
      )
      if (rows && !entry?.isUnfinished && rows !== entry?.left?.rows) store.initialRows.set(ids[at]!, rows)
    }
    // The first step that needs the schema reports what is wrong with it.
  }).catch(() => {})
}
