import { UNFIXABLE, VIOLATED } from './cost.js'

/** New values for some columns of a row. */
export type Changes<Option> = ReadonlyMap<string, Option>

export interface Problem<Option> {
  /** The columns that may change, the most welcome change first. */
  columns: readonly string[]
  /** The cost of each rule after these changes, with the columns that it depends on. */
  costs(changes: Changes<Option>): { cost: number; columns: readonly string[] }[]
  options(column: string, changes: Changes<Option>): Iterable<Option>
}

export interface Attempt<Option> {
  changes: Changes<Option>
  cost: number
  /** How many rules are still broken. */
  broken: number
  /** How many may or may not be. */
  unsure: number
  /** The columns of the rules that are broken and can be mended. */
  columnsToChange: Set<string>
}

/** How many rows one search may try. docs/seeding.md states it. */
const MOST_ATTEMPTS = 5000

function attempt<Option>(problem: Problem<Option>, changes: Changes<Option>): Attempt<Option> {
  const costs = problem.costs(changes)
  const broken = costs.filter(({ cost }) => cost >= VIOLATED)
  return {
    changes,
    cost: costs.reduce((sum, { cost }) => sum + cost, 0),
    broken: broken.length,
    unsure: costs.filter(({ cost }) => cost > 0 && cost < VIOLATED).length,
    columnsToChange: new Set(broken.flatMap(({ cost, columns }) => (cost < UNFIXABLE ? columns : []))),
  }
}

/** Takes back each change that turned out not to be needed. */
function pruned<Option>(problem: Problem<Option>, found: Attempt<Option>): Attempt<Option> {
  let best = found
  for (const column of found.changes.size > 1 ? found.changes.keys() : []) {
    const without = attempt(problem, new Map([...best.changes].filter(([name]) => name !== column)))
    if (without.broken <= best.broken) best = without
  }
  return best
}

/** Each row that differs from this one in one more column. */
function* neighbours<Option>(
  problem: Problem<Option>,
  { changes, columnsToChange }: Attempt<Option>,
): Generator<Attempt<Option>> {
  for (const column of problem.columns.filter((name) => columnsToChange.has(name) && !changes.has(name))) {
    for (const option of problem.options(column, changes))
      yield attempt(problem, new Map(changes).set(column, option))
  }
}

/** Takes the first change that surely mends a rule, again and again. This is enough for most rows. */
function greedy<Option>(problem: Problem<Option>, start: Attempt<Option>): Attempt<Option> {
  for (const next of neighbours(problem, start)) {
    if (next.broken < start.broken && next.unsure <= start.unsure) return greedy(problem, next)
  }
  return start
}

function bestFirst<Option>(problem: Problem<Option>, start: Attempt<Option>): Attempt<Option> {
  let best = start
  const open = [start]
  for (let left = MOST_ATTEMPTS; best.columnsToChange.size && open.length && left > 0;) {
    for (const next of neighbours(problem, open.shift()!)) {
      if (!next.cost) return next
      if (next.broken < best.broken || (!next.broken && next.cost < best.cost)) best = next
      open.push(next)
      left--
    }
    open.sort((a, b) => a.cost - b.cost || a.changes.size - b.changes.size)
  }
  return best
}

/** The changes that leave the fewest rules broken, and none if nothing helps. They depend only on the problem. */
export function search<Option>(problem: Problem<Option>): Attempt<Option> {
  const start = attempt(problem, new Map())
  const quick = greedy(problem, start)
  if (!quick.columnsToChange.size) return pruned(problem, quick)
  const thorough = bestFirst(problem, start)
  return pruned(problem, thorough.broken < quick.broken ? thorough : quick)
}
