import { type BoundRow, type BoundTable, placeOfRow } from '../../rows/bind/model.js'
import { CucumberDbError } from '../../errors.js'
import { componentsInOrder } from '../../rows/schema/graph.js'
import type { ForeignKey, Table } from '../../rows/schema/model.js'
import { quote } from '../../words.js'
import { type WriteContext, tableOf } from './context.js'
import { columnsOf } from '../../rows/schema/names.js'
import { tupleReader } from './tuples.js'

/** Rows of one part that can go into one statement. */
export interface RowBatch {
  bound: BoundTable
  rows: BoundRow[]
}

interface Node {
  bound: BoundTable
  row: BoundRow
  table: Table
  parents: { node: number; key: ForeignKey }[]
}

function graphOf(context: WriteContext, parts: readonly BoundTable[]): Node[] {
  const nodes = parts.flatMap((bound) => {
    const table = context.scope.rootOf(tableOf(context, bound))
    return bound.rows.map((row): Node => ({ bound, row, table, parents: [] }))
  })
  const tables = new Set(nodes.map(({ table }) => table))
  for (const child of tables) {
    for (const key of child.foreignKeys) {
      const parent = context.scope.parentOf(key)
      if (!parent || !tables.has(parent)) continue
      const types = columnsOf(parent, key.parentColumns)
      const [keyIn, referenceIn] = [tupleReader(key.parentColumns, types), tupleReader(key.columns, types)]
      const byKey = new Map<string | undefined, number>()
      for (const [at, { table, bound, row }] of nodes.entries())
        if (table === parent) byKey.set(keyIn(bound, row)?.key, at)
      byKey.delete(undefined)
      for (const { table, bound, row, parents } of nodes) {
        const node = table === child ? byKey.get(referenceIn(bound, row)?.key) : undefined
        if (node !== undefined) parents.push({ node, key })
      }
    }
  }
  return nodes
}

/** No application could insert such rows either: each needs the other first, and no key may wait or be NULL. */
function refuseRigidCycle(nodes: readonly Node[]): void {
  const rigid = nodes.map(({ table, parents }) =>
    parents.filter(
      ({ key }) => !key.deferrable && columnsOf(table, key.columns).every(({ nullable }) => !nullable),
    ),
  )
  const components = componentsInOrder(nodes.length, (at) => rigid[at]!.map(({ node }) => node))
  const cycle = components.find((members) =>
    members.some((at) => nodes[at]!.table !== nodes[members[0]!]!.table),
  )
  if (!cycle) return
  const members = new Set(cycle)
  const links = cycle.flatMap((at) =>
    rigid[at]!.filter(({ node }) => members.has(node)).map(
      ({ node, key }) =>
        `${quote(nodes[at]!.table.label)} (${key.columns.join(', ')}) → ${quote(nodes[node]!.table.label)}`,
    ),
  )
  throw new CucumberDbError(
    'FOREIGN_KEY_CYCLE',
    `These rows refer to each other in a cycle that no order can load: ${[...new Set(links)].join(', ')}. ` +
      'Make one of those foreign keys nullable or deferrable, or set "disableConstraints".',
    { place: placeOfRow(nodes[cycle[0]!]!.row) },
  )
}

/** The rows of tables that refer to each other, each after its parents. Undefined if rows form a cycle. */
export function orderRows(context: WriteContext, parts: readonly BoundTable[]): RowBatch[] | undefined {
  const nodes = graphOf(context, parts)
  const components = componentsInOrder(nodes.length, (at) => nodes[at]!.parents.map(({ node }) => node))
  if (components.length < nodes.length) return void refuseRigidCycle(nodes)
  const runs: RowBatch[] = []
  for (const [at] of components) {
    const { bound, row } = nodes[at!]!
    if (runs.at(-1)?.bound === bound) runs.at(-1)!.rows.push(row)
    else runs.push({ bound, rows: [row] })
  }
  return runs
}
