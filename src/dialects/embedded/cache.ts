import { createHash, randomUUID } from 'node:crypto'
import { existsSync, readFileSync } from 'node:fs'
import { mkdir, readdir, readFile, rename, rm, stat, utimes, writeFile } from 'node:fs/promises'
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'
import { promisify } from 'node:util'
import { gunzip, gzip } from 'node:zlib'
import { userCacheFolder } from '../../user-cache.js'
import { vectorEntry } from './vector.js'

// Archives of data directories. The cache only saves time, so nothing here ever fails.

/** Raise it when an archive made by an earlier release must not be used. */
const FORMAT = 2
const MOST_ARCHIVES = 8
const ABANDONED_AFTER_MS = 10 * 60_000
const ARCHIVE = /^pglite-\w+\.tgz$/
const UNFINISHED = /^pglite-.*\.part$/
const CHUNK_SIZE = 4 * 2 ** 20

/** With no key, the archive of a blank database. */
export async function readArchive(key: string | undefined): Promise<Buffer | undefined> {
  for (const folder of folders()) {
    try {
      const file = join(folder, nameOf(key))
      // gzip's checksum finds a damaged file.
      const archive = await promisify(gunzip)(await readFile(file), { chunkSize: CHUNK_SIZE })
      await utimes(file, new Date(), new Date()).catch(() => {})
      return archive
    } catch {
      continue
    }
  }
  return undefined
}

export async function writeArchive(key: string | undefined, archive: Uint8Array): Promise<void> {
  for (const folder of folders()) {
    // Renamed when whole, so that parallel workers never read half a file.
    const part = join(folder, `pglite-${randomUUID()}.part`)
    try {
      await mkdir(dirname(folder), { recursive: true })
      await mkdir(folder, { recursive: true, mode: 0o700 })
      await writeFile(part, await promisify(gzip)(archive, { level: 1, chunkSize: CHUNK_SIZE }), {
        mode: 0o600,
      })
      await rename(part, join(folder, nameOf(key)))
      return await prune(folder).catch(() => {})
    } catch {
      await rm(part, { force: true }).catch(() => {})
    }
  }
}

/** Keeps the blank database and the most recently used others. */
async function prune(folder: string): Promise<void> {
  const blank = nameOf(undefined)
  const archives: { file: string; used: number }[] = []
  for (const name of await readdir(folder)) {
    const file = join(folder, name)
    const used = (await stat(file).catch(() => undefined))?.mtimeMs
    if (used === undefined || name === blank) continue
    if (ARCHIVE.test(name)) archives.push({ file, used })
    else if (UNFINISHED.test(name) && Date.now() - used > ABANDONED_AFTER_MS) await rm(file, { force: true })
  }
  archives.sort((a, b) => b.used - a.used)
  for (const { file } of archives.slice(MOST_ARCHIVES - 1)) await rm(file, { force: true })
}

function nameOf(key: string | undefined): string {
  const entry = createRequire(import.meta.url).resolve('@electric-sql/pglite')
  const { version } = JSON.parse(readFileSync(join(entry, '../../package.json'), 'utf8')) as {
    version: string
  }
  const hash = createHash('sha256').update(
    JSON.stringify([FORMAT, version, key ?? null, vectorEntry() !== undefined]),
  )
  return `pglite-${hash.digest('hex').slice(0, 32)}.tgz`
}

/** The project's cache, then the user's. Never the shared temporary folder, where others could plant a database. */
function folders(): string[] {
  const found: string[] = []
  try {
    let folder = process.cwd()
    while (!existsSync(join(folder, 'node_modules')) && dirname(folder) !== folder) folder = dirname(folder)
    if (existsSync(join(folder, 'node_modules'))) found.push(join(folder, 'node_modules', '.cache'))
    found.push(userCacheFolder())
  } catch {
    // The user has no home, or the working directory is gone.
  }
  return found.map((cache) => join(cache, 'cucumber-db'))
}
