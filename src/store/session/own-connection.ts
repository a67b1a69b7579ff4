import type { Connection, Driver } from '../../dialects/connection.js'
import type { Dialect, SessionRules } from '../../dialects/dialect.js'
import { CucumberDbError } from '../../errors.js'
import { Mutex } from './mutex.js'

/** Our own connection to a database: opened when needed, and again when lost. */
export class OwnConnection {
  /** How many connections it has opened. */
  connects = 0
  private readonly attempts = new Mutex()
  private connection: Connection | undefined
  private settings: string | undefined
  private runLock: 'unwanted' | 'wanted' | 'refused' | 'held' = 'unwanted'
  private isClosed = false

  constructor(
    private readonly driver: Driver,
    private readonly dialect: Dialect,
  ) {}

  /** From now on, no other run may use the database. */
  claim(): void {
    if (this.runLock === 'unwanted') this.runLock = 'wanted'
  }

  /** An attempt that ran out of time may still be under way, and two at once would lose a connection. */
  open(rules: SessionRules): Promise<Connection> {
    return this.attempts.run(() => this.attempt(rules))
  }

  /** Gives up a connection that does not answer. */
  drop(): void {
    this.connection?.destroy()
  }

  private async attempt(rules: SessionRules): Promise<Connection> {
    if (this.isClosed) throw new CucumberDbError('USAGE_INVALID', 'This database is closed. Connect again.')
    if (!this.connection || this.connection.isLost) {
      this.connection?.destroy()
      this.connection = await this.driver.connect()
      this.connects++
      if (this.isClosed) this.drop()
      this.settings = undefined
      if (this.runLock === 'held') this.runLock = 'wanted'
    }
    const { connection } = this
    const key = `${rules.timeZone} ${rules.lockTimeout} ${rules.disableConstraints}`
    if (this.settings !== key) await connection.query(this.dialect.sessions.settings(rules))
    this.settings = key
    if (this.runLock === 'wanted' || this.runLock === 'refused') {
      // Only the first scenario waits, so that a whole suite does not take hours to fail.
      const waitMs = this.runLock === 'wanted' ? rules.lockTimeout : 0
      this.runLock = 'refused'
      await this.dialect.takeRunLock(connection, waitMs)
      this.runLock = 'held'
    }
    return connection
  }

  forgetSettings(): void {
    this.settings = undefined
  }

  async close(): Promise<void> {
    this.isClosed = true
    await this.connection?.close()
  }
}
