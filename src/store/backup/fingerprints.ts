import type { Fingerprint, Probe } from '../../dialects/fingerprint.js'
import type { Table } from '../../rows/schema/model.js'
import { type Call, withDeadline } from '../session/call.js'
import type { Session } from '../session/session.js'
import { BACKUP_LIMITS } from './limits.js'

const BRIEF_LOCK_TIMEOUT_MS = 200

function probesOf(tables: readonly Table[]): Probe[] {
  return tables.map((table) => ({ table, columns: table.columns.filter(({ computed }) => !computed) }))
}

function byTableId(probes: readonly Probe[], found: readonly Fingerprint[]): Map<string, Fingerprint> {
  return new Map(probes.map(({ table }, at) => [table.id, { rows: found[at]!.rows, hash: found[at]!.hash }]))
}

/** Runs bookkeeping that is not worth a wait: if it fails, some rows are saved that need not be. */
export function briefly<T>({ rules, warn }: Call, work: (call: Call) => Promise<T>): Promise<T> {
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
  const probes = probesOf(tables)
  const { dialect } = session
  return byTableId(
    probes,
    await session.read(call, (runner) => dialect.fingerprints(runner, probes), 'read-only'),
  )
}

/** By table id. It waits for other sessions' unfinished writes, as the delete will. */
export async function fingerprintsBeforeDelete(
  session: Session,
  call: Call,
  tables: readonly Table[],
): Promise<Map<string, Fingerprint>> {
  const probes = probesOf(tables).map((probe) => (probe.table.unreadable ? { table: probe.table } : probe))
  const found = await session.write(call, (tx) => {
    for (const table of tables) tx.touched.add(table)
    return tx.dialect.fingerprints(tx, probes)
  })
  return byTableId(probes, found)
}
