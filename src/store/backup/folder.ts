import { createHash, randomUUID } from 'node:crypto'
import { mkdir, readFile, rename, rm, writeFile } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import * as v from 'valibot'
import { userCacheFolder } from '../../user-cache.js'

export const PRIVATE_FILE = 0o600
const PRIVATE_FOLDER = 0o700

/**
 * The folder for one database of one server. `address` holds no secret. It is in the user's cache, not the
 * project's, which an install may wipe and a build may publish.
 */
export function backupFolder(address: string, database: string): string {
  const hash = createHash('sha256').update(JSON.stringify([address, database]))
  const readable = database.replace(/[^\w-]/g, '_').slice(0, 40)
  return join(userCacheFolder(), 'cucumber-db', 'backups', `${readable}-${hash.digest('hex').slice(0, 16)}`)
}

export async function makePrivateFolder(folder: string): Promise<void> {
  await mkdir(folder, { recursive: true, mode: PRIVATE_FOLDER })
}

/** Replaces the file in one step, so that a killed process never leaves half of it. `flush` waits for the disk. */
export async function writeJson(path: string, content: object, { flush = false } = {}): Promise<void> {
  await makePrivateFolder(dirname(path))
  const temporary = `${path}.${randomUUID()}.part`
  try {
    await writeFile(temporary, JSON.stringify(content), { mode: PRIVATE_FILE, flush })
    await rename(temporary, path)
  } finally {
    await rm(temporary, { force: true })
  }
}

/** Undefined if the file is missing, damaged, or of another version. */
export async function readJson<Shape extends v.GenericSchema>(
  path: string,
  shape: Shape,
): Promise<v.InferOutput<Shape> | undefined> {
  try {
    return v.parse(shape, JSON.parse(await readFile(path, 'utf8')))
  } catch {
    return undefined
  }
}
