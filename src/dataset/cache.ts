import { realpathSync } from 'node:fs'
import { dirname } from 'node:path'
import { ownEntry } from '../collections.js'
import { readPath } from './formats/index.js'
import { extensionOf } from './lookup.js'
import { type Parsed, Reading } from './reading.js'
import type { Format, ReadSettings } from './source.js'

export interface CacheEntry extends Parsed {
  /** The same for every path to one file. */
  identity: string
  reading: Reading
  format: Format | undefined
}

const entries = new Map<string, CacheEntry[]>()

/** A file's or folder's content: the very same objects for as long as nothing it was read from changes. */
export async function readCached(path: string, settings: ReadSettings): Promise<CacheEntry> {
  const key = [path, process.cwd(), settings.encoding, settings.dbunit, ...settings.datasets].join('\0')
  const format = ownEntry(settings.formats, extensionOf(path))
  const known = (): CacheEntry | undefined => entries.get(key)?.find((entry) => entry.format === format)
  const before = known()
  if (before?.reading.isFresh()) return before

  const reading = new Reading(settings, dirname(path))
  const parsed = await readPath(path, reading)
  // Of two loads at once, both get what the first has read.
  const rival = known()
  if (rival !== before && rival?.reading.isFresh()) return rival
  const entry = { ...parsed, identity: realpathSync.native(path), reading, format }
  // A few readers of one extension can be in use at once; one that is made anew each time must not pile up.
  const others = (entries.get(key) ?? []).filter((other) => other !== rival).slice(0, 3)
  entries.set(key, [entry, ...others])
  return entry
}
