import { groupBy } from '../../collections.js'
import { changedPositions, spellerOf, type Update } from '../../rows/compare/changes.js'
import {
  type Difference,
  differenceOf,
  MOST_SHOWN,
  plainRow,
  type ShownRow,
} from '../../rows/compare/difference.js'
import { compareRows } from '../../rows/compare/rows.js'
import { pairRows } from '../../rows/compare/pairing.js'
import type { Table } from '../../rows/schema/model.js'
import { ownColumnsOf, pathsIn, tablesOnPaths } from '../../rows/schema/paths.js'
import type { StepContext } from '../context.js'
import type { Check } from '../requests.js'
import { describeTable } from '../../rows/schema/names.js'
import { isKind, type TextRow } from '../../rows/values/value.js'
import { quoteAll } from '../../words.js'
import type { ChangeWatch, TableChanges } from './change-watch.js'
import type { AssertContext } from './context.js'
import { bindExpected, type Expectation, refuseVacuous } from './expectation.js'
import { allColumns, gridOf, listed, matchAll, type Subject } from './match.js'
import { projector } from './paths.js'

const CLAIMS = {
  gained: 'did not gain exactly these rows',
  lost: 'did not lose exactly these rows',
  changed: 'did not change to exactly these rows',
}

export function updateRows(
  { columns }: TableChanges,
  { before, after }: Update,
  marked: readonly number[],
): ShownRow[] {
  const pair = [plainRow('- was', columns, before), plainRow('+ is now', columns, after)]
  for (const at of marked) {
    const { storedAs } = columns[at]!.codec
    const looksSame = pair[0]!.cells[at]!.text === pair[1]!.cells[at]!.text
    for (const [side, row] of [before, after].entries()) {
      const cell = pair[side]!.cells[at]!
      cell.differs = true
      if (looksSame && storedAs && row[at] !== null) cell.text += ` (${storedAs(row[at]!)})`
    }
  }
  return pair
}

/** A path lists the columns of its first key. */
function listedColumns(table: Table, { columns }: Expectation): string[] {
  return columns.flatMap((name) => ownColumnsOf(table, name))
}

/** Without a key, a row has changed if one was lost and one gained that agree in all the columns not listed. */
function keylessUpdates(
  context: StepContext,
  changes: TableChanges,
  expectation: Expectation,
  columns: string[],
  project: (row: TextRow) => TextRow,
): Update[] {
  const { table, compared, gained, lost } = changes
  const ownColumns = listedColumns(table, expectation)
  const rest = spellerOf(
    changes.columns,
    compared.filter((at) => !ownColumns.includes(changes.columns[at]!.name)),
  )
  const earlier = groupBy(lost, rest)
  const subject = {
    table,
    expectation,
    columns,
    rows: gained.map(project),
    compare: () => [],
  }
  const fitting = new Set(pairRows(gridOf(context, subject, expectation)))
  return [...gained.keys()]
    .sort((a, b) => Number(fitting.has(b)) - Number(fitting.has(a)))
    .flatMap((at) => {
      const after = gained[at]!
      const before = earlier.get(rest(after))?.pop()
      return before
        ? [{ before, after, changed: changedPositions(changes.columns, compared, before, after) }]
        : []
    })
}

function unlistedChanges(
  changes: TableChanges,
  expectation: Expectation,
  updates: readonly Update[],
  partners: Int32Array,
): Difference[] {
  const rowOf = new Map(Array.from(partners, (update, row) => [update, expectation.rows[row]!]))
  const offending = updates.flatMap((update, at) => {
    const isListed = (position: number): boolean => {
      const isNull = (name: string): boolean =>
        update.after[changes.columns.findIndex((column) => column.name === name)] === null
      const changed = changes.columns[position]!.name
      const lists = (name: string, listedAt: number): boolean => {
        const own = ownColumnsOf(changes.table, name)
        // Without a parent, a path says nothing of the key's other columns, such as a tenant's.
        const isTold = own.includes(changed) && (isNull(changed) || !own.some(isNull))
        return isTold && !isKind(rowOf.get(at)?.values[listedAt], 'omitted')
      }
      return expectation.columns.some(lists)
    }
    const unlisted = update.changed.filter((position) => !isListed(position))
    return unlisted.length ? [{ update, unlisted }] : []
  })
  if (!offending.length) return []
  const names = quoteAll(
    [...new Set(offending.flatMap(({ unlisted }) => unlisted))].map((at) => changes.columns[at]!.name),
  )
  const groups = offending
    .slice(0, MOST_SHOWN)
    .map(({ update, unlisted }) => updateRows(changes, update, unlisted))
  const title = `${describeTable(changes.table)} also changed in ${names}, which the step does not list. List it, or add it to the option "ignore".`
  return [differenceOf(title, changes.columns, groups, offending.length)]
}

export async function checkChange(
  context: AssertContext,
  { data, change }: Check & { kind: 'change' },
  watch: ChangeWatch,
): Promise<Difference[]> {
  const table = context.schema.find(data.name, data.place)
  const expectation = bindExpected(context, data, table)
  refuseVacuous([expectation], 'the step', true)
  const ownColumns = listedColumns(table, expectation)
  const changes = (await watch.changes(context, [table], ownColumns))[0]!
  const columns = allColumns(table, expectation)
  const readParents = watch.parentReader(context, change)
  const parents = await readParents(tablesOnPaths(pathsIn(table, columns)))
  const project = projector(
    table,
    changes.columns.map(({ name }) => name),
    columns,
    parents,
  )
  const updates =
    change !== 'changed'
      ? []
      : table.key.length
        ? changes.updated
        : keylessUpdates(context, changes, expectation, columns, project)
  const whole = change === 'changed' ? updates.map(({ after }) => after) : changes[change]
  const compare: Subject['compare'] = (grid) => {
    const { partners, difference } = compareRows(grid, `${describeTable(table)} ${CLAIMS[change]}`, 'exact')
    return [...listed(difference), ...unlistedChanges(changes, expectation, updates, partners)]
  }
  const changedNames = updates.flatMap(({ changed }) => changed.map((at) => changes.columns[at]!.name))
  const lacks = [...new Set(changedNames)].filter((name) => !ownColumns.includes(name))
  const meaning = { mode: 'exact', areGained: change === 'gained', lacks } as const
  const differences = await matchAll(context, [
    { table, expectation, columns, rows: whole.map(project), readParents, meaning, compare },
  ])
  // A negated check that holds for a while has asserted nothing.
  if (differences.length || context.isNegated) return differences
  watch.noteAsserted(changes, change, whole)
  if (change === 'changed')
    watch.noteAsserted(changes, 'replaced', table.key.length ? [] : updates.map(({ before }) => before))
  return []
}
