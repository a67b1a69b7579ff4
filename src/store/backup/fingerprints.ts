import type { Fingerprint, FingerprintQuery } from '../../dialects/fingerprint.js'
import type { Table } from '../../rows/schema/model.js'
import { type Call, withDeadline } from '../session/call.js'
import type { Session } from '../session/session.js'
import { BACKUP_LIMITS } from './limits.js'

const BRIEF_LOCK_TIMEOUT_MS = 200

function queriesOf(tables: readonly Table[]): FingerprintQuery[] {
  return tables.map((table) => ({ table, columns: table.columns.filter(({ computed }) => !computed) }))
}

function byTableId(
  queries: readonly FingerprintQuery[],
  found: readonly Fingerprint[],
): Map<string, Fingerprint> {
  return new Map(queries.map(({ table }, at) => [table.id, { rows: found[at]!.rows, hash: found[at]!.hash }]))
}

/** For work on the ledger. If it times out, the only cost is a backup that was not needed. */
export function withShortTimeout<T>({ rules, warn }: Call, work: (call: Call) => Promise<T>): Promise<T> {
  const lockTimeout = Math.min(rules.lockTimeout, BRIEF_LOCK_TIMEOUT_MS)
  return withDeadline(BACKUP_LIMITS.fingerprintMs, (signal) =>
    work({ rules: { ...rules, lockTimeout }, warn, signal }),
  )
}

/** By table id. Each differs after any change to its table. */
export async function fingerprintsOf(
  session: Session,
  call: Call,
  tables: readonly Table[],
): Promise<Map<string, Fingerprint>> {
  if (!tables.length) return new Map()
  const queries = queriesOf(tables)
  const { dialect } = session
  return byTableId(
    queries,
    await session.read(call, (runner) => dialect.fingerprints(runner, queries), 'read-only'),
  )
}

/** By table id. It waits for other sessions' unfinished writes, as the delete will. */
export async function fingerprintsBeforeDelete(
  session: Session,
  call: Call,
  tables: readonly Table[],
): Promise<Map<string, Fingerprint>> {
  const queries = queriesOf(tables).map((query) => (query.table.unreadable ? { table: query.table } : query))
  const found = await session.write(call, (tx) => {
    for (const table of tables) tx.touched.add(table)
    return tx.dialect.fingerprints(tx, queries)
  })
  return byTableId(queries, found)
}
