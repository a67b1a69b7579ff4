import type { BoundTable } from '../../rows/bind/model.js'
import { hasForeignKeyCycle, tableOf } from '../statements/context.js'
import type { Selection } from '../statements/selection.js'
import type { WriteContext } from './context.js'
import { insertRows } from './insert.js'
import { insertOrder } from './insert-order.js'
import { removeRows } from './remove.js'
import { updateStored } from './update-stored.js'

/** What turns the stored rows of some tables into the wanted ones. */
export interface DiffToApply {
  deletes?: readonly Selection[]
  /** Each row gives the key of a stored one, and the cells to set. */
  updates?: readonly BoundTable[]
  inserts?: readonly BoundTable[]
}

/** Deletes children first, then updates and inserts parents first. */
export async function applyDiff(
  context: WriteContext,
  { deletes = [], updates = [], inserts = [] }: DiffToApply,
): Promise<void> {
  await removeRows(context, deletes)
  const load = [...updates, ...inserts]
  for (const group of insertOrder(context, load)) {
    const fresh = group.filter((part) => inserts.includes(part))
    // Updates come first, to free the unique values that they change, unless they may refer to the new rows.
    const tables = group.map((part) => tableOf(context, part))
    if (hasForeignKeyCycle(context, tables)) await insertRows(context, fresh.splice(0))
    for (const part of group) if (updates.includes(part)) await updateStored(context, load, part)
    await insertRows(context, fresh)
  }
}
