import type { Connection, Driver } from '../../dialects/connection.js'
import { atTransactionControl } from '../../dialects/script/transaction-control.js'
import { type BorrowedConnection, type Lender, type Loan, takenBack } from './kysely.js'

const MOST_CONNECTIONS = 10

/** Connections with the server's own settings, for the code under test. */
export class Pool implements Lender {
  private readonly idle: Connection[] = []
  private readonly waiting: (() => void)[] = []
  /** A BEGIN sent as a plain statement stays here after its connection has come back. */
  private readonly loans = new Map<Connection, Loan & { isOut: boolean }>()
  /** Those who have asked for a connection, and do not have it yet. */
  private readonly requests = new Set<Loan>()
  private out = 0

  constructor(
    private readonly driver: Driver,
    private readonly dialect: string,
    private readonly terminate: (connection: Connection) => Promise<void>,
  ) {}

  async lend(): Promise<BorrowedConnection> {
    const connection = await this.request()
    const loan = { isInTransaction: false, ...this.loans.get(connection), isOut: true }
    this.loans.set(connection, loan)
    return {
      run: (sql, parameters) => {
        for (const piece of atTransactionControl(sql, this.dialect)) {
          if (piece.control) loan.isInTransaction = piece.control === 'begin'
          else loan.lastSql = piece.sql
        }
        return connection.queryAsApplication(sql, parameters)
      },
      release: () => {
        if (this.loans.get(connection) !== loan) return
        loan.isOut = false
        if (!loan.isInTransaction || connection.isLost) this.loans.delete(connection)
        this.give(connection)
      },
    }
  }

  outstanding(): Loan | undefined {
    const loans = [...this.loans.values(), ...this.requests]
    return loans.find(({ isInTransaction }) => isInTransaction) ?? loans[0]
  }

  async seize(): Promise<void> {
    const loans = [...this.loans]
    this.loans.clear()
    this.requests.clear()
    for (const [connection, { isOut }] of loans) {
      await this.terminate(connection)
      if (isOut) this.freeSlot()
    }
  }

  async take(): Promise<Connection> {
    if (this.out < MOST_CONNECTIONS) this.out++
    else await new Promise<void>((resolve) => this.waiting.push(resolve))
    try {
      for (let connection; (connection = this.idle.pop());) {
        if (!connection.isLost) return connection
        connection.destroy()
      }
      return await this.driver.connect()
    } catch (error) {
      this.freeSlot()
      throw error
    }
  }

  give(connection: Connection): void {
    this.idle.push(connection)
    this.freeSlot()
  }

  async closeIdle(): Promise<void> {
    await Promise.all(this.idle.splice(0).map((connection) => connection.close()))
  }

  private async request(): Promise<Connection> {
    const request = { isInTransaction: false }
    this.requests.add(request)
    try {
      const connection = await this.take()
      if (this.requests.has(request)) return connection
      this.give(connection)
      throw takenBack()
    } finally {
      this.requests.delete(request)
    }
  }

  private freeSlot(): void {
    const next = this.waiting.shift()
    if (next) next()
    else this.out--
  }
}
