import type { Place } from '../errors.js'
import { decodeText } from './decode.js'
import { readWatched, shown } from './disk.js'
import type { Cell, DataTable } from './model.js'
import type { ReadSettings } from './source.js'

/** What one file or folder holds. */
export interface Parsed {
  tables: DataTable[]
  /** Other datasets to load before these tables. */
  includes?: { name: string; place: Place }[]
  /** The defaults of its variables. */
  vars?: ReadonlyMap<string, Cell> | undefined
}

/** A reader's way to the disk. It notes all that the result depends on, so that the result can be kept. */
export class Reading {
  private readonly checks: (() => boolean)[] = []

  /** Relative names in the file start at `folder`. */
  constructor(
    readonly settings: ReadSettings,
    readonly folder: string,
  ) {}

  bytes(path: string, limit: 'fileBytes' | 'documentBytes' = 'fileBytes'): Buffer {
    const [content, isUnchanged] = readWatched(path, limit)
    this.checks.push(isUnchanged)
    return content
  }

  text(path: string, limit?: 'documentBytes'): string {
    return decodeText(this.bytes(path, limit), shown(path), this.settings.encoding)
  }

  /** Asks about the disk, such as which file a name means. The result is stale once the answer differs. */
  ask<Answer extends string | undefined>(question: () => Answer): Answer {
    const answer = question()
    this.checks.push(() => question() === answer)
    return answer
  }

  isFresh(): boolean {
    try {
      return this.checks.every((check) => check())
    } catch {
      // Reading again reports it.
      return false
    }
  }
}
