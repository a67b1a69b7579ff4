import type { AnyKysely } from '../../config/options.js'
import type { Connection } from '../../dialects/connection.js'
import type { CucumberDbError } from '../../errors.js'
import { quote } from '../../words.js'
import { sleep } from '../../timers.js'
import type { Call } from '../session/call.js'
import { withoutPasswords } from '../session/failure.js'
import { kyselyOn, type Lender } from './kysely.js'
import { type Activity, OTHER_SESSION_WARNING, readActivity, wasAnyAtWork } from './other-sessions.js'
import { Pool } from './pool.js'
import { ScenarioTransaction } from '../session/scenario-transaction.js'
import type { Session } from '../session/session.js'
import { SharedLender } from './shared-lender.js'

/** How long work that is still under way when a scenario ends may take before it counts as a leak. */
const GRACE_MS = 500

/** The database as the code under test has it, through `db.kysely`. */
export class AppConnections {
  private readonly pool: Pool
  private instance: AnyKysely | undefined
  private activity: Activity | undefined
  private wasUrlAsked = false
  private hasWarned = false
  private shared: SharedLender | undefined

  constructor(private readonly session: Session) {
    this.pool = new Pool(session.driver, session.dialect.name, (connection) => session.terminate(connection))
  }

  /** An application that shuts down destroys it, so the next scenario gets a new one. */
  get kysely(): AnyKysely {
    return (this.instance ??= kyselyOn(
      this.session.driver,
      this.session.dialect,
      () => this.lender.lend(),
      () => {
        this.instance = undefined
        return this.pool.closeIdle()
      },
    ))
  }

  /** From now on, our steps and the code under test work in one transaction. */
  beginScenario(call: Call): Promise<void> {
    return this.session.exclusive(call, async () => {
      const connection = await this.pool.take()
      try {
        this.wasUrlAsked = false
        const isWatched = !this.hasWarned && !this.session.isEmbedded
        this.activity = isWatched ? await readActivity(connection, this.session.dialect) : undefined
        const scenario = await ScenarioTransaction.begin(connection, this.session.dialect)
        this.session.scenario = scenario
        this.shared = new SharedLender(scenario, this.session.mutex, call.rules.lockTimeout, () =>
          this.session.terminate(connection),
        )
      } catch (error) {
        connection.destroy()
        this.pool.give(connection)
        throw error
      }
    })
  }

  /** Rolls back. Gives an error if that left rows behind. */
  async endScenario(call: Call): Promise<CucumberDbError | undefined> {
    const { scenario } = this.session
    if (!scenario) return undefined
    this.shared?.retire()
    this.shared = undefined
    try {
      return await this.session.cancellable(call, scenario.connection, () =>
        this.session.mutex.run(async () => {
          const failure = await scenario.end()
          await this.warnOfOthers(call, scenario.connection)
          return failure
        }),
      )
    } finally {
      this.session.scenario = undefined
      this.pool.give(scenario.connection)
    }
  }

  /** Takes back whatever has not been returned, and describes it. */
  async reclaim(): Promise<string | undefined> {
    const { lender } = this
    for (let waited = 0; lender.outstanding() && waited < GRACE_MS; waited += 10) await sleep(10)
    const loan = lender.outstanding()
    if (!loan) return undefined
    await lender.seize()
    const what = loan.isInTransaction ? 'a transaction' : 'a connection'
    return `${what} of db.kysely open${loan.lastSql ? `, after ${quote(withoutPasswords(loan.lastSql))}` : ''}`
  }

  async close(): Promise<void> {
    await this.reclaim()
    this.session.scenario?.connection.destroy()
    await this.pool.closeIdle()
  }

  /** Says that the database's URL was handed out, so that a new session is likely the application's. */
  noteUrlAsked(): void {
    this.wasUrlAsked = true
  }

  private async warnOfOthers(call: Call, connection: Connection): Promise<void> {
    const before = this.activity
    const after = before && (await readActivity(connection, this.session.dialect))
    if (!after || !wasAnyAtWork(before, after, this.wasUrlAsked)) return
    this.hasWarned = true
    call.warn('ROLLBACK_NOT_SHARED', OTHER_SESSION_WARNING)
  }

  private get lender(): Lender {
    return this.shared ?? this.pool
  }
}
