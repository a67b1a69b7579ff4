import { join } from 'node:path'
import type { BoundTable } from '../../rows/bind/model.js'
import { CucumberDbError, hasCode } from '../../errors.js'
import type { ManagedSchema } from '../../rows/schema/managed-schema.js'
import { isRequired, type Table } from '../../rows/schema/model.js'
import { quote, quoteAll, suggest } from '../../words.js'
import type { Call } from '../session/call.js'
import type { Session } from '../session/session.js'
import { countRows } from '../statements/lookup.js'
import { runWrite } from '../write/run-write.js'
import { readSavedRows, type SavedTable, type StoredBackup } from './archive.js'
import { holdsSavedRows } from './compare.js'
import { exactSchema } from './exact-schema.js'
import { updateLedger } from './ledger.js'
import { replaceTables } from './replace.js'
import type { RunBackup } from './run-backup.js'
import { inUtc } from './save.js'

export interface RestoreResult {
  /** `isExact`: the table was read again, and holds just what was saved. */
  restored: { label: string; rows: number; isExact: boolean }[]
  /** Tables that are as they were, since their saved rows could not be read or written. */
  failed: { label: string; error: CucumberDbError }[]
  /** Tables that were emptied, because their test rows referred to rows that went. */
  emptied: string[]
  /** Saved tables and columns that the database no longer has. */
  missing: string[]
}

/** The part of the backup that holds these tables. */
export function narrowBackup(
  schema: ManagedSchema,
  backup: StoredBackup,
  names: readonly string[],
): StoredBackup {
  const labels = backup.tables.map(({ label }) => label)
  const chosen = names.flatMap((name) => {
    const ids = schema.matching(name).map(({ id }) => id)
    const found = backup.tables.filter(({ id, label }) => label === name || ids.includes(id))
    if (found.length) return found
    throw new CucumberDbError(
      'UNKNOWN_TABLE',
      `Backup ${backup.id} has no table ${quote(name)}.${suggest(name, labels) || ` It has ${quoteAll(labels)}.`}`,
    )
  })
  return { ...backup, tables: backup.tables.filter((table) => chosen.includes(table)), leftOut: [] }
}

/** A partial dump leaves rows without their parents. The usual advice, to edit the file, would damage the backup. */
function withRestoreAdvice(error: CucumberDbError): CucumberDbError {
  if (error.code !== 'DANGLING_REFERENCE') return error
  return new CucumberDbError(
    error.code,
    `${error.reason.replace(/ Add that row, .*$/, '')} To restore the rows as they were saved, set the option "disableConstraints" to true for this command.`,
    { place: error.place, cause: error.cause },
  )
}

/** Gives a backup's tables their saved rows. The caller has passed the guard. */
export class Restorer {
  private readonly schema: ManagedSchema
  private readonly call: Call
  private readonly failed: RestoreResult['failed'] = []
  private readonly missing: string[] = []
  private readonly emptied: Table[] = []

  constructor(
    private readonly session: Session,
    private readonly run: RunBackup,
    call: Call,
    private readonly plainSchema: ManagedSchema,
    private readonly backup: StoredBackup,
  ) {
    this.schema = exactSchema(plainSchema, call.rules)
    this.call = inUtc({ ...call, rules: { ...call.rules, triggers: false } })
  }

  /** Throws if it could restore nothing. */
  async restore(): Promise<RestoreResult> {
    const { session, schema, backup, failed, missing, emptied } = this
    const load: BoundTable[] = []
    for (const saved of backup.tables) load.push(...(await this.read(saved)))
    // Tables that cannot roll back go last, and apart: with GTIDs, MySQL refuses to mix the two kinds.
    const apart = load.filter(({ table }) => schema.byId(table).lacksTransactions)
    const written = await this.writeAllThatCan(load.filter((bound) => !apart.includes(bound)))
    for (const bound of apart) written.push(...(await this.writeAllThatCan([bound])))
    if (!written.length) throw this.nothingRestored()

    // These rows are the user's again, even if a run once left the very same ones.
    await updateLedger(this.run.folders, [
      ...written.map(({ table }) => [table, { isRestored: true }] as const),
      ...emptied.map(({ id }) => [id, { left: { rows: 0, hash: '' } }] as const),
    ]).catch(() => {})
    const restored: RestoreResult['restored'] = []
    for (const bound of written) {
      const table = schema.byId(bound.table)
      const isExact = await session.read(
        this.call,
        (connection) =>
          holdsSavedRows({ dialect: session.dialect, connection }, table, bound, backup.version),
        'read-only',
      )
      restored.push({ label: table.label, rows: bound.rows.length, isExact })
    }
    return { restored, failed, emptied: emptied.map(({ label }) => label), missing }
  }

  private nothingRestored(): CucumberDbError {
    const error = this.failed[0]?.error
    if (error) return new CucumberDbError(error.code, `${error.reason} Nothing was restored.`, error)
    return new CucumberDbError(
      'UNKNOWN_TABLE',
      `The database no longer has the tables of backup ${this.backup.id}: ${quoteAll(this.missing)}. Run your migrations first.`,
    )
  }

