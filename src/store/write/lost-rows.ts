import { createHash } from 'node:crypto'
import { CucumberDbError } from '../../errors.js'
import { matchesOf } from '../../rows/schema/keep.js'
import type { ManagedSchema } from '../../rows/schema/managed-schema.js'
import type { Column, Table, TriggerEffect } from '../../rows/schema/model.js'
import { columnsOf } from '../../rows/schema/names.js'
import { holdsRows } from '../../rows/schema/relations.js'
import { quote, quoteAll } from '../../words.js'
import { Retry } from '../session/session.js'
import { selectList } from '../statements/lookup.js'
import { type Selection, sparedBy } from '../statements/selection.js'
import { selectStored, writableColumns } from '../statements/stored-rows.js'
import { effectsOf, insertTargetsOf, reachOf, reachOfUpdate } from '../triggers/reach.js'
import type { WriteContext } from './context.js'
import { refuseWithoutRollback } from './no-rollback.js'

type Selections = ReadonlyMap<Table, Selection>

/** How a write can reach tables beyond its own rows. */
interface Reach {
  /** Over foreign keys' actions. */
  cascaded: Set<Table>
  /** Over the actions that follow an update. Their references may change. */
  updated?: Set<Table>
  /** The tables whose triggers take effect. */
  firing: Table[]
}

/** The tables that the server's counts have shown a delete to change. From then on their rows are compared. */
const changedBefore = new WeakSet<Table>()

function reachOfDelete({ schema, tx, triggers }: WriteContext, selections: Selections): Reach {
  const roots = [...selections.keys()].map((table) => schema.rootOf(table))
  const cascaded = schema.childrenReached(roots, (key) => key.cascades && !tx.dialect.deferringSkipsChecks)
  const firing = [
    ...roots.filter((table) => triggers.takesEffect(table, 'delete')),
    ...[...cascaded].filter((table) => triggers.takesEffect(table)),
  ]
  return { cascaded, firing: [...new Set(firing)] }
}

function effectsWithin(schema: ManagedSchema, firing: readonly Table[]): TriggerEffect[] {
  return [...firing, ...reachOf(schema, firing)].flatMap((table) => effectsOf(table))
}

/** The tables from which these tables' triggers may delete. `shown` narrows them where their source is all that we have. */
function triggerTargets(
  { schema, tx }: WriteContext,
  firing: readonly Table[],
  shown: Iterable<Table>,
): Table[] {
  if (!firing.length) return []
  // Where the server counts what is written, every table can be covered at no cost.
  const isAnyPossible =
    tx.dialect.cleaning?.countWrites ||
    effectsWithin(schema, firing).some(({ deletesElsewhere }) => deletesElsewhere)
  const copies = new Set(schema.watched.flatMap((table) => [...insertTargetsOf(schema, table)]))
  const named = [...matchesOf([...copies], tx.call.rules.keep).values()].flat()
  // A search index follows its table, as does a copy in another schema. What cannot roll back has been saved.
  const mayFollow = (table: Table): boolean =>
    table.ownedByExtension ||
    (!schema.isInSchemas(table) && copies.has(table) && !named.includes(table)) ||
    (schema.isManaged(table) && !!(table.virtual || table.lacksTransactions))
  return [...(isAnyPossible ? schema.catalog.tables : shown)].filter((table) => !mayFollow(table))
}

/** The columns that tell whether a row is still there. A trigger may update the others, as it does a total. */
function identifyingColumns(schema: ManagedSchema, table: Table, reach: Reach): Column[] {
  const { cascaded, updated, firing } = reach
  const cascading = cascaded.has(table) ? table.foreignKeys.filter(({ cascades }) => cascades) : []
  const references = cascading.flatMap(({ columns }) => columns)
  if (!firing.length) return columnsOf(table, [...new Set(references)])
  const isUpdated = effectsWithin(schema, firing).some(({ updates = [], upserts = [] }) =>
    [...updates, ...upserts].includes(table.id),
  )
  const reusesIds = schema.catalog.counters.some(({ id, followsRows }) => followsRows && id === table.id)
  const columns =
    !isUpdated && (!table.key.length || reusesIds)
      ? writableColumns(table)
      : columnsOf(table, [...new Set([...table.key, ...references])])
  // A row is not lost when it follows its parent, or moves to another partition.
  const moving = [
    ...(updated?.has(table) ? table.foreignKeys.flatMap((key) => key.columns) : []),
    ...((isUpdated && table.partitioning?.columns) || []),
  ]
  return columns.filter(({ name }) => !moving.includes(name) || references.includes(name))
}

