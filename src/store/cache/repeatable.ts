import type { BoundTable } from '../../rows/bind/model.js'
import { holdsKind, valueIn } from '../../rows/bind/reshape.js'
import type { ManagedSchema } from '../../rows/schema/managed-schema.js'
import type { Column, Table } from '../../rows/schema/model.js'
import { isKnown } from '../../rows/values/value.js'
import type { Quoting } from '../../sql/quoting.js'
import { calledFunctions, tokenize } from '../../sql/tokens.js'
import { defaultUsesColumns, hasLateValues } from '../operations/late-values.js'
import { insertTargetsOf, reachOf } from '../triggers/reach.js'
import type { WriteContext } from '../write/context.js'

/** Functions that read the clock, give random values or only compute, and change nothing. */
const HARMLESS = new Set(
  `now current_timestamp current_date current_time localtimestamp localtime clock_timestamp statement_timestamp
   transaction_timestamp timezone curdate curtime sysdate utc_timestamp utc_date unix_timestamp
   date time datetime strftime unixepoch julianday date_trunc extract
   random rand randomblob uuid sys_guid gen_random_uuid uuid_generate_v1 uuid_generate_v1mc uuid_generate_v4 uuidv4
   uuidv7 uuid_to_bin gen_random_bytes md5 hex encode lower upper replace
   concat substr substring left floor cast coalesce json_array json_object json_build_object jsonb_build_object`.split(
    /\s+/,
  ),
)

/** Whether a default calls only functions that we know to change nothing. */
function isHarmless(sql: string, quoting: Quoting): boolean {
  return calledFunctions(tokenize(sql, quoting)).every((name) => HARMLESS.has(name))
}

/** Whether any row gives the column a value or, with `isGiven` false, leaves it to the database. */
function anyRow(parts: readonly BoundTable[], { name }: Column, isGiven: boolean): boolean {
  return parts.some((part) => {
    const valueOf = valueIn(part, name)
    return part.rows.some((row) => isKnown(valueOf(row)) === isGiven)
  })
}

function leavesOut(part: BoundTable, column: Column): boolean {
  // `holdsKind` caches its answer, so the usual case needs no look at the rows.
  const isComplete = !hasLateValues(part) && !holdsKind(part, 'omitted') && !holdsKind(part, 'default')
  return isComplete ? !part.columns.includes(column.name) : anyRow([part], column, false)
}

/** The columns for which some of these rows get a default that is no constant. */
export function volatileColumns(table: Table, parts: readonly BoundTable[]): Column[] {
  return table.columns.filter(
    (column) => column.default?.volatile && parts.some((part) => leavesOut(part, column)),
  )
}

function hasUnknownEffects({ catalog }: ManagedSchema, table: Table, parts: readonly BoundTable[]): boolean {
  return (
    table.kind === 'view' ||
    volatileColumns(table, parts).some((column) => !isHarmless(column.default!.sql, catalog.quoting))
  )
}

/**
 * The tables of a load that are written last, and never skipped: those whose inserts run the user's code, which
 * may read or write any table, and those that have to wait for them.
 */
export function tablesRunningUserCode(
  schema: ManagedSchema,
  parts: ReadonlyMap<Table, BoundTable[]>,
  firesTriggers: boolean,
): Set<Table> {
  const withUserCode = new Set<Table>()
  for (const [table, own] of parts) {
    const isTriggered = firesTriggers && table.triggers.includes('insert')
    if (isTriggered || hasUnknownEffects(schema, table, own)) withUserCode.add(table)
    for (const target of isTriggered ? insertTargetsOf(schema, table) : [])
      withUserCode.add(schema.rootOf(target))
  }
  // Nothing tells us which tables a view's rows refer to, or which rows refer to those that it stores.
  if ([...withUserCode].some(({ kind }) => kind === 'view')) return new Set(parts.keys())
  return schema.descendantsOf(withUserCode, () => true)
}

/** The tables that inserting the `withUserCode` ones may write. */
export function tablesAltered(
  schema: ManagedSchema,
  parts: ReadonlyMap<Table, BoundTable[]>,
  withUserCode: ReadonlySet<Table>,
): Table[] {
  if ([...parts].some(([table, own]) => hasUnknownEffects(schema, table, own))) return [...schema.managed]
  return [...withUserCode, ...reachOf(schema, [...withUserCode], ['insert'])].map((table) =>
    schema.rootOf(table),
  )
}

/** Whether these parts give the same rows each time, apart from their volatile columns. */
export function isRepeatable(
  { tx, counters }: WriteContext,
  table: Table,
  parts: readonly BoundTable[],
): boolean {
  const drawsIds = (column: Column): boolean =>
    !!column.counter && parts.some((part) => leavesOut(part, column))
  if (tx.call.rules.ids === 'continue' && table.columns.some(drawsIds)) return false
  // Where a shared counter stands depends on the rows of other tables.
  return !parts.some(hasLateValues) && !counters.areShared(table)
}

export function isInKey(schema: ManagedSchema, table: Table, { name }: Column): boolean {
  const keys = [
    ...table.foreignKeys.map(({ columns }) => columns),
    ...schema.referencesTo(table).map(({ key }) => key.parentColumns),
  ]
  return [table.key, ...keys].some((columns) => columns.includes(name))
}

/** Whether one UPDATE of the whole table gives this volatile column what an insert would. */
export function canRefreshDefault(
  schema: ManagedSchema,
  table: Table,
  parts: readonly BoundTable[],
  column: Column,
): boolean {
  return (
    table.kind === 'table' &&
    !defaultUsesColumns(schema, table, column) &&
    !isInKey(schema, table, column) &&
    !anyRow(parts, column, true)
  )
}
