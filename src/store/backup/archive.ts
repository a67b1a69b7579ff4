import { createHash, randomBytes } from 'node:crypto'
import { createReadStream } from 'node:fs'
import { readdir, rm, stat } from 'node:fs/promises'
import { join } from 'node:path'
import * as v from 'valibot'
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
  /** Version 2 has its times in UTC, and more kinds of marked cells. */
  version: v.picklist([1, 2]),
  id: v.pipe(v.string(), v.regex(ID)),
  savedAt: v.pipe(v.string(), v.isoTimestamp()),
  /** `unfinished-run`: the rows are probably those of a run that was killed. `rollback`: a scenario may fail to undo a delete. */
  reason: v.picklist(['cleaning', 'operation', 'unfinished-run', 'restore', 'rollback']),
  /** Set if the last run had cleaned all the tables that differed: their ids, and how many rows they have gained since. */
  sinceLastRun: v.optional(v.object({ tables: v.array(v.string()), gained: v.number() })),
  tables: v.array(SAVED_TABLE),
  /** By id, the next value of each sequence whose position the saved rows do not show. */
  sequences: v.optional(v.record(v.string(), v.pipe(v.string(), v.regex(/^-?\d+$/)))),
  /** Ids of the tables that were emptied too, and held no rows or only ours. */
  emptied: v.array(v.string()),
  /** Labels of the tables that did not fit. */
  leftOut: v.array(v.string()),
})

export type SavedTable = v.InferOutput<typeof SAVED_TABLE>
export type Backup = v.InferOutput<typeof MANIFEST>

export type StoredBackup = Backup & { path: string }

/** Of rows in any order. */
export class Checksum {
  private sum = 0n

  /** Gives the row's line in a file. */
  add(row: TextRow): string {
    const line = `${JSON.stringify(row)}\n`
    this.sum += createHash('sha256').update(line).digest().readBigUInt64BE()
    return line
  }

  get text(): string {
    return this.sum.toString(16)
  }
}

export function newBackup(folder: string, reason: Backup['reason']): StoredBackup {
  const savedAt = new Date().toISOString()
  const time = savedAt.slice(0, 19).replace(/[-:]/g, '').replace('T', '-')
  const id = `${time}-${randomBytes(2).toString('hex')}`
  return { version: 2, id, path: join(folder, id), savedAt, reason, tables: [], emptied: [], leftOut: [] }
}

export async function writeManifest(backup: StoredBackup): Promise<StoredBackup> {
  await writeJson(join(backup.path, MANIFEST_FILE), { ...backup, path: undefined }, { flush: true })
  return backup
}

async function pathsIn(folders: readonly string[]): Promise<string[]> {
  const paths: string[] = []
  for (const folder of folders)
    for (const name of await readdir(folder).catch(() => []))
      if (ID.test(name)) paths.push(join(folder, name))
  return paths
}

/** Newest first. */
export async function listBackups(folders: readonly string[]): Promise<StoredBackup[]> {
  const backups: StoredBackup[] = []
  for (const path of await pathsIn(folders)) {
    const backup = await readJson(join(path, MANIFEST_FILE), MANIFEST)
    if (backup && path.endsWith(backup.id)) backups.push({ ...backup, path })
  }
  return backups.sort((a, b) => Date.parse(b.savedAt) - Date.parse(a.savedAt))
}

export function removeBackup({ path }: Pick<StoredBackup, 'path'>): Promise<void> {
  return rm(path, { recursive: true, force: true })
}

/** Unfinished backups, and those of other versions, go too. */
export async function removeOldBackups(folders: readonly string[]): Promise<void> {
  for (const path of await pathsIn(folders))
    if (Date.now() - (await stat(path)).mtimeMs > BACKUP_LIMITS.days * DAY_MS) await removeBackup({ path })
}

export function holdSameRows(a: Backup, b: Backup): boolean {
  const contents = ({ tables }: Backup): string =>
    JSON.stringify(tables.map(({ id, columns, checksum }) => JSON.stringify([id, columns, checksum])).sort())
  return contents(a) === contents(b)
}

export async function readSavedRows(backup: StoredBackup, table: SavedTable): Promise<TextRow[]> {
  const path = join(backup.path, table.file)
  try {
    if ((await stat(path)).size !== table.bytes) throw new Error('its size has changed')
    const [rows, checksum] = [[] as TextRow[], new Checksum()]
    // `readline` would also end a line at a Unicode separator, which JSON leaves as it is.
    let rest = ''
    for await (const chunk of createReadStream(path, { encoding: 'utf8', highWaterMark: 1 << 20 })) {
      const lines = (rest + (chunk as string)).split('\n')
      rest = lines.pop()!
      for (const line of lines) checksum.add(rows[rows.push(JSON.parse(line) as TextRow) - 1]!)
    }
    if (checksum.text !== table.checksum) throw new SyntaxError()
    return rows
  } catch (cause) {
    // The parser's own message would quote the row.
    const reason = cause instanceof SyntaxError ? 'it is damaged' : messageOf(cause)
    throw new CucumberDbError(
      'BACKUP_NOT_FOUND',
      `The saved rows of table ${quote(table.label)} cannot be read: ${reason}.`,
      { place: { file: path } },
    )
  }
}
