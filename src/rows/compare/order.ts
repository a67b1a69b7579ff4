import { same } from '../values/codecs/codec.js'
import { differenceOf, MOST_SHOWN, rowPair } from './difference.js'
import { Grid } from './grid.js'
import { pairRows, UNPAIRED } from './pairing.js'
import { compareRows, type Comparison } from './rows.js'

/** Compares rows and their order. Actual rows of the same rank tie, and may be listed either way round. */
export function compareInOrder(grid: Grid, claim: string, ranks: readonly string[]): Comparison {
  const unordered = compareRows(grid, claim, 'exact')
  if (unordered.difference) return unordered
  const width = grid.columns.length
  const ranked = new Grid(
    [...grid.columns, { name: '', codec: { parse: same, key: same }, isKey: false }],
    grid.wants.map((wants, at) => [...grid.columns.map((_, column) => wants[column]), ranks[at]]),
    grid.rows.map((row, at) => [...row.slice(0, width), ranks[at]!]),
    grid.placeOf,
  )
  const partners = pairRows(ranked)
  const misplaced = [...partners.keys()].filter((row) => partners[row] === UNPAIRED)
  if (!misplaced.length) return { partners }
  const paired = new Set(partners)
  // Each tie has as many rows left over on either side, so in order they line up.
  const spare = [...partners.keys()].filter((row) => !paired.has(row))
  const groups = misplaced
    .slice(0, MOST_SHOWN)
    .map((row, at) => rowPair(grid, [`- expected as row ${row + 1}`, row], ['+ found there', spare[at]!]))
  const title = `${claim}: the rows are there, but ${misplaced.length} of them in another order.`
  return { partners, difference: differenceOf(title, grid.columns, groups, misplaced.length) }
}
