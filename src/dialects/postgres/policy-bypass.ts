import type { Table } from '../../rows/schema/model.js'
import type { PolicyBypass } from '../cleaning.js'
import { alterTables } from './triggers.js'

/** An owner may switch FORCE ROW LEVEL SECURITY off within a transaction. Undefined where no table needs that. */
export function policyBypassFor(tables: readonly Table[]): PolicyBypass | undefined {
  const forced = tables.filter(
    ({ rowSecurity, ownedByRole, unreadable }) => rowSecurity?.applies && ownedByRole && !unreadable,
  )
  if (!forced.length) return undefined
  const alter = (change: string): string =>
    alterTables(forced.map(({ id }) => `ALTER TABLE IF EXISTS ONLY ${id} ${change} ROW LEVEL SECURITY`))
  const start = alter('NO FORCE')
  return {
    start,
    end: alter('FORCE'),
    beginRead: `BEGIN ISOLATION LEVEL REPEATABLE READ; ${start}; SET TRANSACTION READ ONLY`,
  }
}
