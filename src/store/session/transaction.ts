import { type Connection, failedWith, type Result, type Runner } from '../../dialects/connection.js'
import type { Dialect, LockPurpose } from '../../dialects/dialect.js'
import type { Table } from '../../rows/schema/model.js'
import type { Call } from './call.js'
import { GivingWay } from './give-way.js'

const BATCH_LENGTH = 1 << 18

export type FollowUp = (runner: Runner) => Promise<unknown>

/**
 * One attempt at a write. Statements whose results do not matter are sent together, which hides which of
 * them failed; so after a failure the write is attempted again, unbatched, to say which row was refused.
 */
export class Transaction implements Runner {
  /** The tables that it may wait for. */
  readonly touched = new Set<Table>()
  /** The tables that its own statements have written. */
  readonly written = new Set<Table>()
  /** A trigger or a function of the user's may have run, and written anywhere. */
  mayHaveRunUserCode = false
  /** How many rows it has deleted or replaced in each table. Some servers keep those until a vacuum. */
  readonly deadRows = new Map<Table, number>()
  readonly afterCommit: FollowUp[] = []
  readonly afterRollback: FollowUp[] = []
  private queued: string[] = []
  private queuedLength = 0
  /** The batch that the server is working on while the next is being built. */
  private underWay: Promise<Result> | undefined

  /** Begins the transaction, unless it is part of a scenario's. It is sent only when needed. */
  private opening: string | undefined
  private readonly lockedOut = new Set<Table>()

  constructor(
    private readonly link: Connection,
    readonly dialect: Dialect,
    readonly call: Call,
    readonly isUnbatched: boolean,
    isOwn: boolean,
    readonly giveWayAfterMs: number | undefined,
  ) {
    if (isOwn) this.begin()
  }

  get hasBegun(): boolean {
    return this.opening === undefined
  }

  get statementCount(): number | undefined {
    return this.link.statementCount
  }

  /** After a commit: what follows is a new transaction. */
  begin(): void {
    const { sessions } = this.dialect
    const giveWay = this.giveWayAfterMs && sessions.giveWay?.(this.giveWayAfterMs)
    this.opening = giveWay ? `${sessions.begin.write}; ${giveWay}` : sessions.begin.write
    this.lockedOut.clear()
  }

  /** See `Dialect.lockOutWriters`. Only a write that gives way can take such locks without harm to others. */
  async lockOutWriters(tables: Iterable<Table>, purpose: LockPurpose = 'rely'): Promise<void> {
    const open = [...new Set(tables)].filter(
      (table) => table.kind === 'table' && !table.lacksTransactions && !this.lockedOut.has(table),
    )
    // Any one order may be the opposite of a busy session's.
    if (purpose === 'retry') open.push(...open.splice(0, Math.floor(Math.random() * open.length)))
    const sql =
      open.length && this.giveWayAfterMs && this.dialect.lockOutWriters?.(open, purpose, this.giveWayAfterMs)
    if (!sql) return
    for (const table of open) this.lockedOut.add(table)
    await this.send(sql)
  }

  /** As `lockOutWriters`, where the transaction has done nothing yet. So giving way repeats only this. */
  async beginByLocking(tables: readonly Table[]): Promise<void> {
    const givingWay = new GivingWay(this.call.rules.lockTimeout)
    for (;;) {
      try {
        await this.lockOutWriters(tables)
        return await this.flush()
      } catch (error) {
        if (!failedWith(error, 'lock-timeout')) throw error
        await this.link.query('ROLLBACK')
        if (!(await givingWay.pause())) throw error
        this.begin()
      }
    }
  }

  noteDeadRows(table: Table, rows: number): void {
    this.deadRows.set(table, (this.deadRows.get(table) ?? 0) + rows)
  }

  /** Sends a statement now or later, but before anything is read. */
  async send(sql: string): Promise<void> {
    if (this.queuedLength + sql.length > BATCH_LENGTH && this.queued.length) await this.dispatch()
    this.queued.push(sql)
    this.queuedLength += sql.length
    if (this.isUnbatched) await this.flush()
  }

  async flush(): Promise<void> {
    if (this.queued.length) await this.dispatch()
    const { underWay } = this
    this.underWay = undefined
    await underWay
  }

  /** After a failure: waits until the connection is free. */
  async abandon(): Promise<void> {
    await this.underWay?.catch(() => {})
  }

  async query(sql: string): Promise<Result> {
    if (this.isUnbatched || this.queuedLength + sql.length > BATCH_LENGTH)
      return (await this.connection()).query(sql)
    // It shares a round trip with the statements that wait, since a batch gives the result of its last one.
    this.queued.push(sql)
    await this.dispatch()
    const result = this.underWay!
    this.underWay = undefined
    return result
  }

  /** Only for statements that change nothing. */
  async queryRepeated(sql: string): Promise<Result> {
    const needsNoTransaction = !this.hasBegun && !this.queued.length && !this.dialect.readsTakeLocks
    return (needsNoTransaction ? this.link : await this.connection()).queryRepeated(sql)
  }

  async connection(): Promise<Connection> {
    if (!this.hasBegun) await this.dispatch()
    await this.flush()
    return this.link
  }

  /** Runs statements so that their failure leaves the transaction usable. `table` is the one that they write. */
  async attempt(statements: readonly string[], table?: Table): Promise<void> {
    // A savepoint would undo nothing there, and MySQL with GTIDs refuses to write such a table after one.
    if (table?.lacksTransactions) {
      for (const sql of statements) await this.query(sql)
      return
    }
    await this.query('SAVEPOINT cucumber_db_attempt')
    try {
      for (const sql of statements) await this.query(sql)
    } catch (error) {
      await this.query('ROLLBACK TO SAVEPOINT cucumber_db_attempt').catch(() => {})
      throw error
    }
    await this.query('RELEASE SAVEPOINT cucumber_db_attempt')
  }

  private async dispatch(): Promise<void> {
    await this.underWay
    const batch = [...(this.opening === undefined ? [] : [this.opening]), ...this.queued].join(';\n')
    this.opening = undefined
    this.queued = []
    this.queuedLength = 0
    this.underWay = this.link.query(batch)
    // Whatever comes next awaits it, and gets its failure.
    this.underWay.catch(() => {})
  }
}