  /** The saved rows, as far as today's schema has a place for them. */
  private async read(saved: SavedTable): Promise<BoundTable[]> {
    const table = this.schema.catalog.tables.find(({ id, kind }) => id === saved.id && kind !== 'view')
    if (!table) {
      this.missing.push(saved.label)
      return []
    }
    const isWritable = (name: string): boolean =>
      table.columns.some((each) => each.name === name && !each.computed)
    const columns = saved.columns.filter(isWritable)
    const positions = columns.map((name) => saved.columns.indexOf(name))
    this.missing.push(
      ...saved.columns.filter((name) => !isWritable(name)).map((name) => `${saved.label}.${name}`),
    )
    const place = { file: join(this.backup.path, saved.file) }
    // A lax mode would invent their values.
    const lacking = table.columns.filter((column) => isRequired(column) && !columns.includes(column.name))
    if (lacking.length) {
      const reason = `The backup has no values for ${quoteAll(lacking.map(({ name }) => name))}, which table ${quote(table.label)} now requires. Give each a default, or allow NULL.`
      this.failed.push({ label: saved.label, error: new CucumberDbError('ROW_REJECTED', reason) })
      return []
    }
    const stored = await readSavedRows(this.backup, saved).catch((error: unknown) => {
      this.failed.push({ label: saved.label, error: error as CucumberDbError })
    })
    const rows = stored?.map((row, at) => ({
      values: positions.map((position) => row[position] ?? null),
      source: place,
      line: at + 1,
    }))
    return rows ? [{ table: table.id, place, columns, rows }] : []
  }

  /** In one transaction. A table whose rows are refused is left out, and the others are tried again. */
  private async writeAllThatCan(load: BoundTable[]): Promise<BoundTable[]> {
    if (!load.length) return []
    try {
      await this.write(load, false)
      return load
    } catch (error) {
      if (!(error instanceof CucumberDbError) || error.code === 'ROWS_DEPEND') throw error
      const refused = load.find(({ place }) => place.file === error.place?.file)
      if (!refused && error.code === 'SQL_FAILED') return this.writeOneByOne(load, error)
      if (!refused) throw error
      const { label, foreignKeys } = this.schema.byId(refused.table)
      // With all their parents in the backup, these rows were already without one when they were saved.
      const wasDangling = foreignKeys.every(({ parent }) => load.some(({ table }) => table === parent))
      if (error.code === 'DANGLING_REFERENCE' && wasDangling) {
        const written = await this.write(load, true).then(
          () => load,
          () => undefined,
        )
        if (written) return written
      }
      this.failed.push({ label, error: withRestoreAdvice(error) })
      return this.writeAllThatCan(load.filter((bound) => bound !== refused))
    }
  }

  /** For an error that names no table, as at the commit. Parents go first. */
  private async writeOneByOne(load: BoundTable[], error: CucumberDbError): Promise<BoundTable[]> {
    const groups = this.schema.inOrder(load.map(({ table }) => this.schema.byId(table)))
    const written: BoundTable[] = []
    for (const group of groups) {
      const fail = (cause: unknown): [] => {
        if (!(cause instanceof CucumberDbError)) throw cause
        for (const { label } of group) this.failed.push({ label, error: cause })
        return []
      }
      const parts = load.filter(({ table }) => group.some(({ id }) => id === table))
      written.push(...(groups.length > 1 ? await this.writeAllThatCan(parts).catch(fail) : fail(error)))
    }
    return written
  }

  /** Other tables stay as they are, unless their test rows are in the way. */
  private async write(load: BoundTable[], disableConstraints: boolean): Promise<void> {
    const { session, schema, run } = this
    const { rules } = this.call
    const call = {
      ...this.call,
      rules: { ...rules, disableConstraints: disableConstraints || rules.disableConstraints },
    }
    const tables = load.map(({ table }) => schema.byId(table))
    const attempt = async (emptied: Table[]): Promise<void> => {
      const removals = [...tables, ...emptied].map(({ id }) => ({ table: this.plainSchema.byId(id) }))
      if (rules.backup) await run.save(call, this.plainSchema, removals, 'restore')
      await runWrite(session, call, schema, load, async (context) => {
        await context.counters.resume(this.backup.sequences ?? {})
        await replaceTables(context, load, emptied)
      })
      this.emptied.push(...emptied)
    }
    await attempt([]).catch(async (error: unknown) => {
      if (!hasCode(error, 'ROWS_DEPEND', 'ROW_REJECTED')) throw error
      const below = this.testTablesBelow(tables)
      const counts = await session.read(call, (runner) => countRows(runner, session.dialect, below))
      const filled = below.filter((_, at) => counts[at])
      if (!filled.length) throw error
      await attempt(filled)
    })
  }

  /** The managed tables that refer to these, directly or not, and that had nothing worth saving at the time. */
  private testTablesBelow(tables: readonly Table[]): Table[] {
    const { schema, backup, run } = this
    const holdsTestRows = (table: Table): boolean =>
      schema.isManaged(table) && (backup.emptied.includes(table.id) || run.ownership.isOurs(table.id))
    return [...schema.descendantsOf(tables, holdsTestRows)].filter((table) => !tables.includes(table))
  }
}
