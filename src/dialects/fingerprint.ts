import type { Column, Table } from '../rows/schema/model.js'
import type { Runner } from './connection.js'

/** Asks what a table holds. Without `columns`, only its number of rows matters. */
export interface Probe {
  table: Table
  columns?: readonly Column[] | undefined
  /** A condition on bare column names, which limits the probe to a range of keys. */
  where?: string | undefined
}

export interface Fingerprint {
  rows: number
  /** Differs after any change to the probed columns, or to the order of a small table that is not stored in key order. */
  hash: string
}

/** Where a row is stored, and when it was written. */
export interface RowPlace {
  /** The value of `Heap.position`. */
  position: string
  page: number
  /** Which statement of the present transaction wrote it, counted from 0. -1 for an older row. */
  statement: number
}

/** For a server that puts a new row wherever there is room, which may be before older rows. */
export interface Heap {
  /** SQL for a row's position. A plain SELECT returns rows in this order. */
  readonly position: string
  /** The rows of each table in order of position. None for a table with more than `mostRows`. */
  places(runner: Runner, tables: readonly Table[], mostRows: number): Promise<RowPlace[][]>
  /** SQL that writes the rows at these positions again, unchanged, one after the other. Undefined if it cannot. */
  move(table: Table, positions: readonly string[]): string | undefined
}

/** How a reset finds out what has changed. */
export interface Fingerprinting {
  /** In a write transaction. Waits for other sessions' unfinished writes to these tables. */
  fingerprints(runner: Runner, probes: readonly Probe[]): Promise<Fingerprint[]>
  /** Whether what a write transaction reads stays locked. If not, reading needs no transaction. */
  readonly readsTakeLocks: boolean
  /** Whether a fingerprint tells of every write. If not, it depends only on the values in the probed columns. */
  readonly fingerprintSeesEveryWrite: boolean
  /** Whether a plain SELECT returns this table's rows in key order. By default, if it has a key and there is no `heap`. */
  storesInKeyOrder?(table: Table): boolean
  readonly heap?: Heap
}
