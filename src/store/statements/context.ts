import { groupBy } from '../../collections.js'
import type { BoundTable } from '../../rows/bind/model.js'
import type { ManagedSchema } from '../../rows/schema/managed-schema.js'
import type { Table } from '../../rows/schema/model.js'
import { columnsOf } from '../../rows/schema/names.js'
import type { Transaction } from '../session/transaction.js'
import { tupleReader } from './tuples.js'

/** What building and running a statement needs. */
export interface StatementContext {
  tx: Transaction
  schema: ManagedSchema
}

export function tableOf({ schema }: StatementContext, bound: BoundTable): Table {
  return schema.byId(bound.table)
}

/** A load's rows by table. Rows of a partition count for its root. */
export function partsByTable(schema: ManagedSchema, load: readonly BoundTable[]): Map<Table, BoundTable[]> {
  return groupBy(
    load.filter(({ rows }) => rows.length),
    ({ table }) => schema.rootOf(schema.byId(table)),
  )
}

export function rowCountOf(parts: readonly BoundTable[]): number {
  return parts.reduce((sum, { rows }) => sum + rows.length, 0)
}

/** The other managed tables that this one refers to. */
export function parentsOf(schema: ManagedSchema, table: Table): Table[] {
  return table.foreignKeys
    .flatMap((key) => schema.parentOf(key) ?? [])
    .map((parent) => schema.rootOf(parent))
    .filter((parent) => parent !== table && schema.isManaged(parent))
}

/** Whether every row gives the table's key. */
export function isKeyedIn(table: Table, part: BoundTable): boolean {
  const keyIn = tupleReader(table.key, columnsOf(table, table.key))
  return table.key.length > 0 && part.rows.every((row) => keyIn(part, row))
}

/** A load's parts, parents first. Tables that refer to each other in a cycle share a group. */
export function groupsOf(context: StatementContext, load: readonly BoundTable[]): BoundTable[][] {
  const parts = groupBy(load, (bound) => tableOf(context, bound))
  return context.schema.inOrder(parts.keys()).map((group) => group.flatMap((table) => parts.get(table)!))
}

/** Whether rows of these tables may refer to each other. */
export function hasForeignKeyCycle({ schema }: StatementContext, tables: readonly Table[]): boolean {
  const roots = new Set(tables.map((table) => schema.rootOf(table)))
  const ids = new Set([...roots].map(({ id }) => id))
  return [...roots].some(({ foreignKeys }) => foreignKeys.some(({ parent }) => ids.has(parent)))
}
