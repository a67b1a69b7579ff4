import type { BoundTable } from '../../rows/bind/model.js'
import type { ManagedSchema } from '../../rows/schema/managed-schema.js'
import type { Table } from '../../rows/schema/model.js'
import type { Transaction } from '../session/transaction.js'

/** What building and running a statement needs. */
export interface StatementContext {
  tx: Transaction
  schema: ManagedSchema
}

export function tableOf({ schema }: StatementContext, bound: BoundTable): Table {
  return schema.byId(bound.table)
}

/** Runs statements on a table so that their failure leaves the transaction usable. */
export async function attemptOn(
  { tx }: StatementContext,
  table: Table,
  statements: readonly string[],
): Promise<void> {
  if (!table.lacksTransactions) return tx.attempt(statements)
  // A savepoint would undo nothing here, and MySQL with GTIDs refuses to write such a table after one.
  for (const sql of statements) await tx.query(sql)
}
