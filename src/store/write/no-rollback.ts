import { CucumberDbError } from '../../errors.js'
import type { Table, TriggerEvent } from '../../rows/schema/model.js'
import { quote, quoteAll } from '../../words.js'
import { effectsOf, reachOf } from '../triggers/reach.js'
import type { WriteContext } from './context.js'

/**
 * Throws if a write to these tables may take rows from a kept table that cannot roll back. A check afterwards would
 * come too late, so this one case goes by the triggers' source.
 */
export function refuseWithoutRollback(
  { schema, triggers }: WriteContext,
  tables: readonly Table[],
  event: TriggerEvent,
): void {
  if (!schema.watched.some(({ lacksTransactions }) => lacksTransactions)) return
  const firing = tables.filter((table) =>
    event === 'delete' ? table.triggers.includes(event) : triggers.takesEffect(table, event),
  )
  const reach = [...reachOf(schema, firing, [event])]
  const own = firing.flatMap((table) => effectsOf(table, event))
  const deleted = [...own, ...reach.flatMap((table) => effectsOf(table))].flatMap(
    ({ deletes = [] }) => deletes,
  )
  const logs = own.flatMap(({ inserts }) => inserts)
  const exposed = reach.find(
    (table) =>
      table.lacksTransactions &&
      !schema.isManaged(table) &&
      !tables.includes(table) &&
      (deleted.includes(table.id) || (event === 'delete' && !logs.includes(table.id))),
  )
  if (!exposed) return
  throw new CucumberDbError(
    'ROWS_DEPEND',
    `A trigger on ${quoteAll(firing.map(({ label }) => label))} may change the kept table ${quote(exposed.label)}, which cannot roll back. Keep both tables, or neither. Nothing was removed.`,
  )
}