/** How many rows hold each tuple of values in the identifying columns. */
async function tally(
  context: WriteContext,
  table: Table,
  reach: Reach,
  where?: string,
): Promise<Map<string, number>> {
  const { dialect } = context.tx
  const columns = identifyingColumns(context.schema, table, reach)
  // Without triggers these are keys' columns, which any server can group by.
  const groups = reach.firing.length
    ? ''
    : ` GROUP BY ${columns.map(({ name }) => dialect.identifier(name)).join()}`
  const list = [...selectList(dialect, columns), groups ? 'COUNT(*)' : '1']
  const counts = new Map<string, number>()
  for (const row of await selectStored(context, table, list, `${where ?? 'TRUE'}${groups}`)) {
    const count = Number(row.pop())
    const text = JSON.stringify(row)
    const key = text.length > 64 ? createHash('sha256').update(text).digest('base64') : text
    counts.set(key, (counts.get(key) ?? 0) + count)
  }
  return counts
}

function refusal(schema: ManagedSchema, selections: Selections, lost: Table, reach: Reach): CucumberDbError {
  const namesOf = (tables: readonly Table[]): string =>
    quoteAll(tables.slice(0, 10).map(({ label }) => label))
  const name = `${schema.isManaged(lost) ? 'table' : 'the kept table'} ${quote(lost.label)}`
  const remedy = schema.isManaged(lost)
    ? `Name ${quote(lost.label)} too, or remove those rows first.`
    : schema.keptBecause(lost) === 'schemas'
      ? `Keep both tables, or add ${quote(lost.schema)} to "schemas".`
      : 'Keep both tables, or neither.'
  const cause = reach.cascaded.has(lost)
    ? `Removing rows from ${namesOf([...selections.keys()])} would delete or change rows of ${name}, through a foreign key${reach.firing.length ? ' or a trigger' : ''}.`
    : `A trigger on ${namesOf(reach.firing)} would delete rows of ${name}.`
  const place = [...selections.values()][0]?.place
  const gone = [...selections.keys()].filter(({ lacksTransactions }) => lacksTransactions)
  const outcome = gone.length
    ? `Rows were removed only from ${namesOf(gone)}, which cannot roll back.`
    : 'Nothing was removed.'
  return new CucumberDbError('ROWS_DEPEND', `${cause} ${remedy} ${outcome}`, { place })
}

/** At the commit, deferred triggers would act unchecked, and on the rows that are loaded next. */
async function withTriggersAtOnce({ tx, schema }: WriteContext, work: () => Promise<void>): Promise<void> {
  const deferred = schema.watched
    .flatMap(({ triggerDetails = [] }) => triggerDetails)
    .filter(({ initiallyDeferred }) => initiallyDeferred)
    .map(({ table, name }) => ({ schema: schema.byId(table).schema, name }))
  const setTiming = deferred.length ? tx.dialect.cleaning?.setTriggerTiming : undefined
  await work()
  if (setTiming) await tx.send(`${setTiming(deferred, 'immediate')}; ${setTiming(deferred, 'deferred')}`)
}

