import { type RmOptions, rmSync, statSync } from 'node:fs'
import { basename } from 'node:path'
import { databaseInUse, pollForLock } from '../run-lock.js'
import type { SqliteConnection } from './connection.js'
import { openFile } from './driver.js'
import { isBusy } from './errors.js'
import type { SqliteLibrary } from './libraries.js'

/** On Windows a file that is still open cannot be removed. The next run then finds it unlocked. */
export function removeQuietly(path: string, options: RmOptions = {}): boolean {
  try {
    rmSync(path, { force: true, ...options })
    return true
  } catch {
    return false
  }
}

/**
 * Locks an empty database at `path`, and gives the function that unlocks and removes it. Gives nothing if it
 * is locked already. Node has no file locks of its own, and the system frees this one if the process dies.
 */
export function tryFileLock(library: SqliteLibrary, path: string): (() => void) | undefined {
  const inode = (): number | undefined => statSync(path, { throwIfNoEntry: false })?.ino
  const file = openFile(library, path)
  const opened = inode()
  try {
    file.handle.exec('PRAGMA journal_mode = MEMORY; BEGIN IMMEDIATE')
  } catch (error) {
    file.close()
    if (isBusy(error) || inode() !== opened) return undefined
    throw error
  }
  // Its last holder may have removed it between our opening and our locking.
  if (opened === undefined || inode() !== opened) return void file.close()
  return () => {
    // Once it is closed, another process may lock it. Only Windows would then refuse to remove it, as it does now.
    const isRemoved = removeQuietly(path)
    file.close()
    if (!isRemoved) removeQuietly(path)
  }
}

/** Claims the database for this run, until the connection closes. */
export async function takeRunLock(
  library: SqliteLibrary,
  connection: SqliteConnection,
  waitMs: number,
): Promise<void> {
  const attempt = (): Promise<boolean> => {
    const unlock = tryFileLock(library, `${connection.path}-cucumber-db-run`)
    if (unlock) connection.onClose.push(unlock)
    return Promise.resolve(unlock !== undefined)
  }
  if (!(await pollForLock(attempt, waitMs))) throw databaseInUse(basename(connection.path), undefined, waitMs)
}
