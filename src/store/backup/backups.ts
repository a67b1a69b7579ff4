import { kindNamed } from '../../dialects/registry.js'
import type { Load } from '../../rows/bind/model.js'
import { ManagedSchema } from '../../rows/schema/managed-schema.js'
import type { Catalog } from '../../rows/schema/model.js'
import type { Warn } from '../../warnings.js'
import type { Call } from '../session/call.js'
import type { CatalogCache } from '../session/catalog-cache.js'
import type { Session } from '../session/session.js'
import { partsByTable } from '../statements/context.js'
import { reachOf } from '../triggers/reach.js'
import { removeOldBackups } from './archive.js'
import { fingerprintsOf, withShortTimeout } from './fingerprints.js'
import { BackupFolders } from './folder.js'
import { type LedgerEntry, readLedger, updateLedger } from './ledger.js'
import { Ownership } from './ownership.js'
import { CHANGED_ROWS, type Removal } from './removal.js'
import { RunBackup } from './run-backup.js'

const UNFINISHED: LedgerEntry = { isUnfinished: true }

/**
 * Saves the rows that we did not leave in a database, before we delete them. To tell them from ours, each run
 * ends by writing its tables' fingerprints to a ledger, and the next run starts by comparing them.
 */
export class Backups {
  private run: RunBackup | undefined
  /** Rows that scenarios delete and mean to roll back, with the warnings that are due if one cannot. */
  private standby: { run: RunBackup; warnings: Parameters<Warn>[] } | undefined
  /** This run's last call that deleted rows with `backup` on. */
  private lastCall: Call | undefined

  /** `address` names the server. */
  constructor(
    private readonly session: Session,
    private readonly catalogs: CatalogCache,
    private readonly address: string,
  ) {}

  foldersOf({ database }: Catalog): BackupFolders {
    return new BackupFolders(this.address, database)
  }

  /** Never fails. If the tables cannot be compared, none of them counts as ours. */
  async beginRun(call: Call): Promise<void> {
    this.abandonRun()
    if (call.rules.backup)
      await withShortTimeout(call, (limited) => this.compareWithLedger(limited)).catch(() => {})
  }

  currentRun(catalog: Catalog): RunBackup {
    return (this.run ??= new RunBackup(this.session, this.foldersOf(catalog), new Ownership()))
  }

  /** Runs `write`, which makes these removals, once the rows that are not ours have been saved. */
  async protect<T>(
    call: Call,
    schema: ManagedSchema,
    planned: readonly Removal[],
    write: () => Promise<T>,
  ): Promise<T> {
    // In a scenario's transaction, the rollback brings the rows back.
    const removals = this.session.scenario ? planned.filter(({ table }) => table.lacksTransactions) : planned
    await this.saveForScenario(
      call,
      schema,
      planned.filter((removal) => !removals.includes(removal)),
    )
    if (!removals.length) return write()
    const run = this.currentRun(schema.catalog)
    const didSave = call.rules.backup && (await run.save(call, schema, removals))
    const result = await (call.rules.backup ? this.markingUnfinished(run, removals, write) : write())
    run.ownership.noteDeleted(removals)
    if (!call.rules.backup) return result
    this.lastCall = call
    // Users often kill a run when they see the warning. Note its rows as ours now, or the next run would save them too.
    if (didSave && !this.session.scenario) await this.record(run, call, UNFINISHED)
    return result
  }

  /** Tells of the rows that were saved in case a scenario could not be rolled back, and keeps their backup. */
  noteRollbackBroken(warn: Warn): void {
    for (const warning of this.standby?.warnings ?? []) warn(...warning)
    this.standby = undefined
  }

  /** For a load that may change rows and deletes none. What it writes needs no backup later in this run. */
  async saveBeforeChange(call: Call, schema: ManagedSchema, load: Load): Promise<void> {
    if (this.session.scenario || !call.rules.backup) return
    const listed = [...partsByTable(schema, load).keys()]
    const tables = [...new Set([...listed, ...reachOf(schema, listed)])].filter((table) =>
      schema.isManaged(table),
    )
    const run = this.currentRun(schema.catalog)
    await run.save(
      call,
      schema,
      tables.map((table) => ({ table, selection: CHANGED_ROWS })),
    )
    run.ownership.noteSaved(tables.map(({ id }) => id))
  }

