import type { BoundRow, BoundTable } from '../../rows/bind/model.js'
import { componentsInOrder } from '../../rows/schema/graph.js'
import type { Table } from '../../rows/schema/model.js'
import { columnsOf } from '../../rows/schema/names.js'
import { tableOf } from '../statements/context.js'
import { tupleReader } from '../statements/tuples.js'
import type { WriteContext } from './context.js'

/** Rows of one part that can go into one statement. */
export interface RowBatch {
  bound: BoundTable
  rows: BoundRow[]
}

interface Node {
  bound: BoundTable
  row: BoundRow
  table: Table
  parents: number[]
}

function graphOf(context: WriteContext, parts: readonly BoundTable[]): Node[] {
  const nodes = parts.flatMap((bound) => {
    const table = context.schema.rootOf(tableOf(context, bound))
    return bound.rows.map((row): Node => ({ bound, row, table, parents: [] }))
  })
  const tables = new Set(nodes.map(({ table }) => table))
  for (const child of tables) {
    for (const key of child.foreignKeys) {
      const parent = context.schema.parentOf(key)
      if (!parent || !tables.has(parent)) continue
      const types = columnsOf(parent, key.parentColumns)
      const [keyIn, referenceIn] = [tupleReader(key.parentColumns, types), tupleReader(key.columns, types)]
      const byKey = new Map<string | undefined, number>()
      for (const [at, { table, bound, row }] of nodes.entries())
        if (table === parent) byKey.set(keyIn(bound, row)?.key, at)
      byKey.delete(undefined)
      for (const { table, bound, row, parents } of nodes) {
        const node = table === child ? byKey.get(referenceIn(bound, row)?.key) : undefined
        if (node !== undefined) parents.push(node)
      }
    }
  }
  return nodes
}

/** The rows of tables that refer to each other, each after its parents. Undefined if rows form a cycle. */
export function orderRows(context: WriteContext, parts: readonly BoundTable[]): RowBatch[] | undefined {
  const nodes = graphOf(context, parts)
  const components = componentsInOrder(nodes.length, (at) => nodes[at]!.parents)
  if (components.length < nodes.length) return undefined
  const runs: RowBatch[] = []
  for (const [at] of components) {
    const { bound, row } = nodes[at!]!
    if (runs.at(-1)?.bound === bound) runs.at(-1)!.rows.push(row)
    else runs.push({ bound, rows: [row] })
  }
  return runs
}
