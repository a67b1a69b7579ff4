import { countDiff } from '../../rows/compare/diff.js'
import type { Table } from '../../rows/schema/model.js'
import { canSwitchOffTriggers } from '../triggers/policy.js'
import { collidingTargets, maintainsKeptTable } from '../triggers/reach.js'
import type { WriteContext } from '../write/context.js'
import { planReset, type ResetPlan, type TableState } from './plan.js'

type States = ReadonlyMap<Table, TableState>

/** Whether rows have to go from a table whose delete triggers maintain a kept one. A repair would not fire them. */
export function needsDeleteTriggers({ schema, triggers }: WriteContext, states: States): boolean {
  return [...states].some(
    ([table, { storedRows, wantedRows, changes }]) =>
      storedRows > 0 &&
      (!wantedRows || !changes || countDiff(changes) > 0) &&
      triggers.takesEffect(table, 'delete') &&
      maintainsKeptTable(schema, table),
  )
}

/** Where an insert trigger cannot be switched off, the tables that hold its earlier rows are rewritten too. */
export function planAroundTriggers(context: WriteContext, states: States): ResetPlan {
  const plan = planReset(context.schema, states, context.tx.dialect.deferringSkipsChecks)
  const inTheWay = [...plan.rewrites, ...plan.repairs.keys()]
    .filter((table) => plan.repairs.get(table)?.inserts.length ?? states.get(table)!.wantedRows)
    .filter((table) => table.triggers.includes('insert') && !canSwitchOffTriggers(context, table))
    .flatMap((table) => collidingTargets(context.schema, table))
    .filter((target) => states.get(target)?.wantedRows && !plan.rewrites.has(target))
  if (!inTheWay.length) return plan
  const rewritten = inTheWay.map((table) => [table, { ...states.get(table)!, changes: undefined }] as const)
  return planAroundTriggers(context, new Map([...states, ...rewritten]))
}
