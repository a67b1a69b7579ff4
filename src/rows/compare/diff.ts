import { append, signature } from '../../collections.js'
import type { Column } from '../schema/model.js'
import type { TextRow } from '../values/value.js'

/** A row as it should be. An undefined cell may hold anything. */
export type WantedRow = (string | null | undefined)[]

/** For a column: gives the same text exactly for the values that count as equal. */
export type Equality = (column: Column) => (text: string) => string

/** Under this equality, 'a' differs from 'A', and 1.0 from 1.00. */
export const sameText: Equality = () => (text) => text

/** How rows are laid out and compared. */
export interface RowLayout {
  columns: readonly Column[]
  equality: Equality
}

/** What finds a row's partner: the columns of a key, which the row must give in full, or all the cells that it gives. */
export type MatchBy = readonly string[] | 'given cells'

export interface ChangedRow<Wanted = TextRow> {
  stored: TextRow
  wanted: Wanted
  /** The names of the columns that differ. */
  columns: string[]
}

export interface RowDiff<Wanted = TextRow> {
  extra: TextRow[]
  missing: Wanted[]
  changed: ChangedRow<Wanted>[]
  /** The rows that both sides have are in another order. */
  isReordered: boolean
}

export function emptyDiff(): RowDiff {
  return { extra: [], missing: [], changed: [], isReordered: false }
}

export function countDiff({ extra, missing, changed }: RowDiff): number {
  return extra.length + missing.length + changed.length
}

export function joinDiffs(all: readonly RowDiff[]): RowDiff {
  return {
    extra: all.flatMap(({ extra }) => extra),
    missing: all.flatMap(({ missing }) => missing),
    changed: all.flatMap(({ changed }) => changed),
    isReordered: all.some(({ isReordered }) => isReordered),
  }
}

function positionsFor(columns: readonly Column[], by: MatchBy): (row: WantedRow) => number[] | undefined {
  if (by === 'given cells') return (row) => [...row.keys()].filter((at) => row[at] !== undefined)
  const key = by.map((name) => columns.findIndex((column) => column.name === name))
  return (row) => (key.length && key.every((at) => typeof row[at] === 'string') ? key : undefined)
}

/** For each wanted row, the index of its partner in `stored`, or -1. The ways to match are tried in turn. */
export function matchRows(
  { columns, equality }: RowLayout,
  stored: readonly TextRow[],
  wanted: readonly WantedRow[],
  ways: readonly MatchBy[],
): number[] {
  const spellers = columns.map(equality)
  const spell = (row: WantedRow, positions: number[]): string =>
    signature(positions.map((at) => (typeof row[at] === 'string' ? spellers[at]!(row[at]) : null)))
  const partners = wanted.map(() => -1)
  const isTaken = new Uint8Array(stored.length)
  // For each set of compared positions: the stored rows by their values there, last first.
  const indexes = new Map<string, Map<string, number[]>>()
  const indexOn = (positions: number[]): Map<string, number[]> => {
    let index = indexes.get(positions.join())
    if (index) return index
    indexes.set(positions.join(), (index = new Map()))
    for (let at = stored.length - 1; at >= 0; at--)
      if (!isTaken[at]) append(index, spell(stored[at]!, positions), at)
    return index
  }
  for (const positionsOf of ways.map((by) => positionsFor(columns, by))) {
    for (const [at, row] of wanted.entries()) {
      const positions = partners[at] === -1 && positionsOf(row)
      const candidates = (positions && indexOn(positions).get(spell(row, positions))) || []
      while (candidates.length && isTaken[candidates.at(-1)!]) candidates.pop()
      if (candidates.length) isTaken[(partners[at] = candidates.pop()!)] = 1
    }
  }
  return partners
}

/** Undefined if the stored row is as wanted. */
export function changeOf<Wanted extends WantedRow>(
  { columns, equality }: RowLayout,
  stored: TextRow,
  wanted: Wanted,
): ChangedRow<Wanted> | undefined {
  const differing = columns.filter((column, at) => {
    const [want, have] = [wanted[at], stored[at]!]
    if (want === undefined || want === have) return false
    return want === null || have === null || equality(column)(want) !== equality(column)(have)
  })
  return differing.length ? { stored, wanted, columns: differing.map(({ name }) => name) } : undefined
}

/** Pairs rows by `key` where the wanted row gives it, else by the cells that it gives. */
export function diffRows<Wanted extends WantedRow>(
  layout: RowLayout,
  allStored: readonly TextRow[],
  allWanted: readonly Wanted[],
  key: readonly string[],
): RowDiff<Wanted> {
  // Most rows are usually where they were, and need no index.
  const isSame = (at: number): boolean => {
    const row = allStored.at(at)!
    return allWanted.at(at)!.every((cell, column) => cell === row[column])
  }
  const shorter = Math.min(allWanted.length, allStored.length)
  let [head, tail] = [0, 0]
  while (head < shorter && isSame(head)) head++
  while (head + tail < shorter && isSame(-tail - 1)) tail++
  const wanted = allWanted.slice(head, allWanted.length - tail)
  const stored = allStored.slice(head, allStored.length - tail)

  const partners = matchRows(layout, stored, wanted, [key, 'given cells'])
  const paired = partners.filter((partner) => partner >= 0)
  const isPaired = new Set(paired)
  return {
    extra: stored.filter((_, at) => !isPaired.has(at)),
    missing: wanted.filter((_, at) => partners[at]! < 0),
    changed: partners.flatMap(
      (partner, at) => (partner >= 0 && changeOf(layout, stored[partner]!, wanted[at]!)) || [],
    ),
    isReordered: paired.some((partner, at) => partner < (paired[at - 1] ?? 0)),
  }
}
