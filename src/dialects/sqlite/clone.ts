import { existsSync, mkdirSync, readdirSync, realpathSync } from 'node:fs'
import { basename, dirname, extname, join } from 'node:path'
import { asCloneFailure, type CloneDatabase, cloneFailed, cloneName, type CloneOptions } from '../clone.js'
import { openFile, refuseMissing } from './driver.js'
import { removeQuietly, tryFileLock } from './file-lock.js'
import { findLibrary, type SqliteLibrary } from './libraries.js'
import { literal } from './quote.js'
import { pathOf, withPath } from './url.js'

/** A file with this ending marks the database beside it as ours to remove. It is locked while that is in use. */
const MARKER = '-cucumber-db-clone'

function removeDatabase(path: string): void {
  for (const ending of ['', '-journal', '-wal', '-shm']) removeQuietly(path + ending)
}

/** Removes the clones of runs that were killed. */
function removeAbandoned(library: SqliteLibrary, folder: string): void {
  for (const name of readdirSync(folder).filter((each) => each.endsWith(MARKER))) {
    const path = join(folder, name.slice(0, -MARKER.length))
    // A marker without its clone may be one that another worker is about to lock.
    const unlock = existsSync(path) && tryFileLock(library, path + MARKER)
    if (!unlock) continue
    removeDatabase(path)
    unlock()
  }
}

/** Copying the file would miss what is still in its write-ahead log. */
async function copy(
  library: SqliteLibrary,
  source: string,
  path: string,
  options: CloneOptions,
): Promise<void> {
  const from = openFile(library, source)
  let isWal: boolean
  try {
    from.waitMs = options.lockTimeout
    for (const setup of options.onConnect ?? [])
      await (typeof setup === 'string' ? from.exec(setup) : setup(from.handle.database))
    await from.exec(`VACUUM INTO ${literal(path)}`)
    isWal = await from.withLock(
      'read',
      () => from.handle.prepare('PRAGMA journal_mode', 'exact').all([])[0]![0] === 'wal',
    )
  } finally {
    from.close()
  }
  const clone = openFile(library, path)
  await clone.exec(`PRAGMA journal_mode = ${isWal ? 'WAL' : 'DELETE'}`).finally(() => clone.close())
}

/** The clone lies beside its source, where the application is known to reach. */
export const cloneDatabase: CloneDatabase = async (url, worker, options) => {
  const { approve, mayCreate } = options
  const isMissing = !existsSync(pathOf(url))
  if (!mayCreate) refuseMissing(pathOf(url))
  const source = isMissing ? pathOf(url) : realpathSync(pathOf(url))
  approve(basename(source))
  const library = findLibrary()
  const name = cloneName(basename(source, extname(source)), worker) + extname(source)
  const path = join(dirname(source), name)
  if (isMissing) mkdirSync(dirname(path), { recursive: true })
  const unlock = tryFileLock(library, path + MARKER)
  if (!unlock) throw cloneFailed(basename(source), `${name} is in use. Run again.`)
  const drop = (): Promise<void> => {
    removeDatabase(path)
    // The marker stays with a clone that could not be removed.
    return Promise.resolve(existsSync(path) ? undefined : unlock())
  }
  try {
    removeAbandoned(library, dirname(source))
    if (isMissing) openFile(library, path).close()
    else await copy(library, source, path, options)
  } catch (error) {
    await drop()
    throw asCloneFailure(basename(source), error)
  }
  return { url: withPath(url, path), name, drop }
}
