import { createHash } from 'node:crypto'
import { readdirSync, readFileSync, realpathSync, type Stats, statSync } from 'node:fs'
import { isAbsolute, relative, sep } from 'node:path'
import { groupBy } from '../collections.js'
import { CucumberDbError, messageOf } from '../errors.js'
import { checkLimit } from '../limits.js'

/** A path as messages show it: relative to the working directory. */
export function shown(path: string): string {
  return relative(process.cwd(), path).replaceAll(sep, '/') || '.'
}

export function statOf(path: string): Stats | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false })
  } catch {
    return undefined
  }
}

/** Whether a path that exists is under one of the folders, once symbolic links are followed. */
export function isUnder(path: string, folders: readonly string[]): boolean {
  const real = realpathSync.native(path)
  return folders.filter(statOf).some((folder) => {
    const way = relative(realpathSync.native(folder), real)
    return way.split(sep)[0] !== '..' && !isAbsolute(way)
  })
}

function isSame(a: Stats, b: Stats | undefined): boolean {
  return a.ctimeMs === b?.ctimeMs && a.mtimeMs === b.mtimeMs && a.size === b.size && a.ino === b.ino
}

/** The coarsest step in which the file system may be counting time, in milliseconds. */
function tickOf(stats: Stats): number {
  return stats.ctimeMs % 1000 === 0 ? 2000 : 50
}

/** Whether the last change is so long ago that another would get a later time. */
function isSettled(stats: Stats): boolean {
  // Not Date.now(), which users' tests often fake.
  return performance.timeOrigin + performance.now() - stats.ctimeMs > tickOf(stats)
}

function digest(content: Buffer): string {
  return createHash('sha256').update(content).digest('base64')
}

export function readBytes(path: string, limit: 'fileBytes' | 'documentBytes' = 'fileBytes'): Buffer {
  const place = { file: shown(path) }
  checkLimit(limit, statOf(path)?.size ?? 0, place)
  try {
    return readFileSync(path)
  } catch (cause) {
    throw new CucumberDbError('DATASET_NOT_FOUND', `The file cannot be read: ${messageOf(cause)}`, {
      place,
      cause,
    })
  }
}

/** A file's bytes, and a cheap way to ask later whether they are still the same. */
export function readWatched(
  path: string,
  limit: 'fileBytes' | 'documentBytes',
): [content: Buffer, isUnchanged: () => boolean] {
  const stats = statOf(path)
  const seenAt = performance.now()
  const wasSettled = !stats || isSettled(stats)
  const content = readBytes(path, limit)
  return [content, watch(path, stats, seenAt, wasSettled ? undefined : digest(content))]
}

/** A rewrite within one tick keeps its time, so until that tick is over the content is compared too. */
function watch(path: string, stats: Stats | undefined, seenAt: number, hash?: string): () => boolean {
  return () => {
    if (!stats || !isSame(stats, statOf(path))) return false
    if (hash === undefined) return true
    const isOver = performance.now() - seenAt > tickOf(stats)
    if (digest(readBytes(path)) !== hash) return false
    if (isOver) hash = undefined
    return true
  }
}

export interface Listing {
  names: readonly string[]
  /** The names that equal this one but for case. */
  like(name: string): readonly string[]
}

const listings = new Map<string, { stats: Stats; listing: Listing }>()
const NOTHING: Listing = { names: [], like: () => [] }

function fold(name: string): string {
  return name.normalize().toLowerCase()
}

/** A folder's entries, sorted. None if it is no folder. */
export function listingOf(folder: string): Listing {
  const stats = statOf(folder)
  if (!stats?.isDirectory()) return NOTHING
  const known = listings.get(folder)
  if (known && isSame(known.stats, stats)) return known.listing
  const mayKeep = isSettled(stats)
  let names: string[]
  try {
    names = readdirSync(folder).sort()
  } catch (cause) {
    const reason = `The folder cannot be read: ${messageOf(cause)}`
    throw new CucumberDbError('DATASET_NOT_FOUND', reason, { place: { file: shown(folder) }, cause })
  }
  const groups = groupBy(names, fold)
  const listing: Listing = { names, like: (name) => groups.get(fold(name)) ?? [] }
  if (mayKeep) listings.set(folder, { stats, listing })
  return listing
}

/** Leaves out hidden files and the lock files of Office. */
export function isVisible(name: string): boolean {
  return !name.startsWith('.') && !name.startsWith('~$')
}
