import { randomBytes } from 'node:crypto'
import { readdir, readFile, rm, stat } from 'node:fs/promises'
import { join } from 'node:path'
import * as v from 'valibot'
import { groupBy } from '../../collections.js'
import { CucumberDbError, messageOf } from '../../errors.js'
import type { TextRow } from '../../rows/values/value.js'
import { quote } from '../../words.js'
import { readJson, writeJson } from './folder.js'
import { BACKUP_LIMITS } from './limits.js'

// A backup is a folder. It holds a manifest, and for each table a file with one JSON array per row.

const MANIFEST_FILE = 'backup.json'
const ID = /^\d{8}-\d{6}-[\da-f]{4}$/
const DAY_MS = 24 * 60 * 60_000

const SAVED_TABLE = v.object({
  id: v.string(),
  label: v.string(),
  columns: v.array(v.string()),
  rows: v.number(),
  bytes: v.number(),
  /** Of the rows, in any order. */
  checksum: v.string(),
  file: v.pipe(v.string(), v.regex(/^\w+\.jsonl$/)),
})
const MANIFEST = v.object({
  version: v.literal(1),
  id: v.pipe(v.string(), v.regex(ID)),
  savedAt: v.pipe(v.string(), v.isoTimestamp()),
  /** `unfinished-run`: the rows are probably those of a run that was killed. */
  reason: v.picklist(['cleaning', 'operation', 'unfinished-run', 'restore']),
  tables: v.array(SAVED_TABLE),
  /** Ids of the tables that were emptied too, and held no rows or only ours. */
  emptied: v.array(v.string()),
  /** Labels of the tables that did not fit. */
  leftOut: v.array(v.string()),
})

export type SavedTable = v.InferOutput<typeof SAVED_TABLE>
export type Backup = v.InferOutput<typeof MANIFEST>

export function newBackup(reason: Backup['reason']): Backup {
  const savedAt = new Date().toISOString()
  const time = savedAt.slice(0, 19).replace(/[-:]/g, '').replace('T', '-')
  const id = `${time}-${randomBytes(2).toString('hex')}`
  return { version: 1, id, savedAt, reason, tables: [], emptied: [], leftOut: [] }
}

export function writeManifest(folder: string, backup: Backup): Promise<void> {
  return writeJson(join(folder, backup.id, MANIFEST_FILE), backup, { flush: true })
}

async function idsIn(folder: string): Promise<string[]> {
  return (await readdir(folder).catch(() => [])).filter((name) => ID.test(name))
}

/** Newest first. */
export async function listBackups(folder: string): Promise<Backup[]> {
  const backups: Backup[] = []
  for (const id of await idsIn(folder)) {
    const backup = await readJson(join(folder, id, MANIFEST_FILE), MANIFEST)
    if (backup?.id === id) backups.push(backup)
  }
  return backups.sort((a, b) => Date.parse(b.savedAt) - Date.parse(a.savedAt))
}

export function removeBackup(folder: string, id: string): Promise<void> {
  return rm(join(folder, id), { recursive: true, force: true })
}

/** Removes the backups that are too old or too many. Unfinished ones, and those of other versions, go by age. */
export async function pruneBackups(folder: string): Promise<void> {
  for (const id of await idsIn(folder)) {
    const { mtimeMs } = await stat(join(folder, id))
    if (Date.now() - mtimeMs > BACKUP_LIMITS.days * DAY_MS) await removeBackup(folder, id)
  }
  for (const backups of groupBy(await listBackups(folder), ({ reason }) => reason).values())
    for (const { id } of backups.slice(BACKUP_LIMITS.perReason)) await removeBackup(folder, id)
}

export function holdSameRows(a: Backup, b: Backup): boolean {
  const contents = ({ tables }: Backup): string =>
    JSON.stringify(tables.map(({ id, columns, checksum }) => JSON.stringify([id, columns, checksum])).sort())
  return contents(a) === contents(b)
}

export async function readSavedRows(folder: string, backup: Backup, table: SavedTable): Promise<TextRow[]> {
  const path = join(folder, backup.id, table.file)
  try {
    const bytes = await readFile(path)
    if (bytes.length !== table.bytes) throw new Error('its size has changed')
    const lines = bytes.toString().split('\n').slice(0, -1)
    return lines.map((line) => JSON.parse(line) as TextRow)
  } catch (cause) {
    // The parser's own message would quote the row.
    const reason = cause instanceof SyntaxError ? 'it is damaged' : messageOf(cause)
    throw new CucumberDbError(
      'BACKUP_NOT_FOUND',
      `The saved rows of table ${quote(table.label)} cannot be read: ${reason}. Nothing was restored.`,
      { place: { file: path } },
    )
  }
}
