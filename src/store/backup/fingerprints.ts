import type { Runner } from '../../dialects/connection.js'
import type { Fingerprint, FingerprintQuery } from '../../dialects/fingerprint.js'
import type { Table } from '../../rows/schema/model.js'
import { type Call, withDeadline } from '../session/call.js'
import type { Session } from '../session/session.js'
import { writableColumns } from '../statements/stored-rows.js'
import { BACKUP_LIMITS } from './limits.js'

const SHORT_LOCK_TIMEOUT_MS = 200

/** By table id. Each differs after any change to its table. */
type Fingerprints = Map<string, Fingerprint>

async function readFingerprints(
  runner: Runner,
  { dialect }: Session,
  queries: FingerprintQuery[],
): Promise<Fingerprints> {
  const indexes = queries.flatMap(({ table }) => (table.view ? table : []))
  const others = queries.filter(({ table }) => !table.view)
  const states = indexes.length
    ? await dialect.cleaning!.materializedViews!.fingerprints(runner, indexes)
    : []
  const found = await dialect.fingerprints(runner, others)
  return new Map([
    ...indexes.map(({ id }, at) => [id, { rows: states[at] ? 1 : 0, hash: states[at]! }] as const),
    ...others.map(({ table }, at) => [table.id, found[at]!] as const),
  ])
}

/** For work on the ledger. If it times out, the only cost is a backup that was not needed. */
export function withShortTimeout<T>({ rules, warn }: Call, work: (call: Call) => Promise<T>): Promise<T> {
  const lockTimeout = Math.min(rules.lockTimeout, SHORT_LOCK_TIMEOUT_MS)
  return withDeadline(BACKUP_LIMITS.fingerprintMs, (signal) =>
    work({ rules: { ...rules, lockTimeout }, warn, signal }),
  )
}

export async function fingerprintsOf(session: Session, call: Call, tables: Table[]): Promise<Fingerprints> {
  if (!tables.length) return new Map()
  const queries = tables.map((table) => ({ table, columns: writableColumns(table) }))
  return session.read(call, (runner) => readFingerprints(runner, session, queries), 'read-only')
}

/** Waits for other sessions' unfinished writes, as the delete will. */
export function fingerprintsBeforeDelete(
  session: Session,
  call: Call,
  tables: Table[],
): Promise<Fingerprints> {
  const queries = tables.map((table) => ({ table, columns: table.unreadable ? [] : writableColumns(table) }))
  return session.write(call, (tx) => {
    for (const table of tables) tx.touched.add(table)
    return readFingerprints(tx, session, queries)
  })
}
