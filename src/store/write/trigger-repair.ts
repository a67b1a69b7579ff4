import { failedWith } from '../../dialects/connection.js'
import { CucumberDbError, type Place } from '../../errors.js'
import type { BoundTable } from '../../rows/bind/model.js'
import type { Table, TriggerEvent } from '../../rows/schema/model.js'
import { quote, quoteAll } from '../../words.js'
import { serverText } from '../session/failure.js'
import { type WriteContext, tableOf } from './context.js'
import { repairStatements } from './repair-sql.js'
import type { Selection } from './selection.js'
import {
  differencesOf,
  readStored,
  type RowDifferences,
  type WantedRow,
  writableColumns,
} from './table-state.js'
import { effectsOf, reachOf, sourcesFirst } from './trigger-reach.js'
import { rowsAsInserted, rowsAsUpdated } from './wanted-rows.js'

/** How often one table is repaired before its triggers count as undoing the repair. */
const MOST_REPAIRS = 3

/** One write. Without `rows` or `removed`, what it does to its own tables is not known. */
export interface Change {
  tables: readonly Table[]
  event: TriggerEvent
  /** What is inserted or updated. */
  rows?: readonly BoundTable[]
  removed?: ReadonlyMap<Table, Selection>
}

/** What the table would hold after the change if no trigger fired. */
async function wantedRows(
  context: WriteContext,
  table: Table,
  { event, rows, removed }: Change,
): Promise<WantedRow[]> {
  const selection = removed?.get(table)
  if (selection && !selection.conditions) return []
  const spared = selection?.conditions?.map((condition) => `(${condition}) IS NOT TRUE`).join(' AND ')
  const stored = await readStored(context, table, spared)
  let wanted: WantedRow[] = stored
  for (const bound of rows?.filter((part) => context.scope.rootOf(tableOf(context, part)) === table) ?? []) {
    wanted =
      event === 'insert'
        ? wanted.concat(await rowsAsInserted(context, table, bound))
        : await rowsAsUpdated(context, table, stored, bound)
  }
  return wanted
}

function describe(table: Table, { extra, changed }: RowDifferences): string {
  const columns = writableColumns(table)
  const names = [...new Set(changed.flatMap(({ at }) => at))].map((at) => columns[at]!.name)
  if (names.length) return `${quoteAll(names)} of table ${quote(table.label)} cannot be given the right value`
  return `table ${quote(table.label)} ${extra.length ? 'keeps rows that it should not hold' : 'loses rows that it should hold'}`
}

function interference(
  involved: readonly Table[],
  problem: string,
  place: Place | undefined,
): CucumberDbError {
  const names = [...new Set(involved)].flatMap((table) => effectsOf(table).flatMap(({ name }) => name || []))
  return new CucumberDbError(
    'TRIGGER_INTERFERES',
    `Triggers cannot be switched off here, and what they do cannot be undone: ${problem}. ` +
      `${names.length ? `The triggers involved are ${quoteAll(names)}. ` : ''}` +
      'List the values that they produce, or let them step aside in the test database.',
    { place },
  )
}

/**
 * For triggers that cannot be switched off: runs `write`, then puts right whatever the triggers of the `firing`
 * tables changed. A repair fires triggers too, so it goes on until every table has been read back unchanged.
 */
export async function repairAfter(
  context: WriteContext,
  firing: readonly Table[],
  change: Change,
  write: () => Promise<unknown>,
): Promise<void> {
  const { tx, scope, counters } = context
  const place = change.rows?.[0]?.place
  const altering = firing.filter((table) =>
    effectsOf(table, change.event).some(({ assigns }) => assigns?.length !== 0),
  )
  const watched = new Set([
    ...reachOf(scope, firing, [change.event]),
    ...altering,
    ...reachOf(scope, altering),
  ])
  if (!change.rows && !change.removed) for (const table of change.tables) watched.delete(scope.rootOf(table))
  const wanted = new Map<Table, WantedRow[]>()
  for (const table of sourcesFirst(scope, watched))
    wanted.set(table, await wantedRows(context, table, change))
  const ids = counters.idsOf([...reachOf(scope, firing)].filter((table) => watched.has(table)))
  await counters.read(ids)
  await write()
  counters.noteDraws('undone', ids)

  const repairs = new Map<Table, number>()
  const unchecked = new Set(watched)
  const order = [...wanted.keys()]
  for (let table; (table = order.find((each) => unchecked.delete(each)));) {
    const differences = differencesOf(table, await readStored(context, table), wanted.get(table)!)
    const statements = repairStatements(context, table, differences)
    if (!statements.length) continue
    repairs.set(table, (repairs.get(table) ?? 0) + 1)
    const fail = (problem: string): CucumberDbError =>
      interference([...firing, ...repairs.keys()], problem, place)
    if (repairs.get(table)! > MOST_REPAIRS) throw fail(describe(table, differences))
    try {
      // Unchecked, a repair neither cascades nor depends on the order of the tables.
      const isUnchecked = tx.dialect.deferringSkipsChecks
      for (const sql of isUnchecked ? tx.dialect.withDeferredForeignKeys(statements) : statements)
        await tx.send(sql)
      await tx.flush()
    } catch (error) {
      if (!failedWith(error, 'foreign-key', 'other')) throw error
      throw fail(`${describe(table, differences)} (${serverText(error)})`)
    }
    for (const each of [table, ...reachOf(scope, [table])]) if (watched.has(each)) unchecked.add(each)
  }
}
