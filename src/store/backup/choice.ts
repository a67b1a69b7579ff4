import { CucumberDbError } from '../../errors.js'
import { quote, quoteAll } from '../../words.js'
import type { Backup, StoredBackup } from './archive.js'

function rowsIn({ tables }: Backup): number {
  return tables.reduce((sum, { rows }) => sum + rows, 0)
}

/** Whether a backup is a better guess than an older one. `all` are the database's backups. */
function supersedes(newer: Backup, older: Backup, all: readonly Backup[]): boolean {
  if (newer.reason === 'unfinished-run') return older.reason === 'unfinished-run'
  const { sinceLastRun: since } = newer
  if (!since || older.reason === 'unfinished-run') return true
  const isOfSameTables = (ids: readonly string[] = []): boolean => ids.join() === since.tables.join()
  // One edit is a person's. An application that is left running adds rows, or edits the same tables every time.
  const recurs = all.some((other) => other !== newer && isOfSameTables(other.sinceLastRun?.tables))
  if (!since.gained && !recurs) return true
  const weight = older.sinceLastRun ? older.sinceLastRun.gained : rowsIn(older)
  const olderTables = older.sinceLastRun?.tables ?? older.tables.map(({ id }) => id).sort()
  return since.gained > weight || (since.gained === weight && isOfSameTables(olderTables))
}

/**
 * The latest backup, unless that holds only a killed run's rows or a few stray ones. Those that `restore` itself
 * made are passed over, or a second one would undo the first.
 */
function likeliest(newestFirst: readonly StoredBackup[]): StoredBackup | undefined {
  const all = newestFirst.filter(({ reason }) => reason !== 'restore').reverse()
  return all.reduce<StoredBackup | undefined>(
    (best, next) => (!best || supersedes(next, best, all) ? next : best),
    undefined,
  )
}

export function findBackup(
  backups: readonly StoredBackup[],
  database: string,
  id: string | undefined,
): StoredBackup {
  const found = id === undefined ? likeliest(backups) : backups.find((backup) => backup.id === id)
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
