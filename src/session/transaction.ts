import type { Connection, Result } from '../dialects/connection.js'
import type { Dialect, Runner } from '../dialects/dialect.js'
import type { Table } from '../schema/model.js'
import type { Call } from './call.js'

const BATCH_LENGTH = 1 << 18

export type Errand = (runner: Runner) => Promise<unknown>

/**
 * One attempt at a write. Statements whose results do not matter are sent together, which hides which of
 * them failed; so after a failure the write is attempted again, carefully, to say which row was refused.
 */
export class Transaction implements Runner {
  /** The tables that it may wait for. */
  readonly touched = new Set<Table>()
  readonly afterCommit: Errand[] = []
  readonly afterRollback: Errand[] = []
  private queued: string[] = []
  private queuedLength = 0

  constructor(
    private readonly link: Connection,
    readonly dialect: Dialect,
    readonly call: Call,
    readonly isCareful: boolean,
  ) {}

  /** Sends a statement now or later, but before anything is read. */
  async send(sql: string): Promise<void> {
    if (this.queuedLength + sql.length > BATCH_LENGTH) await this.flush()
    this.queued.push(sql)
    this.queuedLength += sql.length
    if (this.isCareful) await this.flush()
  }

  async flush(): Promise<void> {
    if (!this.queued.length) return
    const batch = this.queued.join(';\n')
    this.queued = []
    this.queuedLength = 0
    await this.link.query(batch)
  }

  async query(sql: string): Promise<Result> {
    return (await this.connection()).query(sql)
  }

  async queryRepeated(sql: string): Promise<Result> {
    return (await this.connection()).queryRepeated(sql)
  }

  async connection(): Promise<Connection> {
    await this.flush()
    return this.link
  }

  /** Runs statements so that their failure leaves the transaction usable. */
  async attempt(statements: readonly string[]): Promise<void> {
    await this.query('SAVEPOINT cucumber_db_attempt')
    try {
      for (const sql of statements) await this.query(sql)
    } catch (error) {
      await this.query('ROLLBACK TO SAVEPOINT cucumber_db_attempt').catch(() => {})
      throw error
    }
    await this.query('RELEASE SAVEPOINT cucumber_db_attempt')
  }
}
