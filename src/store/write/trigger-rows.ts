import type { BoundRow, BoundTable } from '../../rows/bind/model.js'
import { valueIn } from '../../rows/bind/reshape.js'
import { type Table, totalKeys } from '../../rows/schema/model.js'
import { columnsOf } from '../../rows/schema/names.js'
import { tablesBeneath } from '../../rows/schema/views.js'
import { isKind, isKnown, type TextRow, type Value } from '../../rows/values/value.js'
import { tableOf } from '../statements/context.js'
import { identityOf, keyAt, matchListed, readStored, writableColumns } from '../statements/stored-rows.js'
import { insertTargetsOf } from '../triggers/reach.js'
import { withoutTriggers, type WriteContext } from './context.js'
import { type RowReplacement, replaceRows } from './replace-rows.js'

async function rowIdentities(context: WriteContext, table: Table): Promise<Set<string>> {
  return new Set((await readStored(context, table)).map(keyAt(table, identityOf(table))))
}

/** Before `groups[at]` is inserted: notes what the tables hold that its triggers add to, and whose listed rows are still to come. */
export async function noteRowsBeforeTriggers(
  context: WriteContext,
  parts: readonly BoundTable[],
  groups: readonly BoundTable[][],
  at: number,
): Promise<void> {
  const { schema, listed, rowsBeforeTriggers } = context
  const sources = parts
    .flatMap((bound) => tablesBeneath(schema, tableOf(context, bound)))
    .filter((table) => context.triggers.takesEffect(table, 'insert'))
  for (const target of sources.flatMap((table) => [...insertTargetsOf(schema, table)])) {
    if (!listed.has(target) || !target.uniqueKeys.length || rowsBeforeTriggers.has(target)) continue
    const position = groups.findIndex((group) =>
      group.some((bound) => schema.rootOf(tableOf(context, bound)) === target),
    )
    if (position < 0 || position > at) rowsBeforeTriggers.set(target, await rowIdentities(context, target))
  }
}

/** Whether two rows that share only this key are the same row, and not two that were given one id by chance. */
function identifiesRow({ counters }: WriteContext, table: Table, key: readonly string[]): boolean {
  const isReference = (name: string): boolean =>
    table.foreignKeys.some(({ columns }) => columns.includes(name))
  // A counter that is set at once was moved past the listed ids before the trigger ran.
  return columnsOf(table, key).every(
    ({ name, counter }) => !counter || counters.isSetAtOnce(counter) || isReference(name),
  )
}

/** Pairs listed rows with the rows of `made` that share a unique key, and takes those out of `made`. */
function claimRows(
  context: WriteContext,
  table: Table,
  bound: BoundTable,
  made: Set<TextRow>,
): Map<BoundRow, TextRow> {
  const keys = totalKeys(table).filter((key) => identifiesRow(context, table, key))
  const stored = [...made]
  const claims = new Map<BoundRow, TextRow>()
  for (const [at, partner] of matchListed(table, stored, [bound], keys).entries())
    if (made.delete(stored[partner]!)) claims.set(bound.rows[at]!, stored[partner]!)
  return claims
}

/** New ids for the rows of `made` whose generated id a listed row has. */
async function renumberings(
  context: WriteContext,
  table: Table,
  bound: BoundTable,
  made: Set<TextRow>,
): Promise<RowReplacement[]> {
  const at = writableColumns(table).findIndex(({ counter }) => counter)
  const column = writableColumns(table)[at]
  if (!column || identifiesRow(context, table, [column.name])) return []
  const taken = new Set(bound.rows.map(valueIn(bound, column.name)).filter((id) => typeof id === 'string'))
  const clashing = [...made].filter((row) => taken.has(row[at]!))
  if (!clashing.length) return []
  const ids = await context.counters.newIds(table, column.counter!, clashing.length, taken)
  return clashing.map((stored, index) => {
    made.delete(stored)
    const values = stored.with(at, ids[index]!)
    made.add(values)
    return { stored, row: { values, source: bound.place, line: bound.place.line ?? 0 } }
  })
}

/**
 * Where a trigger of this write has made a row that is also listed, gives that row the listed cells.
 * `insert` gets the other rows.
 */
export async function mergeTriggerRows(
  context: WriteContext,
  load: readonly BoundTable[],
  parts: readonly BoundTable[],
  insert: (rest: readonly BoundTable[]) => Promise<void>,
): Promise<void> {
  const rest: BoundTable[] = []
  const merges: (() => Promise<void>)[] = []
  const unclaimed = new Map<Table, Set<TextRow>>()
  for (const bound of parts) {
    const table = context.schema.rootOf(tableOf(context, bound))
    const before = context.rowsBeforeTriggers.get(table)
    if (!before) {
      rest.push(bound)
      continue
    }
    const identity = keyAt(table, identityOf(table))
    const made =
      unclaimed.get(table) ??
      new Set((await readStored(context, table)).filter((row) => !before.has(identity(row))))
    unclaimed.set(table, made)
    const claims = claimRows(context, table, bound, made)
    const readers = writableColumns(table).map(({ name }) => [name, valueIn(bound, name)] as const)
    const replacements = [...claims].map(([row, stored]): RowReplacement => {
      // What "defaults" or "fill" supplied gives way to the trigger's value, unless other rows may refer to it.
      const isListed = (name: string, value: Value): boolean =>
        !isKind(value, 'omitted') &&
        (!row.supplied?.includes(name) || (table.key.includes(name) && isKnown(value)))
      const values = readers.map(([name, read], at) => (isListed(name, read(row)) ? read(row) : stored[at]!))
      return { stored, row: { values, source: row.source, line: row.line } }
    })
    replacements.push(...(await renumberings(context, table, bound, made)))
    if (replacements.length)
      merges.push(() =>
        withoutTriggers(context, (untriggered) =>
          replaceRows(untriggered, load, table, replacements, bound.place),
        ),
      )
    if (claims.size < bound.rows.length)
      rest.push({ ...bound, rows: bound.rows.filter((row) => !claims.has(row)) })
  }
  for (const merge of merges) await merge()
  if (rest.length) await insert(rest)
  // A later load of this write may claim the rows that are left, and no others.
  for (const [table, made] of unclaimed) {
    const identities = await rowIdentities(context, table)
    for (const identity of [...made].map(keyAt(table, identityOf(table)))) identities.delete(identity)
    context.rowsBeforeTriggers.set(table, identities)
  }
}
