import type { Column, Table } from '../rows/schema/model.js'
import type { TextRow } from '../rows/values/value.js'
import type { Runner } from './connection.js'

/** Asks what a table holds. Without `columns`, only its number of rows matters. */
export interface FingerprintQuery {
  table: Table
  columns?: readonly Column[] | undefined
  /** A condition on bare column names, which limits the query to a range of keys. */
  where?: string | undefined
  /** The rows that should be there. Their number and size let a dialect choose a faster hash. */
  expected?: readonly TextRow[] | undefined
  /** The table has a key and is repaired by row, so a hash of values must not depend on where the rows are stored. */
  ignoresOrder?: boolean | undefined
}

export interface Fingerprint {
  rows: number
  /** Differs after any change to those columns, or to the order of a small table that is not stored in key order. */
  hash: string
}

/** Whether the same queries will be asked again, so that their statement is worth preparing. */
export type FingerprintUse = 'once' | 'often'

/** For a server that puts a new row wherever there is room, which may be before older rows. */
export interface Heap {
  /** SQL for a row's position. A plain SELECT returns rows in this order. */
  readonly position: string
  /** SQL for which statement of this transaction wrote a row, counted from 0. It gives -1 for an older row. */
  readonly statement: string
  /** SQL that stores the rows at these positions again, unchanged, in the order given. Undefined if it cannot. */
  move(table: Table, positions: readonly string[]): string | undefined
}

/** How we find out what has changed. */
export interface Fingerprinting {
  /** Without `use`, a write is about to rely on them. It then waits for other sessions' unfinished writes to these tables. */
  fingerprints(
    runner: Runner,
    queries: readonly FingerprintQuery[],
    use?: FingerprintUse,
  ): Promise<Fingerprint[]>
  /** In a write transaction: only that wait, with the locks that it takes. */
  awaitWriters(runner: Runner, tables: readonly Table[]): Promise<void>
  /** Whether what a write transaction reads stays locked. If not, reading needs no transaction. */
  readonly readsTakeLocks: boolean
  /** Whether a fingerprint tells of every write. If not, it depends only on the values in those columns. */
  readonly fingerprintSeesEveryWrite: boolean
  /** Whether a plain SELECT returns this table's rows in key order. By default, if it has a key and there is no `heap`. */
  storesInKeyOrder?(table: Table): boolean
  readonly heap?: Heap
  /** SQL that fires now the triggers that would wait for the commit. */
  readonly fireDeferredTriggers?: string
}
