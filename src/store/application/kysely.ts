import type { DatabaseConnection, Driver as KyselyDriver, QueryResult } from 'kysely'
import type { AnyKysely } from '../../config/options.js'
import type { Driver } from '../../dialects/connection.js'
import type { Dialect } from '../../dialects/dialect.js'
import { CucumberDbError } from '../../errors.js'
import { onDemand } from '../../on-demand.js'

/** A connection while the code under test has it. Transactions begin and end as statements. */
export interface BorrowedConnection {
  run(sql: string, parameters: readonly unknown[]): Promise<QueryResult<unknown>>
  release(): void
}

export interface Loan {
  lastSql?: string
  isInTransaction: boolean
}

export interface Lender {
  lend(): Promise<BorrowedConnection>
  /** A connection that has not come back, or a transaction that has not ended. */
  outstanding(): Loan | undefined
  /** Takes all of those back, and rolls their transactions back. */
  seize(): Promise<void>
}

export function takenBack(): CucumberDbError {
  return new CucumberDbError(
    'CONNECTION_LEAKED',
    'This connection of db.kysely belonged to a scenario that has ended.',
  )
}

/** A Kysely whose connections come from `lend`. */
export function kyselyOn(
  driver: Driver,
  dialect: Dialect,
  lend: () => Promise<BorrowedConnection>,
  onDestroy?: () => Promise<void>,
): AnyKysely {
  const leases = new WeakMap<DatabaseConnection, BorrowedConnection>()
  const run = async (connection: DatabaseConnection, sql: string): Promise<void> => {
    await leases.get(connection)!.run(sql, [])
  }
  const kyselyDriver: KyselyDriver = {
    init: () => Promise.resolve(),
    async acquireConnection() {
      const lease = await lend()
      const connection: DatabaseConnection = {
        executeQuery: ({ sql, parameters }) => lease.run(sql, parameters) as Promise<QueryResult<never>>,
        async *streamQuery(query) {
          yield await this.executeQuery(query)
        },
      }
      leases.set(connection, lease)
      return connection
    },
    beginTransaction(connection, { isolationLevel, accessMode }) {
      const characteristics = [isolationLevel && `isolation level ${isolationLevel}`, accessMode].filter(
        Boolean,
      )
      return run(connection, dialect.sessions.beginAs(characteristics.join(', ')))
    },
    commitTransaction: (connection) => run(connection, 'COMMIT'),
    rollbackTransaction: (connection) => run(connection, 'ROLLBACK'),
    savepoint: (connection, name) => run(connection, `SAVEPOINT ${dialect.identifier(name)}`),
    rollbackToSavepoint: (connection, name) =>
      run(connection, `ROLLBACK TO SAVEPOINT ${dialect.identifier(name)}`),
    releaseSavepoint: (connection, name) => run(connection, `RELEASE SAVEPOINT ${dialect.identifier(name)}`),
    releaseConnection: (connection) => Promise.resolve(leases.get(connection)!.release()),
    destroy: async () => onDestroy?.(),
  }
  const library = onDemand('kysely')
  return new library.Kysely({
    dialect: { ...driver.kysely(library), createDriver: () => kyselyDriver },
  }) as unknown as AnyKysely
}
