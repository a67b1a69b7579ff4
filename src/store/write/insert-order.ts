import type { BoundTable } from '../../rows/bind/model.js'
import type { Table } from '../../rows/schema/model.js'
import { columnsOf } from '../../rows/schema/names.js'
import { groupsOf, type WriteContext, tableOf } from './context.js'
import { effectsOf, insertTargetsOf, reachOf } from '../triggers/reach.js'
import { tablesBeneath } from '../../rows/schema/views.js'
import { canSwitchOffTriggers } from '../triggers/policy.js'

/** The tables in which a row that the insert triggers of `table` add may have the key of a stored one. */
export function collidingTargets({ scope }: WriteContext, table: Table): Table[] {
  const targets = [...insertTargetsOf(scope, table)]
  const effects = [table, ...targets].flatMap((source) => effectsOf(source, 'insert'))
  const insertsPlainly = ({ id }: Table): boolean =>
    effects.some(({ inserts, upserts }) => inserts.includes(id) && !upserts?.includes(id))
  // Where a counter gives the only key, the trigger's rows take ids above the listed ones instead.
  const hasOwnKey = (target: Table): boolean =>
    target.uniqueKeys.some((key) => !columnsOf(target, key).some(({ counter }) => counter))
  return targets.filter((target) => insertsPlainly(target) && hasOwnKey(target))
}

/** The tables whose listed rows have to wait for the triggers of `table`, or a trigger's insert would meet a duplicate key. */
function tablesWaitingFor(context: WriteContext, table: Table): Table[] {
  const { scope, suppression } = context
  if (!table.triggers.includes('insert') || (suppression && canSwitchOffTriggers(context, table))) return []
  if (suppression) return [...reachOf(scope, [table], ['insert'])]
  return collidingTargets(context, table)
}

/** A load's groups with parents first. A view stands for the tables beneath it. */
export function insertOrder(context: WriteContext, load: readonly BoundTable[]): BoundTable[][] {
  const { scope } = context
  const groups = groupsOf(context, load)
  const isPlain = (table: Table): boolean => table.kind !== 'view' && !table.triggers.includes('insert')
  if (load.every((bound) => isPlain(tableOf(context, bound)))) return groups

  const open = groups.map((parts) => {
    const tables = [...new Set(parts.flatMap((bound) => tablesBeneath(scope, tableOf(context, bound))))]
    return {
      parts,
      tables,
      isView: tableOf(context, parts[0]!).kind === 'view',
      parents: new Set(tables.flatMap(({ foreignKeys }) => foreignKeys.map(({ parent }) => parent))),
      waiting: new Set(tables.flatMap((table) => tablesWaitingFor(context, table))),
    }
  })
  type Group = (typeof open)[number]
  const refersTo = (child: Group, parent: Group): boolean =>
    parent.tables.some((table) =>
      child.tables.includes(table) ? child.isView && !parent.isView : child.parents.has(table.id),
    )
  const waitsFor = (target: Group, source: Group): boolean =>
    target.tables.some((table) => source.waiting.has(table))
  const firstFreeOf = (...tests: ((a: Group, b: Group) => boolean)[]): Group | undefined =>
    open.find((group) => !open.some((other) => other !== group && tests.some((test) => test(group, other))))
  const ordered: BoundTable[][] = []
  while (open.length) {
    const next = firstFreeOf(refersTo, waitsFor) ?? firstFreeOf(refersTo) ?? open[0]!
    ordered.push(open.splice(open.indexOf(next), 1)[0]!.parts)
  }
  return ordered
}
