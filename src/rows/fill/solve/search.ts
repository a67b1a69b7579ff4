import { STUCK, VIOLATED } from './cost.js'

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
  /** The columns of the rules that are broken and can be mended. */
  suspects: Set<string>
}

/** How many rows one search may try. docs/limits.md lists it. */
const MOST_ATTEMPTS = 5000

function attempt<Option>(problem: Problem<Option>, changes: Changes<Option>): Attempt<Option> {
  const costs = problem.costs(changes)
  const broken = costs.filter(({ cost }) => cost >= VIOLATED)
  return {
    changes,
    cost: costs.reduce((sum, { cost }) => sum + cost, 0),
    broken: broken.length,
    suspects: new Set(broken.flatMap(({ cost, columns }) => (cost < STUCK ? columns : []))),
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

/**
 * A best-first search that changes one column at a time. It gives the changes that leave the fewest rules
 * broken, and none if nothing helps. The result depends on nothing but the problem.
 */
export function search<Option>(problem: Problem<Option>): Attempt<Option> {
  let best = attempt(problem, new Map())
  const open = [best]
  for (let left = MOST_ATTEMPTS; best.suspects.size && open.length && left > 0;) {
    const { changes, suspects } = open.shift()!
    for (const column of problem.columns.filter((name) => suspects.has(name) && !changes.has(name))) {
      for (const option of problem.options(column, changes)) {
        const next = attempt(problem, new Map(changes).set(column, option))
        if (!next.cost) return pruned(problem, next)
        if (next.broken < best.broken || (!next.broken && next.cost < best.cost)) best = next
        open.push(next)
        left--
      }
    }
    open.sort((a, b) => a.cost - b.cost || a.changes.size - b.changes.size)
  }
  return pruned(problem, best)
}
