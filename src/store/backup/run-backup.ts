import type { Fingerprint } from '../../dialects/fingerprint.js'
import type { ManagedSchema } from '../../rows/schema/managed-schema.js'
import type { Table } from '../../rows/schema/model.js'
import { counterUses, sequencesWithoutColumn } from '../counters/uses.js'
import type { Call } from '../session/call.js'
import type { Session } from '../session/session.js'
import type { Backup } from './archive.js'
import { fingerprintsBeforeDelete } from './fingerprints.js'
import type { BackupFolders } from './folder.js'
import { announce } from './notices.js'
import type { Ownership } from './ownership.js'
import { CHANGED_ROWS, type Removal } from './removal.js'
import { BackupWriter } from './writer.js'

/** Decides, during one run, which tables to save before a write, and saves them. */
export class RunBackup {
  readonly writer: BackupWriter
  /** What each table held when it was saved. If the write fails, the next one need not save it again. */
  private readonly saved = new Map<string, Fingerprint>()

  constructor(
    private readonly session: Session,
    readonly folders: BackupFolders,
    readonly ownership: Ownership,
  ) {
    this.writer = new BackupWriter(session, folders)
  }

  /** Saves the rows that are not ours, and says so. Returns false if there were none. */
  async save(
    call: Call,
    schema: ManagedSchema,
    removals: readonly Removal[],
    reason?: Backup['reason'],
  ): Promise<boolean> {
    const atRisk = removals.filter((removal) => this.ownership.needsBackup(removal)).map(({ table }) => table)
    if (!atRisk.length) return false
    const deleting = new Set(removals.map(({ table }) => table))
    // A failure here is not one of saving: the write would have to read the same tables.
    const candidates = this.withParents(schema, atRisk, deleting)
    const found = await fingerprintsBeforeDelete(this.session, call, candidates)
    const foreign = [...new Set(atRisk)].filter(({ id }) => {
      const [now, before] = [found.get(id), this.saved.get(id)]
      return now?.rows && (now.rows !== before?.rows || now.hash !== before.hash)
    })
    if (!foreign.length) return false
    const parents = this.withParents(schema, foreign, deleting).filter(
      ({ id }) => found.get(id)?.rows && !this.saved.has(id),
    )
    const tables = [...new Set([...foreign, ...parents])]
    const cleaned = removals.filter(({ selection }) => !selection).map(({ table }) => table)
    reason ??= this.reasonFor(foreign, cleaned)
    const emptied = cleaned.filter((table) => !tables.includes(table))
    const sinceLastRun = this.ownership.changeSinceLastRun(foreign.map(({ id }) => id))
    const sequences = sequencesWithoutColumn(counterUses(schema, call.rules.sequences), tables)
    const result = await this.writer.save(call, { reason, sinceLastRun, tables, emptied, sequences })
    call.signal.throwIfAborted()
    const deed = removals.every(({ selection }) => selection === CHANGED_ROWS) ? 'changing' : 'deleting'
    announce(call, foreign, reason, deed, result)
    for (const { id } of tables) this.saved.set(id, found.get(id)!)
    return true
  }

  private reasonFor(foreign: readonly Table[], cleaned: readonly Table[]): Backup['reason'] {
    if (foreign.every(({ id }) => this.ownership.isUnfinished(id))) return 'unfinished-run'
    return foreign.some((table) => cleaned.includes(table)) ? 'cleaning' : 'operation'
  }

  /** Saved rows can come back only with the rows that they refer to, even if those are ours. */
  private withParents(
    schema: ManagedSchema,
    tables: readonly Table[],
    deleting: ReadonlySet<Table>,
  ): Table[] {
    return [
      ...schema.ancestorsOf(tables, (parent) => deleting.has(parent) || this.ownership.isOurs(parent.id)),
    ]
  }
}