/** Runs `work`, and throws if a table at risk has lost a row that was not selected. */
async function checkingRows(
  context: WriteContext,
  selections: Selections,
  reach: Reach,
  tables: readonly Table[],
  work: () => Promise<void>,
): Promise<void> {
  const { tx, schema } = context
  const atRisk = [...new Set(tables)].filter(holdsRows)
  const { countWrites } = tx.dialect.cleaning ?? {}
  const isCounted = (table: Table): boolean =>
    !!countWrites && !changedBefore.has(table) && !selections.has(table)
  const counted = atRisk.filter((table) => isCounted(table) || table.unreadable)
  const compared = atRisk.filter((table) => !counted.includes(table))

  const countsBefore = counted.length ? await countWrites?.(tx, counted) : undefined
  const tallies = new Map<Table, Map<string, number>>()
  for (const table of compared)
    tallies.set(table, await tally(context, table, reach, sparedBy(selections.get(table))))
  await work()

  for (const [table, before] of tallies) {
    const after = await tally(context, table, reach)
    for (const [row, count] of before)
      if ((after.get(row) ?? 0) < count) throw refusal(schema, selections, table, reach)
  }
  if (!countsBefore) return
  const countsAfter = await countWrites!(tx, counted)
  const changed: Table[] = []
  for (const [at, table] of counted.entries()) {
    const [before, after] = [countsBefore[at], countsAfter[at]]
    const mayHaveLost =
      before?.deletes !== after?.deletes || (reach.cascaded.has(table) && before?.updates !== after?.updates)
    if (table.unreadable && mayHaveLost) throw refusal(schema, selections, table, reach)
    if (!table.unreadable && (mayHaveLost || !before)) changed.push(table)
  }
  if (!changed.length) return
  for (const table of changed) changedBefore.add(table)
  throw new Retry()
}

/**
 * Runs `work`, which deletes the selected rows, and throws if any other row went with them. Tables that `mayLose`
 * accepts are not checked, nor those that no key or trigger can reach.
 */
export function refuseLostRows(
  context: WriteContext,
  selections: Selections,
  mayLose: (table: Table) => boolean,
  work: () => Promise<void>,
): Promise<void> {
  const { schema } = context
  refuseWithoutRollback(context, [...selections.keys()], 'delete')
  const reach = reachOfDelete(context, selections)
  const named = new Map([...selections].map(([table, selection]) => [schema.rootOf(table), selection]))
  const keepsRows = (table: Table): boolean =>
    !mayLose(table) && (!named.has(table) || !!named.get(table)!.conditions)
  const triggered = triggerTargets(context, reach.firing, reachOf(schema, reach.firing))
  // A trigger may take further rows from a managed table that the operation names.
  const atRisk = [
    ...reach.cascaded,
    ...triggered.filter((table) => !named.has(table) || !schema.isManaged(table)),
  ]
  return checkingRows(context, selections, reach, atRisk.filter(keepsRows), () =>
    reach.firing.length ? withTriggersAtOnce(context, work) : work(),
  )
}

/** Runs `work`, which inserts or `mayUpdate` rows of these tables, and throws if that takes a row from a kept table. */
export function refuseLostKeptRows(
  context: WriteContext,
  written: readonly Table[],
  mayUpdate: boolean,
  work: () => Promise<void>,
): Promise<void> {
  const { schema, triggers } = context
  const updated = reachOfUpdate(schema, mayUpdate ? written : [])
  const firing = [...new Set([...written, ...updated])].filter(
    (table) => triggers.takesEffect(table, 'insert') || triggers.takesEffect(table, 'update'),
  )
  const effects = effectsWithin(schema, firing)
  const deleted = effects.flatMap(({ deletes = [] }) => deletes.map((id) => schema.byId(id)))
  // A row that is replaced cascades as a deleted one does, and a table's own definition may ask for that.
  const replaced = [...firing, ...reachOf(schema, firing)]
  const shown = [...deleted, ...schema.childrenReached([...deleted, ...replaced], (key) => key.cascades)]
  const atRisk = triggerTargets(context, firing, shown).filter(
    (table) => !schema.isManaged(table) && !table.lacksTransactions && !written.includes(table),
  )
  return checkingRows(context, new Map(), { cascaded: new Set(), updated, firing }, atRisk, work)
}
