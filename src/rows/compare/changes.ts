import { groupBy, signature } from '../../collections.js'
import type { TextRow } from '../values/value.js'
import type { GridColumn } from './grid.js'

export interface Update {
  before: TextRow
  after: TextRow
  /** Positions of the columns that differ. */
  changed: number[]
}

export interface RowsChanged {
  gained: TextRow[]
  lost: TextRow[]
  updated: Update[]
}

/** The application's queries tell 7 from '7', so a new storage class is a change. */
function stateOf({ codec }: GridColumn, text: string): string {
  return codec.storedAs ? `${codec.storedAs(text)} ${codec.key(text)}` : codec.key(text)
}

/** Spells the values at these positions, the same exactly for equal ones. */
export function spellerOf(
  columns: readonly GridColumn[],
  positions: readonly number[],
): (row: TextRow) => string {
  return (row) =>
    signature(positions.map((at) => (row[at] === null ? null : stateOf(columns[at]!, row[at]!))))
}

/** Those of the `compared` positions at which two rows differ. */
export function changedPositions(
  columns: readonly GridColumn[],
  compared: readonly number[],
  before: TextRow,
  after: TextRow,
): number[] {
  return compared.filter((at) => {
    const [a, b, column] = [before[at]!, after[at]!, columns[at]!]
    return a !== b && (a === null || b === null || stateOf(column, a) !== stateOf(column, b))
  })
}

/** The rows of each side that have no identical row on the other. */
function withoutIdentical(before: readonly TextRow[], after: readonly TextRow[]): [TextRow[], TextRow[]] {
  // Rows come in the order of their key, so most line up and need no lookup.
  const isInPlace = (row: TextRow, other: TextRow | undefined): boolean =>
    other !== undefined && row.every((text, at) => text === other[at])
  const earlier = groupBy(
    before.filter((row, at) => !isInPlace(row, after[at])),
    signature,
  )
  const later = after.filter((row, at) => !isInPlace(row, before[at]) && !earlier.get(signature(row))?.pop())
  return [[...earlier.values()].flat(), later]
}

function byCellsAt(positions: readonly number[]): (a: TextRow, b: TextRow) => number {
  const numberOf = (text: string): number => (Number.isNaN(Number(text)) ? Infinity : Number(text))
  const compare = (a: string, b: string): number => numberOf(a) - numberOf(b) || Number(a > b) - Number(a < b)
  return (a, b) => positions.reduce((order, at) => order || compare(a[at] ?? '', b[at] ?? ''), 0)
}

/** `compared` leaves out the ignored columns. Without a key, an update is one row lost and one gained. */
export function changesBetween(
  columns: readonly GridColumn[],
  compared: readonly number[],
  allBefore: readonly TextRow[],
  allAfter: readonly TextRow[],
): RowsChanged {
  if (!allBefore.length && !allAfter.length) return { gained: [], lost: [], updated: [] }
  // First, so that a new row is not taken for an old one that differs from it only in ignored columns.
  const [before, after] = withoutIdentical(allBefore, allAfter)
  const key = [...columns.keys()].filter((at) => columns[at]!.isKey)
  const identify = spellerOf(columns, key.length ? key : compared)
  const earlier = groupBy(before, identify)
  const changes: RowsChanged = { gained: [], lost: [], updated: [] }
  for (const row of after) {
    const old = earlier.get(identify(row))?.pop()
    const changed = old ? changedPositions(columns, compared, old, row) : []
    if (!old) changes.gained.push(row)
    else if (changed.length) changes.updated.push({ before: old, after: row, changed })
  }
  // Cached rows come in the order in which they were stored.
  changes.lost = [...earlier.values()].flat().sort(byCellsAt(key))
  return changes
}
