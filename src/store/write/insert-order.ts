import type { BoundTable } from '../../rows/bind/model.js'
import type { Table } from '../../rows/schema/model.js'
import { tablesBeneath } from '../../rows/schema/views.js'
import { groupsOf, tableOf } from '../statements/context.js'
import { collidingTargets, reachOf } from '../triggers/reach.js'
import type { WriteContext } from './context.js'

/** The tables whose listed rows have to wait for the triggers of `table`, or a trigger's insert would meet a duplicate key. */
function tablesWaitingFor({ schema, triggers }: WriteContext, table: Table): Table[] {
  if (triggers.takesEffect(table, 'insert')) return collidingTargets(schema, table)
  return triggers.runs(table, 'insert') ? [...reachOf(schema, [table], ['insert'])] : []
}

/** A load's groups with parents first. A view stands for the tables beneath it. */
export function insertOrder(context: WriteContext, given: readonly BoundTable[]): BoundTable[][] {
  const { schema } = context
  const load = given.filter(({ rows }) => rows.length)
  const groups = groupsOf(context, load)
  const isPlain = (table: Table): boolean => table.kind !== 'view' && !table.triggers.includes('insert')
  if (load.every((bound) => isPlain(tableOf(context, bound)))) return groups

  const open = groups.map((parts) => {
    const tables = [...new Set(parts.flatMap((bound) => tablesBeneath(schema, tableOf(context, bound))))]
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
