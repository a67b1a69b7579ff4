import { rename, rm } from 'node:fs/promises'
import { join } from 'node:path'
import { hasCode, messageOf } from '../../errors.js'
import type { Table } from '../../rows/schema/model.js'
import { type Call, withDeadline } from '../session/call.js'
import type { Session } from '../session/session.js'
import {
  type Backup,
  holdSameRows,
  listBackups,
  newBackup,
  removeBackup,
  type SavedTable,
  type StoredBackup,
  writeManifest,
} from './archive.js'
import type { BackupFolders } from './folder.js'
import { BACKUP_LIMITS } from './limits.js'
import { inUtc, saveTables } from './save.js'

/** Tables to save before one write. */
export interface SaveRequest extends Pick<Backup, 'reason' | 'sinceLastRun'> {
  tables: readonly Table[]
  /** The other tables that the write empties. */
  emptied: readonly Table[]
  /** The ids of the sequences whose positions are saved too. */
  sequences: readonly string[]
}

export interface SaveResult {
  /** The backup's id. */
  id: string
  saved: Table[]
  /** Why the other tables were not saved, unless they were just too large. */
  failure?: string | undefined
}

/** A backup of these kinds has a life of its own, so it stands in for no other kind. */
const APART: readonly Backup['reason'][] = ['restore', 'rollback']

/** Writes the backup of one run. Tables that the run reaches later are added to the same backup. */
export class BackupWriter {
  private backup: StoredBackup | undefined

  constructor(
    private readonly session: Session,
    private readonly folders: BackupFolders,
  ) {}

  async save(call: Call, request: SaveRequest): Promise<SaveResult> {
    const { tables, emptied, reason, sinceLastRun } = request
    const files = new Map<string, SavedTable>()
    let failure: string | undefined
    try {
      const earlier = this.backup
      // Saving a table again must not replace the rows that were saved first.
      const continues = earlier && !earlier.tables.some(({ id }) => tables.some((table) => table.id === id))
      const before = continues ? earlier : newBackup(await this.folders.writable(), reason)
      failure = await this.writeRows(call, before, tables, files).then(() => undefined, describeFailure)
      const leftOut = [...before.leftOut, ...tables.map(({ label }) => label)]
      const saved = [...before.tables, ...files.values()]
      const backup = {
        ...before,
        reason: reason === 'cleaning' ? reason : before.reason,
        sinceLastRun: continues ? undefined : sinceLastRun,
        tables: saved,
        sequences: { ...(await this.positionsOf(call, request.sequences)), ...before.sequences },
        emptied: [...new Set([...before.emptied, ...emptied.map(({ id }) => id)])],
        leftOut: [...new Set(leftOut)].filter((label) => !saved.some((table) => table.label === label)),
      }
      if (saved.length) this.backup = await this.finish(backup, !continues)
      else await removeBackup(backup)
    } catch (error) {
      failure ??= describeFailure(error)
      files.clear()
    }
    return { id: this.backup?.id ?? '', saved: tables.filter(({ id }) => files.has(id)), failure }
  }

  /** Removes the backup, once nothing that it holds can be lost any more. */
  async discard(): Promise<void> {
    if (this.backup) await removeBackup(this.backup)
    this.backup = undefined
  }

  private async positionsOf(call: Call, ids: readonly string[]): Promise<Record<string, string>> {
    const { counters } = this.session.dialect
    const positions: Record<string, string> = {}
    for (const id of ids) {
      // One that this role may not read, it cannot restart either.
      const read = this.session.read(call, (runner) => (counters.sequences ?? counters).read(runner, [id]))
      const next = (await read.catch(() => undefined))?.get(id)
      if (next !== undefined) positions[id] = String(next)
    }
    return positions
  }

  private writeRows(
    call: Call,
    backup: StoredBackup,
    tables: readonly Table[],
    files: Map<string, SavedTable>,
  ): Promise<void> {
    const { dialect } = this.session
    const room = BACKUP_LIMITS.bytes - backup.tables.reduce((sum, { bytes }) => sum + bytes, 0)
    return withDeadline(BACKUP_LIMITS.savingMs, (deadline) =>
      this.session.read(
        { ...inUtc(call), signal: AbortSignal.any([call.signal, deadline]) },
        async (connection) => {
          for await (const table of saveTables({ dialect, connection }, tables, backup.path, room))
            files.set(table.id, table)
        },
        'read-only',
      ),
    )
  }

  /** Where an earlier backup holds the same rows, as after a failed write, the new files take its place and its id. */
  private async finish(backup: StoredBackup, isNew: boolean): Promise<StoredBackup> {
    const isOfSameKind = ({ reason }: Backup): boolean =>
      reason === backup.reason || ![reason, backup.reason].some((each) => APART.includes(each))
    const twin = (isNew ? await listBackups([await this.folders.writable()]) : []).find(
      (each) => isOfSameKind(each) && holdSameRows(each, backup),
    )
    if (!twin) return writeManifest(backup)
    for (const { file } of backup.tables) await rename(join(backup.path, file), join(twin.path, file))
    const reason = backup.reason === 'unfinished-run' ? twin.reason : backup.reason
    const sinceLastRun = twin.sinceLastRun && backup.sinceLastRun
    const kept = await writeManifest({ ...backup, id: twin.id, path: twin.path, reason, sinceLastRun })
    await removeBackup(backup)
    for (const { file } of twin.tables) await rm(join(twin.path, file), { force: true })
    return kept
  }
}

function describeFailure(error: unknown): string {
  return hasCode(error, 'TIMEOUT') ? 'it took too long' : messageOf(error).replace(/\.$/, '')
}
