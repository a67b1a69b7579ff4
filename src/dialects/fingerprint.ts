import type { Column, Table } from '../rows/schema/model.js'
import type { Runner } from './connection.js'

/** Asks what a table holds. Without `columns`, only its number of rows matters. */
export interface Probe {
  table: Table
  columns?: readonly Column[] | undefined
}

export interface Fingerprint {
  rows: number
  /** Differs after any committed change to the probed columns. */
  hash: string
}

/** How a reset finds out what has changed. */
export interface Fingerprinting {
  /** In a write transaction. Waits for other sessions' unfinished writes to these tables. */
  fingerprints(runner: Runner, probes: readonly Probe[]): Promise<Fingerprint[]>
  /** Whether what a write transaction reads stays locked. If not, reading needs no transaction. */
  readonly readsTakeLocks: boolean
  /** Whether a fingerprint tells of every write. If not, it depends only on the values in the probed columns. */
  readonly fingerprintSeesEveryWrite: boolean
}
