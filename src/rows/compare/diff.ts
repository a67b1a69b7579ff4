import { signature } from '../../collections.js'
import type { TextRow } from '../values/value.js'
import type { Image } from '../../store/cache/cached-table.js'

export interface ChangedRow {
  stored: TextRow
  wanted: TextRow
  /** The names of the columns that differ. */
  columns: string[]
}

/** How the stored rows differ from an image. */
export interface RowChanges {
  extra: TextRow[]
  missing: TextRow[]
  changed: ChangedRow[]
  /** The rows that both have are in another order. */
  isReordered: boolean
}

export function noChanges(): RowChanges {
  return { extra: [], missing: [], changed: [], isReordered: false }
}

export function countOf({ extra, missing, changed }: RowChanges): number {
  return extra.length + missing.length + changed.length
}

export function joinChanges(all: readonly RowChanges[]): RowChanges {
  return {
    extra: all.flatMap(({ extra }) => extra),
    missing: all.flatMap(({ missing }) => missing),
    changed: all.flatMap(({ changed }) => changed),
    isReordered: all.some(({ isReordered }) => isReordered),
  }
}

export function keyCells({ table, columns }: Pick<Image, 'table' | 'columns'>): (row: TextRow) => TextRow {
  const positions = table.key.map((name) => columns.findIndex((column) => column.name === name))
  return (row) => positions.map((at) => row[at]!)
}

/** Whether an image's columns can name each row. */
export function hasKey({ table, columns }: Pick<Image, 'table' | 'columns'>): boolean {
  return table.key.length > 0 && table.key.every((name) => columns.some((column) => column.name === name))
}

function sameCells(a: TextRow, b: TextRow): boolean {
  return a.every((cell, at) => cell === b[at])
}

/** Compares the server's exact text, so that 'a' differs from 'A', and 1.0 from 1.00. */
export function compareRows(
  image: Pick<Image, 'table' | 'columns'>,
  allWanted: readonly TextRow[],
  allStored: readonly TextRow[],
): RowChanges {
  // Most rows are usually where they were, and need no index.
  const shorter = Math.min(allWanted.length, allStored.length)
  let [head, tail] = [0, 0]
  while (head < shorter && sameCells(allWanted[head]!, allStored[head]!)) head++
  while (head + tail < shorter && sameCells(allWanted.at(-tail - 1)!, allStored.at(-tail - 1)!)) tail++
  const wanted = allWanted.slice(head, allWanted.length - tail)
  const stored = allStored.slice(head, allStored.length - tail)
  const cellsOf = hasKey(image) ? keyCells(image) : (row: TextRow): TextRow => row
  const unclaimed = new Map<string, number[]>()
  for (let at = wanted.length - 1; at >= 0; at--) {
    const key = signature(cellsOf(wanted[at]!))
    const same = unclaimed.get(key)
    if (same) same.push(at)
    else unclaimed.set(key, [at])
  }
  const changes = noChanges()
  let last = -1
  for (const row of stored) {
    const at = unclaimed.get(signature(cellsOf(row)))?.pop()
    if (at === undefined) {
      changes.extra.push(row)
      continue
    }
    if (at < last) changes.isReordered = true
    last = at
    const own = wanted[at]!
    if (sameCells(own, row)) continue
    const columns = image.columns.filter((_, column) => own[column] !== row[column]).map(({ name }) => name)
    changes.changed.push({ stored: row, wanted: own, columns })
  }
  changes.missing = [...unclaimed.values()]
    .flat()
    .sort((a, b) => a - b)
    .map((at) => wanted[at]!)
  return changes
}
