import { CucumberDbError } from '../errors.js'
import { untilAborted, withDeadline } from './call.js'
import { type Lease, type Lender, type Loan, transactionControl } from './kysely.js'
import { Mutex } from './mutex.js'
import type { ScenarioTransaction } from './scenario-transaction.js'

/** Lends a scenario's one connection to all, and turns their transactions into savepoints. */
export class SharedLender implements Lender {
  /** Savepoints nest, so transactions that would overlap take turns. */
  private readonly turns = new Mutex()
  private readonly leases = new Set<object>()
  private open: Record<'keep' | 'undo', () => Promise<void>> | undefined
  private endTurn = (): void => {}
  private lastSql: string | undefined
  private isRetired = false

  /** `statements` keeps the connection to one user at a time. */
  constructor(
    private readonly scenario: ScenarioTransaction,
    private readonly statements: Mutex,
    private readonly lockTimeout: number,
  ) {}

  lend(): Promise<Lease> {
    const lease: Lease = {
      run: async (sql, parameters) => {
        if (this.isRetired)
          throw new CucumberDbError(
            'CONNECTION_LEAKED',
            'This connection of db.kysely belonged to a scenario that has ended.',
          )
        const control = transactionControl(sql)
        if (control === 'begin') await this.begin()
        else if (control) await this.end(control === 'commit' ? 'keep' : 'undo')
        if (control) return { rows: [] }
        this.lastSql = sql
        return this.statements.run(() =>
          this.scenario.runForApplication(sql, parameters, this.open !== undefined),
        )
      },
      release: () => void this.leases.delete(lease),
    }
    this.leases.add(lease)
    return Promise.resolve(lease)
  }

  outstanding(): Loan | undefined {
    if (!this.open && !this.leases.size) return undefined
    return { isInTransaction: this.open !== undefined, ...(this.lastSql ? { lastSql: this.lastSql } : {}) }
  }

  seize(): Promise<void> {
    this.leases.clear()
    return this.end('undo')
  }

  retire(): void {
    this.isRetired = true
  }

  private async begin(): Promise<void> {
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
      await this.statements.run(async () => (this.open = await this.scenario.savepoint()))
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
