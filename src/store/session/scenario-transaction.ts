import type { QueryResult } from 'kysely'
import { type Connection, failedWith, ServerError } from '../../dialects/connection.js'
import type { Dialect } from '../../dialects/dialect.js'
import { kindNamed } from '../../dialects/registry.js'
import { statementsIfValid } from '../../dialects/script/split.js'
import { CucumberDbError } from '../../errors.js'
import { quote } from '../../words.js'
import { withoutPasswords } from './failure.js'

const OUTER = 'cucumber_db_scenario'

/** The code under test expects the driver's own errors. */
export function asDriverError(error: unknown): never {
  throw error instanceof ServerError ? (error.cause ?? error) : error
}

/** The transaction that holds a whole scenario, shared by our steps and the code under test. */
export class ScenarioTransaction {
  /** The likeliest cause, should the transaction turn out to have ended. */
  private suspect: string | undefined
  private savepoints = 0

  private constructor(
    readonly connection: Connection,
    readonly dialect: Dialect,
  ) {}

  static async begin(connection: Connection, dialect: Dialect): Promise<ScenarioTransaction> {
    await connection.query(`${dialect.sessions.begin.scenario}; SAVEPOINT ${OUTER}`)
    return new ScenarioTransaction(connection, dialect)
  }

  notice(sql: string): void {
    const { name } = this.dialect
    const { commitsImplicitly } = kindNamed(name).grammar
    if (commitsImplicitly)
      this.suspect ??= statementsIfValid(sql, name).find(({ head }) => commitsImplicitly.test(head))?.sql
  }

  /** Gives the functions that keep or undo all that follows. */
  async savepoint(): Promise<Record<'keep' | 'undo', () => Promise<void>>> {
    const name = `cucumber_db_${++this.savepoints}`
    const release = `RELEASE SAVEPOINT ${name}`
    await this.connection.query(`SAVEPOINT ${name}`)
    // A savepoint is gone only if the transaction has ended, which `end` reports.
    const undo = (): Promise<void> =>
      this.connection.query(`ROLLBACK TO SAVEPOINT ${name}; ${release}`).then(
        () => {},
        () => {},
      )
    const { checkDeferred } = this.dialect.sessions
    const keep = async (): Promise<void> => {
      try {
        await this.connection.query(checkDeferred ? `${checkDeferred}; ${release}` : release)
      } catch (error) {
        // As a COMMIT does, this silently undoes a transaction in which a statement has failed.
        await undo()
        const wasOver = error instanceof ServerError && error.details.condition === 'transaction-over'
        if (failedWith(error, 'connection') || (checkDeferred && !wasOver)) throw error
      }
    }
    return { keep, undo }
  }

  /** Runs `work` so that its failure does not spoil the transaction. */
  async protect<T>(work: () => Promise<T>, outcome: 'keep' | 'undo' = 'keep'): Promise<T> {
    const savepoint = await this.savepoint()
    const result = await work().catch(async (error: unknown) => {
      await savepoint.undo()
      throw error
    })
    await savepoint[outcome]()
    return result
  }

  runForApplication(
    sql: string,
    parameters: readonly unknown[],
    isInOwnTransaction: boolean,
  ): Promise<QueryResult<unknown>> {
    this.notice(sql)
    const run = (): Promise<QueryResult<unknown>> => this.connection.queryAsApplication(sql, parameters)
    return isInOwnTransaction ? run() : this.protect(run)
  }

  /** Rolls back. Gives an error if some of the scenario's work had been committed. */
  async end(): Promise<CucumberDbError | undefined> {
    const failure = await this.connection.query(`ROLLBACK TO SAVEPOINT ${OUTER}`).then(
      () => undefined,
      (error: unknown) => error,
    )
    await this.connection.query(this.dialect.sessions.rollBackScenario).catch(() => this.connection.destroy())
    // The server rolls back for a connection that it has lost.
    if (!(failure instanceof ServerError) || (failure.kind === 'connection' && !this.suspect))
      return undefined
    const cause = this.suspect
      ? `${quote(withoutPasswords(this.suspect))} commits implicitly`
      : 'a statement ended its transaction'
    return new CucumberDbError(
      'ROLLBACK_BROKEN',
      `This scenario could not be rolled back: ${cause}. Run it without rollback, or leave that statement out.`,
    )
  }
}