  /** Notes how this run leaves the tables that it deleted from. Never fails. */
  async endRun(): Promise<void> {
    const { run, lastCall } = this
    this.lastCall = undefined
    await this.standby?.run.writer.discard().catch(() => {})
    this.standby = undefined
    if (run && lastCall) await this.record(run, lastCall, {})
  }

  /** Leaves the run marked as unfinished, so that the next one saves the rows that it finds. */
  abandonRun(): void {
    this.run = this.lastCall = undefined
  }

  /** Where a statement of the application can commit, a scenario's transaction does not make a delete safe. */
  private async saveForScenario(
    call: Call,
    schema: ManagedSchema,
    removals: readonly Removal[],
  ): Promise<void> {
    if (
      !removals.length ||
      !call.rules.backup ||
      !kindNamed(schema.catalog.dialect).grammar.commitsImplicitly
    )
      return
    const { ownership, folders } = this.currentRun(schema.catalog)
    const atRisk = removals.filter((removal) => ownership.needsBackup(removal))
    const { run, warnings } = (this.standby ??= {
      run: new RunBackup(this.session, folders, new Ownership()),
      warnings: [],
    })
    await run.save({ ...call, warn: (...warning) => void warnings.push(warning) }, schema, atRisk, 'rollback')
    run.ownership.noteSaved(atRisk.map(({ table }) => table.id))
  }

  /** Marks the tables before the first write to them, so that a kill at any moment leaves them marked. */
  private async markingUnfinished<T>(
    { folders, ownership }: RunBackup,
    removals: readonly Removal[],
    write: () => Promise<T>,
  ): Promise<T> {
    const ids = removals.map(({ table }) => table.id).filter((id) => !ownership.hasDeletedFrom(id))
    if (!ids.length) return write()
    const ledger = await readLedger(folders)
    const mark = (entryOf: (id: string) => LedgerEntry | undefined): Promise<void> =>
      updateLedger(
        folders,
        ids.map((id) => [id, entryOf(id)]),
      ).catch(() => {})
    await mark((id) => ({ ...ledger.get(id), isRestored: false, ...UNFINISHED }))
    return write().catch(async (error: unknown) => {
      await mark((id) => ledger.get(id))
      throw error
    })
  }

  private async compareWithLedger(call: Call): Promise<void> {
    const catalog = await this.catalogs.get(call, 'cached')
    const folders = this.foldersOf(catalog)
    const ledger = await readLedger(folders)
    const known = catalog.tables.filter(
      (table) => ledger.get(table.id)?.left && (!table.view || table.view.index),
    )
    const ownership = new Ownership(ledger, await fingerprintsOf(this.session, call, known))
    this.run = new RunBackup(this.session, folders, ownership)
    // A table that this run keeps is not ours in the next one, whoever filled it.
    const schema = ManagedSchema.of(catalog, call.rules)
    const kept = known.filter(
      (table) =>
        !schema.isManaged(table) && !schema.managedViews.includes(table) && !ledger.get(table.id)!.selections,
    )
    const forgotten = kept.map(({ id }) => [id, undefined] as const)
    await updateLedger(folders, forgotten)
    await removeOldBackups(await folders.readable())
  }

  private record({ folders, ownership }: RunBackup, call: Call, marks: LedgerEntry): Promise<void> {
    return withShortTimeout(call, async (limited) => {
      const ledger = await readLedger(folders)
      const ids = new Set(ownership.deletedFrom.filter((id) => !ledger.get(id)?.isRestored))
      const tables = (await this.catalogs.get(limited, 'fresh')).tables.filter(({ id }) => ids.has(id))
      const found = await fingerprintsOf(this.session, limited, tables)
      await updateLedger(
        folders,
        [...ids].map((id) => [id, { ...ownership.entryFor(id), left: found.get(id), ...marks }]),
      )
    }).catch(() => {})
  }
}
