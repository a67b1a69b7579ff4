import { join } from 'node:path'
import type { BoundTable } from '../../rows/bind/model.js'
import { CucumberDbError, hasCode } from '../../errors.js'
import type { ManagedSchema } from '../../rows/schema/managed-schema.js'
import type { Table } from '../../rows/schema/model.js'
import { quote, quoteAll, suggest } from '../../words.js'
import type { Call } from '../session/call.js'
import type { Session } from '../session/session.js'
import { countRows } from '../statements/lookup.js'
import { runWrite } from '../write/run-write.js'
import { type Backup, listBackups, readSavedRows } from './archive.js'
import { updateLedger } from './ledger.js'
import { replaceTables } from './replace.js'
import type { RunBackup } from './run-backup.js'

export interface RestoreResult {
  restored: { label: string; rows: number }[]
  /** Tables that were emptied, because their test rows referred to rows that went. */
  emptied: string[]
  /** Saved tables and columns that the database no longer has. */
  missing: string[]
}

/** Without an id, the latest. Those that `restore` itself made are passed over, or a second one would undo the first. */
export async function findBackup(folder: string, database: string, id: string | undefined): Promise<Backup> {
  const backups = await listBackups(folder)
  const found = backups.find((backup) => (id === undefined ? backup.reason !== 'restore' : backup.id === id))
  if (found) return found
  const advice = backups.length
    ? `It has ${quoteAll(backups.map((backup) => backup.id))}.`
    : 'Backups are kept by server and database, for the user who ran cucumber-db. Check "url".'
  const which = id === undefined ? 'no backup' : `no backup ${quote(id)}`
  throw new CucumberDbError(
    'BACKUP_NOT_FOUND',
    `There is ${which} of the database ${quote(database)}. ${advice}`,
  )
}

/** The part of the backup that holds these tables. */
export function narrowBackup(schema: ManagedSchema, backup: Backup, names: readonly string[]): Backup {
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

/** The saved rows, as far as today's schema has a place for them. */
async function readLoad(
  schema: ManagedSchema,
  folder: string,
  backup: Backup,
): Promise<{ load: BoundTable[]; missing: string[] }> {
  const load: BoundTable[] = []
  const missing: string[] = []
  for (const saved of backup.tables) {
    const table = schema.catalog.tables.find(({ id, kind }) => id === saved.id && kind !== 'view')
    if (!table) {
      missing.push(saved.label)
      continue
    }
    const isWritable = (name: string): boolean =>
      table.columns.some((each) => each.name === name && !each.computed)
    const columns = saved.columns.filter(isWritable)
    const positions = columns.map((name) => saved.columns.indexOf(name))
    missing.push(...saved.columns.filter((name) => !isWritable(name)).map((name) => `${saved.label}.${name}`))
    const place = { file: join(folder, backup.id, saved.file) }
    const rows = (await readSavedRows(folder, backup, saved)).map((row, at) => ({
      values: positions.map((position) => row[position] ?? null),
      source: place,
      line: at + 1,
    }))
    load.push({ table: table.id, place, columns, rows })
  }
  return { load, missing }
}

/** The managed tables that refer to these, directly or not, and that had nothing worth saving at the time. */
function testTablesBelow(
  schema: ManagedSchema,
  tables: readonly Table[],
  backup: Backup,
  run: RunBackup,
): Table[] {
  const holdsTestRows = (table: Table): boolean =>
    schema.isManaged(table) && (backup.emptied.includes(table.id) || run.ownership.isOurs(table.id))
  return [...schema.descendantsOf(tables, holdsTestRows)].filter((table) => !tables.includes(table))
}

/** A partial dump leaves rows without their parents. The usual advice, to edit the file, would damage the backup. */
function explainDangling(error: unknown): never {
  if (!hasCode(error, 'DANGLING_REFERENCE')) throw error
  throw new CucumberDbError(
    error.code,
    `${error.reason.replace(/ Add that row, .*$/, '')} To restore the rows as they were saved, set the option "disableConstraints" to true for this command.`,
    { place: error.place, cause: error.cause },
  )
}

/** Gives the backup's tables their saved rows, in one transaction. The caller has passed the guard. */
export async function restoreBackup(
  session: Session,
  run: RunBackup,
  call: Call,
  schema: ManagedSchema,
  backup: Backup,
): Promise<RestoreResult> {
  const { load, missing } = await readLoad(schema, run.folder, backup)
  if (!load.length) {
    throw new CucumberDbError(
      'UNKNOWN_TABLE',
      `The database no longer has the tables of backup ${backup.id}: ${quoteAll(missing)}. Run your migrations first.`,
    )
  }
  const tables = load.map(({ table }) => schema.byId(table))
  const exactly = { ...call, rules: { ...call.rules, triggers: false } }
  // Tables that cannot roll back go last, and apart: with GTIDs, MySQL refuses to mix the two kinds.
  const apart = load.filter((_, at) => tables[at]!.lacksTransactions)
  const main = load.filter((bound) => !apart.includes(bound))
  const attempt = async (emptied: Table[]): Promise<Table[]> => {
    const removals = [...tables, ...emptied].map((table) => ({ table }))
    if (call.rules.backup) await run.save(call, schema, removals, 'restore')
    await runWrite(session, exactly, schema, main, (context) => replaceTables(context, main, emptied)).catch(
      explainDangling,
    )
    return emptied
  }
  // Other tables stay as they are, unless their test rows are in the way.
  const emptied = await attempt([]).catch(async (error: unknown) => {
    if (!hasCode(error, 'ROWS_DEPEND', 'ROW_REJECTED')) throw error
    const below = testTablesBelow(schema, tables, backup, run)
    const counts = await session.read(call, (runner) => countRows(runner, session.dialect, below))
    const filled = below.filter((_, at) => counts[at])
    if (!filled.length) throw error
    return attempt(filled)
  })
  if (apart.length)
    await runWrite(session, exactly, schema, apart, (context) => replaceTables(context, apart, []))
  // These rows are the user's again, even if a run once left the very same ones.
  const restored = tables.map(({ id }) => [id, { isRestored: true }] as const)
  const leftEmpty = emptied.map(({ id }) => [id, { left: { rows: 0, hash: '' } }] as const)
  await updateLedger(run.folder, [...restored, ...leftEmpty]).catch(() => {})
  return {
    restored: load.map(({ rows }, at) => ({ label: tables[at]!.label, rows: rows.length })),
    emptied: emptied.map(({ label }) => label),
    missing,
  }
}
