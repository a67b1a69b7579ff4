import type { Runner } from './connection.js'

export interface Counters {
  /** The value that each counter would give next. */
  read(runner: Runner, ids: readonly string[]): Promise<Map<string, bigint>>
  /**
   * `at-once`: setting takes effect whatever becomes of the transaction. `after-commit`: it would commit the
   * transaction, and the server by itself moves a counter past the values that rows are given.
   */
  readonly timing: 'at-once' | 'after-commit'
  /** Only for counters that have been read. */
  set(run: (sql: string) => Promise<unknown>, next: ReadonlyMap<string, bigint>): Promise<void>
  /** Where an insert draws its id before it waits for our locks: whether one may be waiting now. */
  areInsertsWaiting?(runner: Runner): Promise<boolean>
  /** Serves the sequences, where a database has those beside counters of another kind. */
  readonly sequences?: Counters
}
