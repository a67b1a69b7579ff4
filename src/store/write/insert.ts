import type { BoundTable } from '../../rows/bind/model.js'
import { tableOf } from '../statements/context.js'
import type { WriteContext } from './context.js'
import { insertGroup } from './insert-group.js'
import { insertOrder } from './insert-order.js'
import { mergeTriggerRows, noteRowsBeforeTriggers } from './trigger-rows.js'
import { insertThroughView } from './views-insert.js'

/** Inserts rows whose values are all known or left out, in an order that their foreign keys allow. */
export async function insertRows(context: WriteContext, load: readonly BoundTable[]): Promise<void> {
  const groups = insertOrder(
    context,
    load.filter(({ rows }) => rows.length),
  )
  for (const [at, parts] of groups.entries()) {
    await noteRowsBeforeTriggers(context, parts, groups, at)
    if (tableOf(context, parts[0]!).kind === 'view') await insertThroughView(context, load, parts)
    else await mergeTriggerRows(context, load, parts, (rest) => insertGroup(context, load, rest))
  }
}
