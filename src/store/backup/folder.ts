import { createHash, randomUUID } from 'node:crypto'
import { lstat, mkdir, readFile, rename, rm, writeFile } from 'node:fs/promises'
import { homedir, tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import * as v from 'valibot'
import { userCacheFolder } from '../../user-cache.js'

export const PRIVATE_FILE = 0o600
const PRIVATE_FOLDER = 0o700

/** The user's own folders, not the project's, which an install may wipe and a build may publish. */
const ROOTS = [
  (): string => join(userCacheFolder(), 'cucumber-db'),
  (): string => join(homedir(), '.cache', 'cucumber-db'),
]

/** Anybody may have made a folder of this name in the temporary one. */
async function isPrivate(folder: string): Promise<boolean> {
  const stats = await lstat(folder).catch(() => undefined)
  return (
    !!stats?.isDirectory() && (!process.getuid || (stats.uid === process.getuid() && !(stats.mode & 0o077)))
  )
}

/** Where the backups and the ledger of one database may be. They are written to the first folder that allows it. */
export class BackupFolders {
  private readonly shared = join(tmpdir(), `cucumber-db-user-${process.getuid?.() ?? ''}`)
  private readonly candidates: string[]
  private chosen: string | undefined

  /** `address` names the server, and holds no secret. */
  constructor(address: string, database: string) {
    const hash = createHash('sha256').update(JSON.stringify([address, database]))
    const name = `${database.replace(/[^\w-]/g, '_').slice(0, 40)}-${hash.digest('hex').slice(0, 16)}`
    const roots = ROOTS.flatMap((root) => {
      try {
        return root()
      } catch {
        // The user has no home.
        return []
      }
    })
    this.candidates = [...new Set([...roots, this.shared])].map((root) => join(root, 'backups', name))
  }

  async readable(): Promise<string[]> {
    return (await isPrivate(this.shared)) ? this.candidates : this.candidates.slice(0, -1)
  }

  /** Throws the first folder's error if none can be written. */
  async writable(): Promise<string> {
    let failure: unknown
    for (const folder of this.chosen ? [] : this.candidates) {
      try {
        if (folder === this.candidates.at(-1)) await makePrivateFolder(this.shared)
        if (!(await this.readable()).includes(folder)) continue
        const probe = join(folder, `${randomUUID()}.part`)
        await writeJson(probe, {})
        await rm(probe)
        return (this.chosen = folder)
      } catch (error) {
        failure ??= error
      }
    }
    if (this.chosen) return this.chosen
    throw failure
  }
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
