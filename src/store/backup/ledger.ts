import { stat } from 'node:fs/promises'
import { join } from 'node:path'
import * as v from 'valibot'
import { type BackupFolders, readJson, writeJson } from './folder.js'

const FILE = 'ledger.json'

const ENTRY = v.object({
  /** The table's fingerprint when the run ended. */
  left: v.optional(v.object({ rows: v.number(), hash: v.string() })),
  /** The run that last deleted rows here has not ended, or was killed. */
  isUnfinished: v.optional(v.boolean()),
  /** `restore` has filled the table since, perhaps while that run was still open. */
  isRestored: v.optional(v.boolean()),
  /** Set if the table was not cleaned: the selections of rows that operations deleted from it. */
  selections: v.optional(v.array(v.string())),
})
const LEDGER = v.object({ version: v.literal(1), tables: v.array(v.tuple([v.string(), ENTRY])) })

export type LedgerEntry = v.InferOutput<typeof ENTRY>

/** How earlier runs left the tables that they deleted from, by table id. It holds no rows. */
export type Ledger = Map<string, LedgerEntry>

/** The one that was written last. A ledger that cannot be read counts as empty, so that all rows are saved. */
export async function readLedger(folders: BackupFolders): Promise<Ledger> {
  let latest = { path: '', mtimeMs: -1 }
  for (const path of (await folders.readable()).map((folder) => join(folder, FILE))) {
    const { mtimeMs } = await stat(path).catch(() => latest)
    if (mtimeMs > latest.mtimeMs) latest = { path, mtimeMs }
  }
  return new Map((await readJson(latest.path, LEDGER))?.tables)
}

/** Sets these entries, removes those that are undefined, and leaves the others. */
export async function updateLedger(
  folders: BackupFolders,
  changes: readonly (readonly [table: string, entry: LedgerEntry | undefined])[],
): Promise<void> {
  if (!changes.length) return
  const ledger = await readLedger(folders)
  for (const [table, entry] of changes) {
    if (entry) ledger.set(table, entry)
    else ledger.delete(table)
  }
  await writeJson(join(await folders.writable(), FILE), { version: 1, tables: [...ledger] })
}
