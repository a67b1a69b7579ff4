import { codecFor } from '../../values/codecs/index.js'
import { isKind } from '../../values/value.js'
import { type Choice, type DraftRow, SOME_PARENT } from '../draft.js'
import { storableValues } from '../value-generator.js'
import { columnsIn } from '../sql/expression.js'
import { candidates } from './candidates.js'
import { CostMeter, UNFIXABLE, VIOLATED } from './cost.js'
import { hintsFor } from './hints.js'
import { type Changes, type Problem, search } from './search.js'

/** After this many rows that no search could mend, the load is going to fail, and we stop searching. */
const MOST_FAILED_SEARCHES = 3

/** Whether a column of a foreign key can get a parent: from another table, from its own, or not at all. */
export type ParentSource = (column: string) => 'other' | 'own' | 'none' | undefined

/**
 * The columns that we may change, in two rounds. The first has the values that we invented and the NULLs. The
 * second adds defaults and generated ids, which say what the schema's author takes for an ordinary row.
 */
function rounds(draft: DraftRow, parentSource: ParentSource): string[][] {
  const { tableRows } = draft
  const columns = tableRows.table.columns.filter(({ name, computed }) => !computed && !draft.frozen.has(name))
  const invented = columns.filter(({ name }) => draft.isInvented(name)).reverse()
  const open = columns.filter(({ name }) => {
    const source = parentSource(name)
    const isLinkable =
      source !== 'none' && !draft.needsParent.has(name) && !isKind(draft.get(name), 'capture')
    return draft.isLeftToServer(name) && !tableRows.isSetByTrigger(name) && (!source || isLinkable)
  })
  const others = open.filter(({ name }) => parentSource(name) !== 'own')
  const first = [...invented, ...others.filter((column) => !column.default && !column.counter)]
  return [first, [...first, ...others, ...open]].map((list) => [...new Set(list.map(({ name }) => name))])
}

function* optionsFor(
  draft: DraftRow,
  name: string,
  changes: Changes<Choice>,
  isForeignKey: boolean,
): Generator<Choice> {
  const { tableRows } = draft
  const column = tableRows.column(name)
  if (isForeignKey) yield SOME_PARENT
  else {
    const hints = hintsFor(name, draft.conditions, draft.environment(changes))
    const own = tableRows.stored.length + draft.number
    const serials = tableRows.isUnique(name)
      ? [own, own + 1, own + 2, 2 * own + 3, 1]
      : [column.type.kind === 'text' ? own : 1, 2]
    const texts = function* (): Generator<string> {
      for (const serial of serials) yield* candidates(column, hints, serial)
    }
    yield* storableValues(texts(), codecFor(column.type, 'UTC'))
  }
  if (column.nullable) yield null
}

function problemOf(draft: DraftRow, columns: string[], parentSource: ParentSource): Problem<Choice> {
  const isFree = (name: string): boolean => columns.includes(name)
  const indexes = draft.tableRows.uniqueIndexes()
  return {
    columns,
    options: (name, changes) => optionsFor(draft, name, changes, parentSource(name) !== undefined),
    costs(changes) {
      const environment = draft.environment(changes)
      const meter = new CostMeter(environment, isFree)
      return [
        ...draft.conditions.map((condition) => ({
          cost: meter.costOf(condition),
          columns: columnsIn(condition),
        })),
        ...indexes
          .filter((index) => index.collides(draft.row.values, environment))
          .map(({ rule }) => {
            const named = [...rule.columns, ...(rule.where ? columnsIn(rule.where) : [])]
            return { cost: named.some(isFree) ? VIOLATED : UNFIXABLE, columns: named }
          }),
      ]
    },
  }
}

/** Changes what `fill` may change until the row breaks no check and no unique key. Returns whether it changed any. */
export function repair(draft: DraftRow, parentSource: ParentSource): boolean {
  const { tableRows } = draft
  if (
    tableRows.failedSearches >= MOST_FAILED_SEARCHES ||
    (!draft.conditions.length && !tableRows.uniqueIndexes().length)
  )
    return false
  if (
    problemOf(draft, [], parentSource)
      .costs(new Map())
      .every(({ cost }) => cost < VIOLATED)
  )
    return false
  const [first, second] = rounds(draft, parentSource).map((columns) =>
    problemOf(draft, columns, parentSource),
  )
  let best = search(first!)
  if (best.broken && second!.columns.length > first!.columns.length) {
    const wider = search(second!)
    if (wider.broken < best.broken) best = wider
  }
  if (best.columnsToChange.size) tableRows.failedSearches++
  for (const [name, choice] of best.changes) {
    draft.repaired.add(name)
    if (choice === SOME_PARENT) draft.needsParent.add(name)
    else draft.supply(name, choice, !parentSource(name))
  }
  return best.changes.size > 0
}
