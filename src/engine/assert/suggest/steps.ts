import type { TextRow } from '../../../rows/values/value.js'
import { describeTable } from '../../../rows/schema/names.js'
import { count } from '../../../words.js'
import type { StepContext } from '../../context.js'
import type { ChangeKind, StepWording } from '../../requests.js'
import type { ChangeWatch, TableChanges } from '../change-watch.js'
import type { AssertContext } from '../context.js'
import { cellSuggester } from './cells.js'
import { chaiLines } from './chai.js'
import { clockOf, type FailureClock } from './generated.js'
import { gherkinLines } from './gherkin.js'
import { linkGeneratedIds } from './links.js'
import { MOST_ROWS, type SuggestedCell, type SuggestedStep } from './model.js'
import { nameParents, readableKeys } from './parents.js'

const MOST_STEPS = 50
const KINDS = ['gained', 'changed', 'lost'] as const

interface RowToSuggest {
  row: TextRow
  /** Whether the value at this position was written since the mark. */
  isNew(at: number): boolean
}

function changedRows({ gained, lost, updated }: TableChanges, change: ChangeKind): RowToSuggest[] {
  if (change === 'changed')
    return updated.map(({ after, changed }) => ({ row: after, isNew: (at) => changed.includes(at) }))
  return (change === 'gained' ? gained : lost).map((row) => ({ row, isNew: () => change === 'gained' }))
}

/** For an update: what identifies the rows, and what changed in any of them. */
function updatedPositions(
  { table, columns, unignored, updated }: TableChanges,
  cells: SuggestedCell[][],
): number[] {
  const isLiteral = (at: number): boolean => cells.every((row) => row[at]!.isLiteral)
  const names = readableKeys(table).map((column) => table.columns.indexOf(column))
  const name = names.find(
    (at) => unignored.includes(at) && cells.every((row) => row[at]!.isLiteral && row[at]!.value),
  )
  const ownKey = [...columns.keys()].filter((at) => columns[at]!.isKey)
  const isGenerated = ownKey.some((at) => table.columns[at]!.counter || !isLiteral(at))
  const key = isGenerated && name !== undefined ? [name] : ownKey
  if (!key.every((at) => unignored.includes(at) && isLiteral(at))) return unignored
  // A time stamp in whole seconds may stay the same in one run and change in the next.
  const mayTick = (at: number): boolean =>
    table.columns[at]!.type.kind === 'timestamp' &&
    cells.some((row) => !row[at]!.isLiteral && !/\.\d*[1-9]/.test(row[at]!.value!))
  const others = unignored.filter((at) => mayTick(at) || updated.some(({ changed }) => changed.includes(at)))
  return [...new Set([...key, ...others])]
}

function stepFor(
  { settings }: StepContext,
  clock: FailureClock,
  changes: TableChanges,
  change: ChangeKind,
): SuggestedStep {
  const { table, unignored } = changes
  const suggesters = table.columns.map((column) => cellSuggester(column, settings, clock))
  const cells = changedRows(changes, change).map(({ row, isNew }) =>
    suggesters.map((suggest, at) => suggest(row[at] ?? null, isNew(at))),
  )
  const positions = change === 'changed' ? updatedPositions(changes, cells) : unignored
  // With every column ignored, only the number of rows is left to assert.
  if (!positions.length)
    return {
      table,
      change,
      columns: table.columns.slice(0, 1),
      rows: cells.map(() => [{ value: null, text: '[any]', isLiteral: false }]),
    }
  return {
    table,
    change,
    columns: positions.map((at) => table.columns[at]!),
    rows: cells.map((row) => positions.map((at) => row[at]!)),
  }
}

/** The steps that would assert the changes which no step has asserted, with a sentence before them. */
export async function suggestSteps(
  context: AssertContext,
  watch: ChangeWatch,
  tables: readonly { changes: TableChanges; unasserted: TableChanges }[],
  wording: StepWording & { isWholeDatabase: boolean },
): Promise<string | undefined> {
  const clock = clockOf(context)
  const steps: SuggestedStep[] = []
  const omitted: string[] = []
  for (const { changes, unasserted } of tables) {
    for (const change of KINDS.filter((kind) => changedRows(unasserted, kind).length)) {
      const { length } = changedRows(changes, change)
      // A step needs a column, and cannot name a table that has a quote or a line break in its name.
      const isWritable = changes.columns.length > 0 && !/["\r\n]/.test(changes.table.label)
      if (length > MOST_ROWS || steps.length === MOST_STEPS || !isWritable)
        omitted.push(`${describeTable(changes.table)} (${count(length, 'row')} ${change})`)
      else steps.push(stepFor(context, clock, changes, change))
    }
  }
  const rest = omitted.length > 3 ? ` and ${omitted.length - 3} more` : ''
  const apology = omitted.length
    ? [
        `No step is written for ${omitted.slice(0, 3).join(', ')}${rest}. The limits are ${MOST_ROWS} rows a step, and ${MOST_STEPS} steps.`,
      ]
    : []
  if (!steps.length) return apology[0]
  for (const step of steps) await nameParents(context, clock, step, watch.parentReader(context, step.change))
  linkGeneratedIds(steps, context.vars)
  const { isChai, isWholeDatabase } = wording
  const lines = (isChai ? chaiLines : gherkinLines)(steps, wording, isWholeDatabase)
  if (!omitted.length) context.onRewrite?.({ steps: lines })
  return [
    ...apology,
    `If these changes are right, review these ${isChai ? 'assertions' : 'steps'} and put them in place of the failing one:`,
    '',
    ...lines.map((line) => `    ${line}`),
  ].join('\n')
}
