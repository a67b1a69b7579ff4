import { type Connection, type ConnectionSetup, type Driver, failedWith } from '../../dialects/connection.js'
import type { Blocker, Dialect } from '../../dialects/dialect.js'
import { CucumberDbError, hasCode } from '../../errors.js'
import type { Table } from '../../rows/schema/model.js'
import { sleep } from '../../timers.js'
import { type Call, untilAborted } from './call.js'
import { CommitWatch } from './commit-watch.js'
import { explained, isUnattributedWait, lockedBy } from './failure.js'
import { GivingWay } from './give-way.js'
import { Mutex } from './mutex.js'
import { withSetups } from './on-connect.js'
import { OwnConnection } from './own-connection.js'
import type { ScenarioTransaction } from './scenario-transaction.js'
import { readOnly, transact } from './transact.js'
import { Transaction } from './transaction.js'

const MOST_DEADLOCKS = 8
const MOST_OUTSIDE_STEPS = 8

/** Asks for the write to be tried again. Whoever throws it has made sure that the next try differs. */
export class Retry extends Error {}

/** Asks for the write to be tried again without batching, which shows the row at fault. */
export class RetryUnbatched extends Error {}

/** Asks for the write to be undone, `step` to be run outside any transaction, and the write to be tried again. */
export class RetryAfter extends Error {
  /** `refusal` is thrown instead in a scenario's transaction, or if the write keeps asking. */
  constructor(
    readonly step: (connection: Connection) => Promise<void>,
    readonly refusal: CucumberDbError,
  ) {
    super(refusal.message)
  }
}

export interface TransactionOptions {
  /** `undo` makes it a rehearsal. */
  outcome?: 'keep' | 'undo'
  /** It waits for locks rather than give way, since it should not be repeated. */
  isPatient?: boolean
}

/** Runs our own work on one database, one piece at a time, each within its deadline. */
export class Session {
  readonly mutex = new Mutex()
  readonly commits = new CommitWatch(this)
  readonly driver: Driver
  readonly ownConnection: OwnConnection
  /** While a scenario runs in a transaction, all work goes through that. */
  scenario: ScenarioTransaction | undefined
  /** Where to look for a lock that held up a statement whose tables we do not know. */
  knownTables: (call: Call) => Promise<readonly Table[]> = () => Promise.resolve([])
  /** The tables of the write under way. */
  private touched: ReadonlySet<Table> | undefined

  constructor(
    private readonly plainDriver: Driver,
    readonly dialect: Dialect,
    readonly isEmbedded: boolean,
    readonly onConnect: readonly ConnectionSetup[],
  ) {
    this.driver = withSetups(plainDriver, onConnect)
    this.ownConnection = new OwnConnection(this.driver, dialect)
  }

  /** Work that changes nothing. `isolation` puts it in a read-only transaction. */
  read<T>(call: Call, work: (connection: Connection) => Promise<T>, isolation?: 'read-only'): Promise<T> {
    const attempt = (isIsolated: boolean): Promise<T> =>
      this.retryingLoss(() =>
        this.use(call, 'undo', (connection) =>
          isIsolated ? readOnly(this, connection, work) : work(connection),
        ),
      )
    return this.exclusive(call, () =>
      attempt(!!isolation).catch((error: unknown) => {
        // Forced policies can only be bypassed in a transaction.
        const isDenied = failedWith(error, 'permission') || hasCode(error, 'PERMISSION_DENIED')
        if (isolation || !isDenied || !this.dialect.policyBypass) throw error
        return attempt(true)
      }),
    )
  }

