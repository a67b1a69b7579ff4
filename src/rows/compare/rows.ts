import { count } from '../../words.js'
import { actualRow, type Difference, differenceOf, expectedRow, MOST_SHOWN, rowPair } from './difference.js'
import type { Grid } from './grid.js'
import { pairRows, UNPAIRED } from './pairing.js'

export interface Comparison {
  /** For each expected row, its actual row or UNPAIRED. */
  partners: Int32Array
  difference?: Difference | undefined
}

function range(length: number): number[] {
  return Array.from({ length }, (_, at) => at)
}

function mostAlike(
  grid: Grid,
  expected: number,
  among: Iterable<number>,
): { actual: number; likeness: number } {
  const likenessOf = grid.likenessTo(expected)
  const best = { actual: UNPAIRED, likeness: -1 }
  for (const actual of among) {
    const likeness = likenessOf(actual)
    if (likeness > best.likeness) Object.assign(best, { actual, likeness })
  }
  return best
}

/** Gives each missing row the spare row most like it, the closest pairs first, and takes those out of `spare`. */
export function nearestRows(grid: Grid, missing: readonly number[], spare: Set<number>): Map<number, number> {
  const guesses = missing.map((expected) => ({ expected, ...mostAlike(grid, expected, spare) }))
  const nearest = new Map<number, number>()
  for (const { expected, actual } of guesses.sort((a, b) => b.likeness - a.likeness)) {
    const chosen = spare.has(actual) ? actual : mostAlike(grid, expected, spare).actual
    if (spare.delete(chosen)) nearest.set(expected, chosen)
  }
  return nearest
}

/** `claim` says what does not hold, as `table "car" does not contain these rows`. */
export function compareRows(grid: Grid, claim: string, mode: 'contains' | 'exact'): Comparison {
  const partners = pairRows(grid)
  if (!partners.includes(UNPAIRED) && (mode === 'contains' || grid.actual === grid.expected))
    return { partners }
  const missing = range(grid.expected).filter((row) => partners[row] === UNPAIRED)
  const paired = new Set(partners)
  const spare = new Set(range(grid.actual).filter((row) => !paired.has(row)))
  const unexpected = mode === 'exact' ? spare.size : 0
  const shown = missing.slice(0, MOST_SHOWN)
  const nearest = nearestRows(grid, shown, spare)

  const groups = shown.map((expected) => {
    const twin = grid.candidates(expected).find((actual) => grid.fits(expected, actual))
    const actual =
      twin ??
      nearest.get(expected) ??
      mostAlike(grid, expected, paired.size > 1 ? range(grid.actual) : []).actual
    if (twin !== undefined && nearest.has(expected)) spare.add(nearest.get(expected)!)
    if (actual === UNPAIRED) return [expectedRow('- missing', grid, expected)]
    const pair = rowPair(
      grid,
      ['- missing', expected],
      [mode === 'exact' && !paired.has(actual) ? '+ nearest' : '  nearest', actual],
    )
    if (paired.has(actual)) pair[1]!.note = 'is matched by another expected row'
    return pair
  })
  const extra = mode === 'exact' ? [...spare] : []
  groups.push(...extra.slice(0, MOST_SHOWN).map((actual) => [actualRow('+ unexpected', grid, actual)]))
  const counts = [
    missing.length && `${missing.length} missing`,
    unexpected && `${unexpected} unexpected`,
  ].filter(Boolean)
  const title = `${claim}: ${counts.join(', ')} (expected ${mode === 'exact' ? '' : 'at least '}${count(grid.expected, 'row')}, found ${grid.actual}).`
  return { partners, difference: differenceOf(title, grid.columns, groups, missing.length + extra.length) }
}

/** Every actual row that fits an expected one is a difference. */
export function compareAbsent(grid: Grid, subject: string): Difference | undefined {
  const forbiddenBy = new Map<number, number>()
  const seen = new Set<string>()
  for (let expected = 0; expected < grid.expected; expected++) {
    if (seen.size === seen.add(grid.classOf(expected)).size) continue
    for (const actual of grid.candidates(expected))
      if (!forbiddenBy.has(actual) && grid.fits(expected, actual)) forbiddenBy.set(actual, expected)
  }
  if (!forbiddenBy.size) return undefined
  const groups = [...forbiddenBy]
    .slice(0, MOST_SHOWN)
    .map(([actual, expected]) => rowPair(grid, ['  not wanted', expected], ['+ found', actual]))
  return differenceOf(
    `${subject} contains ${count(forbiddenBy.size, 'row')} that it should not.`,
    grid.columns,
    groups,
    forbiddenBy.size,
  )
}
