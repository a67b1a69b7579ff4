import { CucumberDbError, messageOf } from '../../errors.js'
import { monotonicNow, nextTurn, sleep } from '../../timers.js'
import { ServerError } from '../connection.js'
import { isBusy } from './errors.js'
import type { Handle } from './handle.js'

export const DEFAULT_WAIT_MS = 5000
const LONGEST_PAUSE_MS = 20
const LONGEST_TURN_MS = 50
const LONGEST_LOCKED_TURN_MS = 1000

/** SQLite's own wait would block the process, so this statement sets ours. */
const SETS_WAIT = /^PRAGMA\s+busy_timeout\s*[=(]\s*(\d+)/i

/** Statements that take a lock and change nothing. The first also reads the schema again if it has changed. */
const TAKE_LOCK = { read: 'SELECT 1 FROM sqlite_master LIMIT 1', write: 'PRAGMA incremental_vacuum(1)' }

/**
 * An open database file that waits for locks without blocking the process. The code under test may hold
 * the lock in this same process, and has to go on running to release it.
 */
export class SqliteFile {
  waitMs = DEFAULT_WAIT_MS
  isClosed = false
  /** The failure with which SQLite ended the open transaction by itself, as RAISE(ROLLBACK) does. */
  private abortedBy: unknown
  private turnStart = 0

  constructor(readonly handle: Handle) {}

  /** Runs a statement that returns no rows. */
  async exec(sql: string): Promise<void> {
    const waitMs = SETS_WAIT.exec(sql)?.[1]
    if (waitMs !== undefined) this.waitMs = Number(waitMs)
    else if (this.abortedBy !== undefined && /^ROLLBACK\s*$/i.test(sql)) this.abortedBy = undefined
    else await this.whenFree(() => this.handle.exec(sql))
  }

  /**
   * Takes the lock before `work` runs a prepared statement. libsql cannot reset one that has found the file
   * busy, and the connection would never commit again.
   */
  async withLock<T>(lock: 'read' | 'write', work: () => T): Promise<T> {
    if (this.inTransaction) {
      await this.exec(TAKE_LOCK[lock])
      return this.whenFree(work)
    }
    try {
      await this.exec(lock === 'write' ? 'BEGIN IMMEDIATE' : 'BEGIN')
      if (lock === 'read') await this.exec(TAKE_LOCK.read)
      const result = await this.whenFree(work)
      await this.exec('COMMIT')
      return result
    } catch (error) {
      this.abortedBy = undefined
      if (this.inTransaction) this.handle.exec('ROLLBACK')
      throw error
    }
  }

  /** Some pragmas do nothing inside a transaction, so this only waits until the file can be read. */
  async withoutTransaction<T>(work: () => T): Promise<T> {
    await this.exec(TAKE_LOCK.read)
    return this.whenFree(work)
  }

  close(): void {
    if (this.isClosed) return
    // libsql keeps the file and its locks until its statements are garbage collected.
    if (this.inTransaction) this.handle.exec('ROLLBACK')
    this.isClosed = true
    this.handle.close()
  }

  get inTransaction(): boolean {
    return !this.isClosed && this.handle.inTransaction
  }

  private async whenFree<T>(work: () => T): Promise<T> {
    // Timers have to run now and then, or the option "timeout" could not stop a long write.
    // While we hold a lock, that is rare: code in this process that waits for it would block us, and then fail.
    if (monotonicNow() - this.turnStart > (this.inTransaction ? LONGEST_LOCKED_TURN_MS : LONGEST_TURN_MS)) {
      await nextTurn()
      this.turnStart = monotonicNow()
    }
    const deadline = monotonicNow() + this.waitMs
    for (let pause = 1; ; pause = Math.min(pause * 2, LONGEST_PAUSE_MS)) {
      this.refuseIfOver()
      const wasInTransaction = this.inTransaction
      try {
        return work()
      } catch (error) {
        if (wasInTransaction && !this.inTransaction) this.abortedBy = error
        if (this.abortedBy !== undefined || !isBusy(error) || monotonicNow() >= deadline) throw error
      }
      await sleep(pause)
    }
  }

  private refuseIfOver(): void {
    if (this.isClosed) throw new ServerError('connection', 'the file was closed')
    if (this.abortedBy === undefined) return
    // Later statements would each commit by themselves.
    throw new CucumberDbError(
      'SQL_FAILED',
      `SQLite rolled the whole transaction back: ${messageOf(this.abortedBy).replace(/\.$/, '')}.`,
      { cause: this.abortedBy },
    )
  }
}
