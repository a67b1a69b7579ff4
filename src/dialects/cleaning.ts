import type { Table } from '../rows/schema/model.js'
import type { Runner } from './connection.js'

export interface WriteCounts {
  deletes: string
  updates: string
}

/** What only some databases need, so that no row is left behind. */
export interface Cleaning {
  /** Deletes the past rows of a system-versioned table. */
  deleteHistory?(table: Table): string
  /** Empties tables without firing their triggers or following foreign keys. It commits. */
  truncateAndCommit?(runner: Runner, tables: readonly Table[]): Promise<void>
  /** Makes constraint triggers fire after each statement, or wait for the commit. */
  setTriggerTiming?(
    triggers: readonly { schema: string; name: string }[],
    timing: 'immediate' | 'deferred',
  ): string
  /**
   * For each table, texts that change when this transaction deletes or updates a row there. Undefined if the server
   * does not count.
   */
  countWrites?(runner: Runner, tables: readonly Table[]): Promise<(WriteCounts | undefined)[]>
  readonly materializedViews?: {
    /** For each view, a text that changes with its rows. It is empty for a search index without entries. */
    fingerprints(runner: Runner, views: readonly Table[]): Promise<string[]>
    refresh(view: Table): string
  }
}

/** SQL that lets a transaction see the rows which forced policies hide from their table's owner. */
export interface PolicyBypass {
  /** Locks the tables, so no other session ever sees them without their policies. */
  start: string
  /** Must run before a commit. */
  end: string
  /** In place of `begin.read`: a read-only transaction with the bypass started. */
  beginRead: string
}