  /** All of it or none. `work` may run more than once. */
  write<T>(
    call: Call,
    work: (transaction: Transaction) => Promise<T>,
    { outcome = 'keep', isPatient }: TransactionOptions = {},
  ): Promise<T> {
    return this.exclusive(call, async () => {
      const { dialect, scenario } = this
      let givingWay =
        scenario || isPatient || !dialect.sessions.giveWay ? undefined : new GivingWay(call.rules.lockTimeout)
      let transaction: Transaction | undefined
      let isUnbatched = false
      // It locks tables, so only a write that has failed without it gets it.
      let identity: Dialect['replicaIdentity']
      const identifiedWork = async (tx: Transaction): Promise<T> => {
        if (identity) await tx.send(identity.start)
        const result = await work(tx)
        if (identity) await tx.send(identity.end)
        return result
      }
      const attempt = (connection: Connection): Promise<T> => {
        transaction = new Transaction(connection, dialect, call, isUnbatched, !scenario, givingWay?.afterMs)
        this.touched = transaction.touched
        return transact(this, transaction, connection, identifiedWork, outcome).finally(() =>
          this.commits.noteWrite(),
        )
      }
      for (let deadlocks = 0, steps = 0; ;) {
        try {
          return await this.retryingLoss(() => this.use(call, outcome, attempt))
        } catch (error) {
          if (error instanceof Retry) continue
          const needsRowByRow = error instanceof RetryUnbatched || failedWith(error, 'foreign-key', 'other')
          if (needsRowByRow && !isUnbatched) isUnbatched = true
          else if (failedWith(error, 'replicated') && identity !== dialect.replicaIdentity)
            identity = dialect.replicaIdentity
          else if (error instanceof RetryAfter) {
            if (this.scenario || ++steps > MOST_OUTSIDE_STEPS) throw error.refusal
            await this.use(call, 'keep', error.step)
          } else if (givingWay && transaction?.hasBegun && failedWith(error, 'lock-timeout', 'deadlock')) {
            if (!(await givingWay.pause())) throw error
          } else if (givingWay && failedWith(error, 'permission'))
            // A role may have the rights for the write, but not for the locks that keep others out.
            givingWay = undefined
          else if (failedWith(error, 'deadlock') && !this.scenario && ++deadlocks < MOST_DEADLOCKS)
            await sleep(deadlocks * 20)
          else throw error
        }
      }
    })
  }

  /** Runs `work` on a connection that is given up, and its statement stopped, when the call's time is up. */
  cancellable<T>(call: Call, connection: Connection, work: () => Promise<T>): Promise<T> {
    return untilAborted(call.signal, work, () => this.terminate(connection))
  }

  /** Ends one of our own sessions, and with it its statement and its transaction. */
  async terminate(connection: Connection): Promise<void> {
    // After a server's restart, a lost connection's id may be somebody else's.
    const wasLost = connection.isLost
    connection.destroy()
    const stop = this.dialect.sessions.terminate?.(connection.id)
    if (this.isEmbedded || wasLost || !stop) return
    const other = await this.plainDriver.connect().catch(() => undefined)
    await other?.query(stop).catch(() => {})
    await other?.close()
  }

  async exclusive<T>(call: Call, work: () => Promise<T>): Promise<T> {
    const turn = this.mutex.acquire()
    try {
      await untilAborted(call.signal, () => turn)
      this.touched = undefined
      return await work()
    } catch (error) {
      throw await this.withBlockers(call, explained(error, this.dialect))
    } finally {
      void turn.then((release) => release())
    }
  }

  private async withBlockers(call: Call, error: unknown): Promise<unknown> {
    if (!isUnattributedWait(error) || this.isEmbedded) return error
    const blockers = await this.blockersOf(
      call,
      this.touched?.size ? [...this.touched] : await this.knownTables(call),
    )
    return blockers.length ? lockedBy(blockers, call.rules.lockTimeout, error) : error
  }

  /** Asked on the connection that waited, where that is still open, so that its own locks do not count. */
  private async blockersOf(call: Call, tables: readonly Table[]): Promise<Blocker[]> {
    return this.use(
      call,
      'undo',
      async (connection) => (await this.dialect.blockers?.(connection, tables)) ?? [],
    ).catch(() => [])
  }

  /** A connection may have been dropped while idle. Nothing is committed by then, so trying again is safe. */
  private async retryingLoss<T>(work: () => Promise<T>): Promise<T> {
    try {
      return await work()
    } catch (error) {
      if (!failedWith(error, 'connection') || this.scenario) throw error
      return work()
    }
  }

  private async use<T>(
    call: Call,
    outcome: 'keep' | 'undo',
    work: (connection: Connection) => Promise<T>,
  ): Promise<T> {
    const { scenario } = this
    if (!scenario) {
      const connection = await untilAborted(
        call.signal,
        () => this.ownConnection.open(call.rules),
        async () => this.ownConnection.drop(),
      )
      return this.cancellable(call, connection, () => work(connection))
    }
    const { connection } = scenario
    if (connection.isLost) {
      throw new CucumberDbError(
        'CONNECTION_LOST',
        "The connection that held this scenario's transaction was lost, and its rows with it. The next scenario connects again.",
      )
    }
    const { sessions } = this.dialect
    return this.cancellable(call, connection, async () => {
      const restore = await sessions.saveSettings(connection, 'ours')
      const run = (): Promise<T> =>
        connection.query(sessions.settings(call.rules)).then(() => work(connection))
      return scenario.protect(run, outcome).finally(() => connection.query(restore).catch(() => {}))
    })
  }
}
