import type { Runner } from '../connection.js'

/**
 * Every transaction that ends raises this number: it moves the snapshot's upper bound on, or leaves its list of
 * running ones. A standby has no such list. Nor is our own transaction on it, so its id is given too.
 */
const ENDED = `
  SELECT pg_catalog.txid_snapshot_xmax(s) - (SELECT count(*) FROM pg_catalog.txid_snapshot_xip(s)), pg_catalog.txid_current_if_assigned()
  FROM pg_catalog.txid_current_snapshot() s WHERE NOT pg_catalog.pg_is_in_recovery()`

/** Counts the transactions that have ended on the whole server, less our own commits. */
export class CommitCounter {
  private own = 0n

  async count(runner: Runner): Promise<string | undefined> {
    const [row] = (await runner.queryRepeated(ENDED)).rows
    return row && `${BigInt(row[0]!) - this.own} ${row[1]}`
  }

  /** A transaction that has written nothing has no id, and would not count. */
  async commit(runner: Runner): Promise<void> {
    await runner.query('SELECT pg_catalog.txid_current(); COMMIT')
    this.own++
  }
}
