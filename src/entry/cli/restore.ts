import { dirname } from 'node:path'
import { namesEndpoint } from '../../config/settings.js'
import type { StepContext } from '../../engine/context.js'
import { misuse } from '../../engine/arguments.js'
import { CucumberDbError, hasCode } from '../../errors.js'
import { type Backup, listBackups } from '../../store/backup/archive.js'
import type { Backups } from '../../store/backup/backups.js'
import { findBackup } from '../../store/backup/choice.js'
import { narrowBackup, Restorer } from '../../store/backup/restore.js'
import { count, quote, quoteAll } from '../../words.js'
import { refuseFlagTakenByNpm } from './npm-flags.js'
import { EXIT, listing, note, print } from './output.js'
import { settingsForWriting, settingsOf, type TargetFlags, withEngine } from './target.js'

const NO_TIMEOUT = 2 ** 31 - 1
const MOST_NAMED = 20

const REASONS: Record<Backup['reason'], string> = {
  cleaning: 'before cleaning',
  operation: 'before an operation',
  'unfinished-run': 'after a run that did not end',
  restore: 'before a restore',
  rollback: 'in a scenario that was not rolled back',
}

function backupsOf({ opened }: StepContext): Backups {
  const backups = opened.local?.store.backups
  if (backups) return backups
  throw misuse(
    'This database ends with its process, so it has no backups. Pass --url with the URL of your database.',
  )
}

function titleOf({ id, savedAt, reason }: Backup): string {
  return `${id}  saved ${savedAt.slice(0, 16).replace('T', ' ')} UTC, ${REASONS[reason]}`
}

async function list(context: StepContext): Promise<number> {
  const { catalog } = context.schema
  const backups = await listBackups(await backupsOf(context).foldersOf(catalog).readable())
  const folders = [...new Set(backups.map(({ path }) => dirname(path)))].join(' and ')
  if (backups.length) note(`Backups of the database ${quote(catalog.database)}, newest first, in ${folders}`)
  else print(`There is no backup of the database ${quote(catalog.database)}.`)
  for (const backup of backups) {
    const lines = listing([
      ...backup.tables.map(({ label, rows }) => [label, count(rows, 'row')] as const),
      ...backup.leftOut.map((label) => [label, 'not saved'] as const),
    ])
    print([titleOf(backup), ...lines].join('\n'))
  }
  return EXIT.ok
}

/** One table that is in the way must not keep the user from the others. */
function withWayOut(error: unknown, { id, tables }: Backup): unknown {
  if (tables.length < 2 || !hasCode(error, 'ROW_REJECTED', 'ROWS_DEPEND', 'TRIGGER_INTERFERES')) return error
  return new CucumberDbError(
    error.code,
    `${error.reason} To bring back only some tables, run: npx cucumber-db restore ${id} --tables <names>`,
    { place: error.place, cause: error.cause },
  )
}

function describeOthers(others: readonly Backup[]): string {
  const lines = others
    .slice(0, MOST_NAMED)
    .map((backup) => `  ${titleOf(backup)}: ${quoteAll(backup.tables.map(({ label }) => label))}`)
  return [
    'There are other backups too:',
    ...lines,
    'To see them all, run: npx cucumber-db restore --list',
  ].join('\n')
}

async function putBack(
  context: StepContext,
  id: string | undefined,
  names: string[] | undefined,
): Promise<number> {
  const run = backupsOf(context).currentRun(context.schema.catalog)
  const { store } = context.opened.local!
  const schema = await store.approve(context.call)
  const { database } = schema.catalog
  const backups = await listBackups(await run.folders.readable())
  const whole = findBackup(backups, database, id)
  const backup = names ? narrowBackup(schema, whole, names) : whole
  const others = id === undefined ? backups.filter((each) => each !== whole) : []
  const restorer = new Restorer(store.session, run, context.call, schema, backup)
  const { restored, failed, emptied, missing } = await restorer.restore().catch((error: unknown) => {
    throw withWayOut(error, backup)
  })
  const inexact = restored.flatMap(({ label, isExact }) => (isExact ? [] : label))
  const lines = listing(restored.map(({ label, rows }) => [label, count(rows, 'row')]))
  print([`Restored backup ${backup.id} in the database ${quote(database)}:`, ...lines].join('\n'))
  const managed = schema.managed.filter((table) => restored.some(({ label }) => label === table.label))
  const notes = [
    emptied.length && `Emptied ${quoteAll(emptied)}, whose test rows referred to rows that were replaced.`,
    missing.length && `Not restored, since the database no longer has them: ${quoteAll(missing)}.`,
    backup.leftOut.length && `Not restored, since they could not be saved: ${quoteAll(backup.leftOut)}.`,
    managed.length &&
      `The next run empties these tables again, unless you add them to the option "keep": ${quoteAll(managed.map(({ label }) => label))}.`,
    others.length && describeOthers(others),
    inexact.length &&
      `Not exactly as they were saved: ${quoteAll(inexact)}. A column's type may have changed, or another session wrote there. The saved rows stay in ${backup.path}`,
    ...failed.map(
      ({ label, error }) =>
        `Table ${quote(label)} was not restored [${error.code}]. ${error.reason} Once that is mended, run: npx cucumber-db restore ${backup.id} --tables <names>`,
    ),
  ]
  for (const text of notes) if (text) note(text)
  return failed.length ? EXIT.error : inexact.length ? EXIT.finding : EXIT.ok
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
  return withEngine({ ...settings, timeout: NO_TIMEOUT }, flags.list ? 'read' : 'write', (engine) =>
    engine.run('cached', (context) => (flags.list ? list(context) : putBack(context, id, flags.tables))),
  )
}
