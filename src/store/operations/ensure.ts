import type { BoundTable, Load } from '../../rows/bind/model.js'
import { withColumns } from '../../rows/bind/reshape.js'
import { type Table, totalKeys } from '../../rows/schema/model.js'
import { columnOf } from '../../rows/schema/names.js'
import { isKind, isKnown } from '../../rows/values/value.js'
import { groupsOf, isKeyedIn, tableOf } from '../statements/context.js'
import { matchListed, positionsOf, readStored } from '../statements/stored-rows.js'
import type { Captures, WriteContext } from '../write/context.js'
import { insertRows } from '../write/insert.js'
import { writeRows } from './operations.js'
import { refreshRows } from './update.js'
import { captured } from './read-back.js'

type TableTest = (table: Table) => boolean

/** Only a table with a key can be refreshed. */
async function refreshOrInsert(
  context: WriteContext,
  load: readonly BoundTable[],
  mayHoldRows: TableTest,
): Promise<void> {
  for (const group of groupsOf(context, load)) {
    const keyed = group.filter(
      (part) => tableOf(context, part).key.length && mayHoldRows(tableOf(context, part)),
    )
    await refreshRows(context, keyed)
    await insertRows(
      context,
      group.filter((part) => !keyed.includes(part)),
    )
  }
}

/**
 * Finds the rows that lack their key among the stored ones, by another unique key or by all their cells. Each gets
 * its partner's key, or is left out where the table has none.
 */
async function withStoredKeys(
  context: WriteContext,
  given: BoundTable,
  captures: Map<string, string | null>,
): Promise<BoundTable> {
  const table = tableOf(context, given)
  if (isKeyedIn(table, given)) return given
  const stored = await readStored(context, table)
  const partners = matchListed(table, stored, [given], [...totalKeys(table), 'given cells'])
  if (!table.key.length) return { ...given, rows: given.rows.filter((_, at) => partners[at]! < 0) }
  const bound = withColumns(given, table.key)
  for (const [part, position] of positionsOf(table, table.key).entries()) {
    const at = bound.columns.indexOf(table.key[part]!)
    for (const [index, { values }] of bound.rows.entries()) {
      const [value, found] = [values[at], stored[partners[index]!]?.[position]]
      if (found === undefined || isKnown(value)) continue
      if (isKind(value, 'capture'))
        captures.set(value.name, captured(columnOf(table, table.key[part]!), found))
      values[at] = found
    }
  }
  return bound
}

/** Puts a load's rows in place among the stored ones, without deleting any or adding one twice. Other tables get plain inserts. */
export async function ensureRows(
  context: WriteContext,
  given: Load,
  mayHoldRows: TableTest,
): Promise<Captures> {
  const captures = new Map<string, string | null>()
  const load: Load = []
  for (const bound of given)
    load.push(mayHoldRows(tableOf(context, bound)) ? await withStoredKeys(context, bound, captures) : bound)
  await writeRows(
    context,
    load,
    captures,
    (_, rows) => refreshOrInsert(context, rows, mayHoldRows),
    'refresh',
  )
  return [...captures]
}
