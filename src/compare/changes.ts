import { append, signature } from '../collections.js'
import type { TextRow } from '../dialects/connection.js'
import type { GridColumn } from './grid.js'

export interface Update {
  before: TextRow
  after: TextRow
  /** Positions of the columns that differ. */
  changed: number[]
}

export interface Changes {
  gained: TextRow[]
  lost: TextRow[]
  updated: Update[]
}

/** Spells the values at these positions, the same exactly for equal ones. */
export function spellerOf(
  columns: readonly GridColumn[],
  positions: readonly number[],
): (row: TextRow) => string {
  return (row) =>
    signature(positions.map((at) => (row[at] === null ? null : columns[at]!.codec.key(row[at]!))))
}

/** `compared` leaves out the ignored columns. Without a key, an update is one row lost and one gained. */
export function changesBetween(
  columns: readonly GridColumn[],
  compared: readonly number[],
  before: readonly TextRow[],
  after: readonly TextRow[],
): Changes {
  const key = [...columns.keys()].filter((at) => columns[at]!.isKey)
  const identify = spellerOf(columns, key.length ? key : compared)
  const differs = (a: string | null, b: string | null, at: number): boolean =>
    a !== b && (a === null || b === null || columns[at]!.codec.key(a) !== columns[at]!.codec.key(b))
  const earlier = new Map<string, TextRow[]>()
  for (const row of before) append(earlier, identify(row), row)
  const changes: Changes = { gained: [], lost: [], updated: [] }
  for (const row of after) {
    const old = earlier.get(identify(row))?.pop()
    const changed = old ? compared.filter((at) => differs(old[at]!, row[at]!, at)) : []
    if (!old) changes.gained.push(row)
    else if (changed.length) changes.updated.push({ before: old, after: row, changed })
  }
  changes.lost = [...earlier.values()].flat()
  return changes
}
