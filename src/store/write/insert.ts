import type { BoundTable } from '../../rows/bind/model.js'
import { tablesBeneath } from '../../rows/schema/views.js'
import { isKnown } from '../../rows/values/value.js'
import { tableOf } from '../statements/context.js'
import type { WriteContext } from './context.js'
import { insertGroup } from './insert-group.js'
import { insertOrder } from './insert-order.js'
import { mergeTriggerRows, noteRowsBeforeTriggers } from './trigger-rows.js'

/** Runs of rows that give the same columns, with only those: a view's DEFAULT is not always its table's. */
function withoutOmittedCells(bound: BoundTable): BoundTable[] {
  const runs: BoundTable[] = []
  for (const row of bound.rows) {
    const columns = bound.columns.filter((_, at) => isKnown(row.values[at]))
    if (runs.at(-1)?.columns.join('\0') !== columns.join('\0')) runs.push({ ...bound, columns, rows: [] })
    runs.at(-1)!.rows.push({ ...row, values: row.values.filter(isKnown) })
  }
  return runs
}

/** The server numbers these rows itself, so the counters beneath are read again afterwards. */
async function insertThroughView(
  context: WriteContext,
  load: readonly BoundTable[],
  parts: readonly BoundTable[],
): Promise<void> {
  const { schema, counters } = context
  const tables = tablesBeneath(schema, tableOf(context, parts[0]!)).filter(({ kind }) => kind !== 'external')
  for (const run of parts.flatMap(withoutOmittedCells)) {
    await insertGroup(context, load, [run])
    await counters.passStoredRows(tables)
  }
}

/** Inserts rows whose values are all known or left out, in an order that their foreign keys allow. */
export async function insertRows(context: WriteContext, load: readonly BoundTable[]): Promise<void> {
  const groups = insertOrder(context, load)
  for (const [at, parts] of groups.entries()) {
    await noteRowsBeforeTriggers(context, parts, groups, at)
    if (tableOf(context, parts[0]!).kind === 'view') await insertThroughView(context, load, parts)
    else await mergeTriggerRows(context, load, parts, (rest) => insertGroup(context, load, rest))
  }
}
