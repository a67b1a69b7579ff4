import { failedWith } from '../../dialects/connection.js'
import { CucumberDbError, type Place } from '../../errors.js'
import type { BoundTable } from '../../rows/bind/model.js'
import { changeOf, diffRows, type RowDiff, type WantedRow } from '../../rows/compare/diff.js'
import type { Table, TriggerEvent } from '../../rows/schema/model.js'
import type { TextRow } from '../../rows/values/value.js'
import { quote, quoteAll } from '../../words.js'
import type { IdCounters } from '../counters/id-counters.js'
import { serverText } from '../session/failure.js'
import { type StatementContext, tableOf } from '../statements/context.js'
import { undoStatements } from '../statements/repair-sql.js'
import { type Selection, sparedBy } from '../statements/selection.js'
import { readStored, storedLayout } from '../statements/stored-rows.js'
import { effectsOf, reachOf, sourcesFirst } from './reach.js'
import { appendOnlyTargets, withShadows } from './shadows.js'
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
  context: StatementContext,
  table: Table,
  { event, rows, removed }: Change,
): Promise<WantedRow[]> {
  const selection = removed?.get(table)
  if (selection && !selection.conditions) return []
  const stored = await readStored(context, table, { where: sparedBy(selection) })
  let wanted: WantedRow[] = stored
  for (const bound of rows?.filter((part) => context.schema.rootOf(tableOf(context, part)) === table) ?? []) {
    wanted =
      event === 'insert'
        ? wanted.concat(await rowsAsInserted(context, table, bound))
        : await rowsAsUpdated(context, table, stored, bound)
  }
  return wanted
}

/** Rows that are left on both sides are paired in order: a trigger may have replaced the key, and would do so again. */
function diffAfterTriggers(table: Table, stored: TextRow[], wanted: WantedRow[]): RowDiff<WantedRow> {
  const layout = storedLayout(table)
  const diff = diffRows(layout, stored, wanted, table.key)
  const count = Math.min(diff.extra.length, diff.missing.length)
  const missing = diff.missing.splice(0, count)
  const rekeyed = diff.extra.splice(0, count).flatMap((row, at) => changeOf(layout, row, missing[at]!) ?? [])
  return { ...diff, changed: [...diff.changed, ...rekeyed] }
}

function describe(table: Table, { extra, changed }: RowDiff<WantedRow>): string {
  const names = [...new Set(changed.flatMap(({ columns }) => columns))]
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
      'List the values that they produce, or disable them in the test database.',
    { place },
  )
}

/** Repairs the tables in their order. A repair fires triggers too, so it goes on until each has been read back unchanged. */
async function repair(
  context: StatementContext,
  wanted: ReadonlyMap<Table, WantedRow[]>,
  fail: (repaired: Table[], problem: string) => Error,
): Promise<void> {
  const { tx, schema } = context
  const { dialect } = tx
  const connection = await tx.connection()
  const order = [...wanted.keys()]
  const unchecked = new Set(order)
  const repairs = new Map<Table, number>()
  for (let table; (table = order.find((each) => unchecked.delete(each)));) {
    const differences = diffAfterTriggers(table, await readStored(context, table), wanted.get(table)!)
    const statements = undoStatements(context, table, differences, repairs.has(table))
    if (!statements.length) continue
    repairs.set(table, (repairs.get(table) ?? 0) + 1)
    if (repairs.get(table)! > MOST_REPAIRS) throw fail([...repairs.keys()], describe(table, differences))
    try {
      // Unchecked, a repair neither cascades nor depends on the order of the tables.
      for (const sql of dialect.deferringSkipsChecks
        ? dialect.withDeferredForeignKeys(statements)
        : statements)
        await tx.send(sql)
      await tx.flush()
    } catch (error) {
      if (dialect.setClock) await connection.query(dialect.setClock()).catch(() => connection.destroy())
      if (!failedWith(error, 'foreign-key', 'other')) throw error
      throw fail([...repairs.keys()], `${describe(table, differences)} (${serverText(error)})`)
    }
    for (const each of [table, ...reachOf(schema, [table])]) unchecked.add(each)
  }
}

/** For triggers that cannot be switched off: runs `write`, then undoes whatever the triggers of the `firing` tables changed. */
export async function undoTriggersOf(
  context: StatementContext,
  counters: IdCounters,
  firing: readonly Table[],
  change: Change,
  write: () => Promise<unknown>,
): Promise<void> {
  const { schema } = context
  const own = change.tables.map((table) => schema.rootOf(table))
  const altering = firing.filter((table) =>
    effectsOf(table, change.event).some(({ assigns }) => assigns?.length !== 0),
  )
  const watched = new Set([
    ...reachOf(schema, firing, [change.event]),
    ...altering,
    ...reachOf(schema, altering),
  ])
  const logs = appendOnlyTargets([...firing, ...watched]).filter(
    (table) => watched.has(table) && !own.includes(table),
  )
  await withShadows(context, logs, async (hidden) => {
    for (const table of change.rows || change.removed ? hidden : [...hidden, ...own]) watched.delete(table)
    const wanted = new Map<Table, WantedRow[]>()
    for (const table of sourcesFirst(schema, watched))
      wanted.set(table, await wantedRows(context, table, change))
    const drawing = [...reachOf(schema, firing)].filter((table) => watched.has(table))
    await counters.takeBackServerDraws(drawing, () => write().then(() => context.tx.flush()))
    await repair(context, wanted, (repaired, problem) =>
      interference([...firing, ...repaired], problem, change.rows?.[0]?.place),
    )
  })
}
