import type { QueryResult } from 'kysely'
import { atTransactionControl, type SqlPiece } from '../../dialects/script/transaction-control.js'
import { CucumberDbError } from '../../errors.js'
import { untilAborted, withDeadline } from '../session/call.js'
import { type BorrowedConnection, type Lender, type Loan, takenBack } from './kysely.js'
import { Mutex } from '../session/mutex.js'
import { asDriverError, type ScenarioTransaction } from '../session/scenario-transaction.js'

/** Lends a scenario's one connection to all, and turns their transactions into savepoints. */
export class SharedLender implements Lender {
  /** Savepoints nest, so transactions that would overlap take turns. */
  private readonly turns = new Mutex()
  private readonly leases = new Set<object>()
  private open: Record<'keep' | 'undo', () => Promise<void>> | undefined
  /** Who began the open transaction. */
  private owner: BorrowedConnection | undefined
  private running = 0
  private endTurn = (): void => {}
  private lastSql: string | undefined
  private isRetired = false

  /** `statements` keeps the connection to one user at a time. */
  constructor(
    private readonly scenario: ScenarioTransaction,
    private readonly statements: Mutex,
    private readonly lockTimeout: number,
    private readonly terminate: () => Promise<void>,
  ) {}

  lend(): Promise<BorrowedConnection> {
    const lease: BorrowedConnection = {
      run: (sql, parameters) => this.run(lease, sql, parameters).catch(asDriverError),
      release: () => void this.leases.delete(lease),
    }
    this.leases.add(lease)
    return Promise.resolve(lease)
  }

  outstanding(): Loan | undefined {
    if (!this.open && !this.leases.size) return undefined
    return { isInTransaction: this.open !== undefined, ...(this.lastSql ? { lastSql: this.lastSql } : {}) }
  }

  async seize(): Promise<void> {
    this.leases.clear()
    // Nothing else stops a statement that is under way, and it might never end.
    if (this.running) await this.terminate()
    await this.end('undo')
  }

  retire(): void {
    this.isRetired = true
  }

  private async run(
    lease: BorrowedConnection,
    sql: string,
    parameters: readonly unknown[],
  ): Promise<QueryResult<unknown>> {
    const pieces = atTransactionControl(sql, this.scenario.dialect.name)
    if (pieces.length > 1 && parameters.length)
      throw new CucumberDbError(
        'USAGE_INVALID',
        'With rollback, SQL that has parameters cannot also begin or end a transaction. Send its statements one at a time.',
      )
    let result: QueryResult<unknown> = { rows: [] }
    for (const piece of pieces) result = await this.runPiece(lease, piece, parameters)
    return result
  }

  private async runPiece(
    lease: BorrowedConnection,
    piece: SqlPiece,
    parameters: readonly unknown[],
  ): Promise<QueryResult<unknown>> {
    this.requireCurrent(lease)
    const { control } = piece
    if (control === 'begin') await this.begin(lease)
    else if (control && this.isInTransaction(lease)) await this.end(control === 'commit' ? 'keep' : 'undo')
    if (control) return { rows: [] }
    const { sql } = piece
    this.lastSql = sql
    this.running++
    return this.statements
      .run(() => this.scenario.runForApplication(sql, parameters, this.isInTransaction(lease)))
      .finally(() => this.running--)
  }

  private requireCurrent(lease: BorrowedConnection): void {
    if (this.isRetired || !this.leases.has(lease)) throw takenBack()
  }

  /** A BEGIN sent as a plain statement outlasts its lease, and then takes in everyone. */
  private isInTransaction(lease: BorrowedConnection): boolean {
    return this.open !== undefined && (lease === this.owner || !this.leases.has(this.owner!))
  }

  private async begin(lease: BorrowedConnection): Promise<void> {
    const turn = this.turns.acquire()
    try {
      this.endTurn = await withDeadline(this.lockTimeout, (signal) => untilAborted(signal, () => turn)).catch(
        () => {
          throw new CucumberDbError(
            'LOCK_TIMEOUT',
            `A transaction of db.kysely waited ${this.lockTimeout} ms for another to end. With rollback, all share one ` +
              'connection and take turns: end the first, or run this scenario without rollback.',
          )
        },
      )
      await this.statements.run(async () => {
        this.requireCurrent(lease)
        this.open = await this.scenario.savepoint()
        this.owner = lease
      })
    } catch (error) {
      void turn.then((endTurn) => endTurn())
      throw error
    }
  }

  private end(outcome: 'keep' | 'undo'): Promise<void> {
    return this.statements.run(async () => {
      const { open } = this
      this.open = undefined
      await open?.[outcome]().finally(this.endTurn)
    })
  }
}
