import type { BoundTable } from '../../rows/bind/model.js'
import { groupBy } from '../../collections.js'
import type { Table } from '../../rows/schema/model.js'
import type { ManagedSchema } from '../../rows/schema/managed-schema.js'
import type { Transaction } from '../session/transaction.js'
import type { CounterBook } from '../counters/positions.js'

/** What one write works with. */
export interface WriteContext {
  tx: Transaction
  scope: ManagedSchema
  counters: CounterBook
  /** Foreign keys are neither checked nor followed. */
  areChecksOff: boolean
  /** The tables that the whole write lists rows for. */
  listed: ReadonlySet<Table>
  /** For listed tables that triggers may add to: what they held without those rows, as `rowIdentities` spells it. */
  rowsBeforeTriggers: Map<Table, Set<string>>
  /** Present inside `withoutTriggers`. */
  suppression?: { switchedOff: Set<Table>; switchOn: (() => Promise<void>)[] }
}

/** Values that [capture:…] remembered, by name. */
export type Captures = [name: string, value: string | null][]

export function tableOf({ scope }: WriteContext, bound: BoundTable): Table {
  return scope.byId(bound.table)
}

/** A load's parts, parents first. Tables that refer to each other in a cycle share a group. */
export function groupsOf(context: WriteContext, load: readonly BoundTable[]): BoundTable[][] {
  const parts = groupBy(load, (bound) => tableOf(context, bound))
  return context.scope.inOrder(parts.keys()).map((group) => group.flatMap((table) => parts.get(table)!))
}

/** Whether rows of these tables may refer to each other. */
export function isTangled({ scope }: WriteContext, tables: readonly Table[]): boolean {
  const roots = new Set(tables.map((table) => scope.rootOf(table)))
  const ids = new Set([...roots].map(({ id }) => id))
  return [...roots].some(({ foreignKeys }) => foreignKeys.some(({ parent }) => ids.has(parent)))
}

/** Runs statements on a table so that their failure leaves the transaction usable. */
export async function attemptOn(
  { tx }: WriteContext,
  table: Table,
  statements: readonly string[],
): Promise<void> {
  if (!table.lacksTransactions) return tx.attempt(statements)
  // A savepoint would undo nothing here, and MySQL with GTIDs refuses to write such a table after one.
  for (const sql of statements) await tx.query(sql)
}
