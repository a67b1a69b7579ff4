import { namesEndpoint } from '../../config/settings.js'
import type { StepContext } from '../../engine/context.js'
import { misuse } from '../../engine/arguments.js'
import { CucumberDbError, hasCode } from '../../errors.js'
import { type Backup, listBackups } from '../../store/backup/archive.js'
import type { Backups } from '../../store/backup/backups.js'
import { findBackup, narrowBackup, restoreBackup } from '../../store/backup/restore.js'
import { count, quote, quoteAll } from '../../words.js'
import { refuseFlagTakenByNpm } from './npm-flags.js'
import { EXIT, listing, note, print } from './output.js'
import { settingsForWriting, settingsOf, type TargetFlags, withEngine } from './target.js'

const NO_TIMEOUT = 2 ** 31 - 1

const REASONS: Record<Backup['reason'], string> = {
  cleaning: 'before cleaning',
  operation: 'before an operation',
  'unfinished-run': 'after a run that did not end',
  restore: 'before a restore',
}

function backupsOf({ opened }: StepContext): Backups {
  const backups = opened.local?.store.backups
  if (backups) return backups
  throw misuse(
    'This database ends with its process, so it has no backups. Pass --url with the URL of your database.',
  )
}

async function list(context: StepContext): Promise<void> {
  const { catalog } = context.schema
  const folder = backupsOf(context).folderOf(catalog)
  const backups = await listBackups(folder)
  if (!backups.length) return print(`There is no backup of the database ${quote(catalog.database)}.`)
  note(`Backups of the database ${quote(catalog.database)}, newest first, in ${folder}`)
  for (const { id, savedAt, reason, tables, leftOut } of backups) {
    const lines = listing([
      ...tables.map(({ label, rows }) => [label, count(rows, 'row')] as const),
      ...leftOut.map((label) => [label, 'not saved'] as const),
    ])
    print(
      [`${id}  saved ${savedAt.slice(0, 16).replace('T', ' ')} UTC, ${REASONS[reason]}`, ...lines].join('\n'),
    )
  }
}

/** One table that cannot be filled must not keep the user from the others. */
function withWayOut(error: unknown, { id, tables }: Backup): unknown {
  if (tables.length < 2 || !hasCode(error, 'ROW_REJECTED', 'ROWS_DEPEND', 'TRIGGER_INTERFERES')) return error
  return new CucumberDbError(
    error.code,
    `${error.reason} To bring back only some tables, run: npx cucumber-db restore ${id} --tables <names>`,
    { place: error.place, cause: error.cause },
  )
}

async function putBack(
  context: StepContext,
  id: string | undefined,
  names: string[] | undefined,
): Promise<void> {
  const run = backupsOf(context).currentRun(context.schema.catalog)
  const { store } = context.opened.local!
  const schema = await store.approve(context.call)
  const { database } = schema.catalog
  const whole = await findBackup(run.folder, database, id)
  const backup = names ? narrowBackup(schema, whole, names) : whole
  const hasOthers = (await listBackups(run.folder)).length > 1
  const { restored, emptied, missing } = await restoreBackup(
    store.session,
    run,
    context.call,
    schema,
    backup,
  ).catch((error: unknown) => {
    throw withWayOut(error, backup)
  })
  const lines = listing(restored.map(({ label, rows }) => [label, count(rows, 'row')]))
  print([`Restored backup ${backup.id} in the database ${quote(database)}:`, ...lines].join('\n'))
  const managed = schema.managed.filter((table) => backup.tables.some((saved) => saved.id === table.id))
  const notes = [
    emptied.length && `Emptied ${quoteAll(emptied)}, whose test rows referred to rows that were replaced.`,
    missing.length && `Not restored, since the database no longer has them: ${quoteAll(missing)}.`,
    backup.leftOut.length && `Not restored, since they could not be saved: ${quoteAll(backup.leftOut)}.`,
    managed.length &&
      `The next run empties these tables again, unless you add them to the option "keep": ${quoteAll(managed.map(({ label }) => label))}.`,
    id === undefined &&
      hasOthers &&
      'There are other backups too. To see them, run: npx cucumber-db restore --list',
  ]
  for (const text of notes) if (text) note(text)
}

export async function restore(
  id: string | undefined,
  flags: TargetFlags & { list?: boolean; tables?: string[] },
): Promise<number> {
  refuseFlagTakenByNpm('list', flags.list)
  refuseFlagTakenByNpm('tables', flags.tables)
  if (flags.list && id !== undefined) throw misuse('Give either an id to restore, or --list.')
  if (flags.list && flags.tables) throw misuse('Give either --tables to restore, or --list.')
  if (flags.tables?.length === 0) throw misuse('--tables names no table.')
  const settings = await (flags.list ? settingsOf(flags) : settingsForWriting(flags))
  if (settings.url === undefined)
    throw misuse(
      'No "url" is set, and the embedded database has no backups. Pass --url, or set CUCUMBER_DB_URL.',
    )
  if (namesEndpoint(settings.url)) {
    throw misuse(
      '"url" names an endpoint, which keeps its backups on its own machine. Run restore there, as the same user, and pass the database\'s URL with --url.',
    )
  }
  // The option `timeout` is meant for a scenario's few rows, and a backup may hold a million.
  await withEngine({ ...settings, timeout: NO_TIMEOUT }, flags.list ? 'read' : 'write', (engine) =>
    engine.run('cached', (context) => (flags.list ? list(context) : putBack(context, id, flags.tables))),
  )
  return EXIT.ok
}
