import { ownEntry } from '../../../collections.js'
import type { Grid } from '../../../rows/compare/grid.js'
import { pairRows, UNPAIRED } from '../../../rows/compare/pairing.js'
import { nearestRows } from '../../../rows/compare/rows.js'
import type { Table } from '../../../rows/schema/model.js'
import { columnOf } from '../../../rows/schema/names.js'
import { quote } from '../../../words.js'
import type { StepContext } from '../../context.js'
import type { Rewrite } from '../context.js'
import { cellSuggester } from './cells.js'
import { clockOf, NOT_NULL } from './generated.js'
import { MOST_ROWS } from './model.js'

/** How a step's table is meant. */
export interface TableMeaning {
  mode: 'contains' | 'exact' | 'ordered'
  /** Its rows are new, so their generated ids may differ in another run. */
  areGained?: boolean
  /** Columns that the step has to list, and does not. */
  lacks?: string[]
}

/** A step's table as it would pass. `listed` is how many of the grid's columns the step has. */
export function rewriteTable(
  context: StepContext,
  table: Table,
  grid: Grid,
  listed: number,
  { mode, areGained, lacks = [] }: TableMeaning,
): Rewrite {
  const partners = [...pairRows(grid)]
  const missing = [...partners.keys()].filter((row) => partners[row] === UNPAIRED)
  const paired = new Set(partners)
  const spare = new Set([...grid.rows.keys()].filter((row) => !paired.has(row)))
  if (missing.length > MOST_ROWS || (mode !== 'contains' && spare.size > MOST_ROWS))
    return { refusal: `more than ${MOST_ROWS} rows differ` }
  for (const [expected, actual] of nearestRows(grid, missing, spare)) partners[expected] = actual
  const isGuess = (row: number): boolean =>
    partners[row] === UNPAIRED || !grid.likenessTo(row)(partners[row]!)
  if (mode === 'contains' && missing.some(isGuess))
    return { refusal: 'no stored row is like one that it lists' }

  const names = grid.columns.map(({ name }) => name)
  const positions = [...names.slice(0, listed), ...lacks].map((name) => names.indexOf(name))
  const writers = positions.map((at) => {
    const column = columnOf(table, names[at]!)
    const suggest = cellSuggester(column, context.settings, clockOf(context))
    return (actual: number): string =>
      areGained && column.counter ? NOT_NULL : suggest(grid.rows[actual]![at] ?? null, true).text
  })
  const pairs = [
    ...[...partners.entries()].filter(([, actual]) => actual !== UNPAIRED),
    ...(mode === 'contains' ? [] : [...spare].map((actual) => [undefined, actual] as const)),
  ]
  if (mode === 'ordered') pairs.sort(([, a], [, b]) => a - b)
  const rows = pairs.map(([from, actual]) => ({
    from,
    cells: writers.map((write, at) =>
      from !== undefined && at < listed && grid.cellFits(from, actual, at) ? undefined : write(actual),
    ),
  }))
  if (!rows.length) return { refusal: 'no row would be left in its table' }
  // These would make a step that passes whatever the value, or never.
  for (const { from, cells } of rows)
    for (const [at, cell] of cells.slice(0, from === undefined ? 0 : listed).entries()) {
      const [want, name] = [grid.wants[from!]![at], names[at]!]
      const matcher = typeof want === 'object' && /^\[([^:\]]+)/.exec(want?.text ?? '')?.[1]
      if (cell !== undefined && matcher && ownEntry(context.settings.matchers, matcher))
        return { refusal: `your own matcher fails in ${quote(name)}` }
      if (cell === NOT_NULL && want !== null && !(areGained && columnOf(table, name).counter))
        return { refusal: `${quote(name)} may differ in each run, and [not null] would assert much less` }
    }
  return { table: { added: lacks, rows } }
}
