import { join } from 'node:path'
import { streamerOn } from '../../dialects/registry.js'
import { hasCode, messageOf } from '../../errors.js'
import type { Table } from '../../rows/schema/model.js'
import { type Call, withDeadline } from '../session/call.js'
import type { Session } from '../session/session.js'
import {
  type Backup,
  holdSameRows,
  listBackups,
  newBackup,
  pruneBackups,
  removeBackup,
  type SavedTable,
  writeManifest,
} from './archive.js'
import { BACKUP_LIMITS } from './limits.js'
import { saveTables } from './save.js'

/** Tables to save before one write. */
export interface SaveRequest {
  reason: Backup['reason']
  rowCounts: ReadonlyMap<Table, number>
  /** The other tables that the write empties. */
  emptied: readonly Table[]
}

export interface SaveResult {
  /** The backup's id. */
  id: string
  saved: Table[]
  /** Why the other tables were not saved, unless they were just too large. */
  failure?: string | undefined
}

/** Writes the backup of one run. Tables that the run reaches later are added to the same backup. */
export class BackupWriter {
  private backup: Backup | undefined

  constructor(
    private readonly session: Session,
    private readonly folder: string,
  ) {}

  async save(call: Call, { reason, rowCounts, emptied }: SaveRequest): Promise<SaveResult> {
    const tables = [...rowCounts.keys()]
    const earlier = this.backup
    // Saving a table again must not replace the rows that were saved first.
    const continues = earlier && !earlier.tables.some(({ id }) => tables.some((table) => table.id === id))
    const backup = continues ? earlier : newBackup(reason)
    const files = new Map<string, SavedTable>()
    let failure = await this.writeRows(call, backup, rowCounts, files).then(() => undefined, describeFailure)
    let saved = tables.filter(({ id }) => files.has(id))
    if (reason === 'cleaning') backup.reason = reason
    backup.tables.push(...files.values())
    backup.emptied = [...new Set([...backup.emptied, ...emptied.map(({ id }) => id)])]
    backup.leftOut.push(...tables.filter(({ id }) => !files.has(id)).map(({ label }) => label))
    try {
      if (backup.tables.length) this.backup = await this.finish(backup, !continues)
      else await removeBackup(this.folder, backup.id)
    } catch (error) {
      failure ??= messageOf(error)
      saved = []
    }
    return { id: (this.backup ?? backup).id, saved, failure }
  }

  private writeRows(
    call: Call,
    backup: Backup,
    rowCounts: SaveRequest['rowCounts'],
    files: Map<string, SavedTable>,
  ): Promise<void> {
    const { session, folder } = this
    const room = BACKUP_LIMITS.bytes - backup.tables.reduce((sum, { bytes }) => sum + bytes, 0)
    return withDeadline(BACKUP_LIMITS.savingMs, (deadline) =>
      session.read(
        { ...call, signal: AbortSignal.any([call.signal, deadline]) },
        async (connection) => {
          const reader = { dialect: session.dialect, streamer: await streamerOn(connection, session.dialect) }
          for await (const table of saveTables(reader, rowCounts, join(folder, backup.id), room))
            files.set(table.id, table)
        },
        'read-only',
      ),
    )
  }

  /** Gives the backup that holds the rows. That is an earlier one if it holds the same, as after a failed write. */
  private async finish(backup: Backup, isNew: boolean): Promise<Backup> {
    const earlier = isNew ? await listBackups(this.folder) : []
    const twin = earlier.find((each) => each.reason === backup.reason && holdSameRows(each, backup))
    const kept = twin ? { ...backup, id: twin.id, tables: twin.tables } : backup
    await writeManifest(this.folder, kept)
    if (twin) await removeBackup(this.folder, backup.id)
    await pruneBackups(this.folder).catch(() => {})
    return kept
  }
}

function describeFailure(error: unknown): string {
  return hasCode(error, 'TIMEOUT') ? 'it took too long' : messageOf(error).replace(/\.$/, '')
}
