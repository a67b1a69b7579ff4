import { append } from '../../collections.js'
import { failedWith } from '../../dialects/connection.js'
import type { Runner } from '../../dialects/dialect.js'
import type { Table } from '../../rows/schema/model.js'
import type { ManagedSchema } from '../../rows/schema/managed-schema.js'
import type { Transaction } from '../session/transaction.js'

interface CounterState {
  start: bigint
  step: bigint
  /** What the server would give next, once it has been asked. */
  actual?: bigint
  wanted?: bigint
}

const sharers = new WeakMap<ManagedSchema, Map<string, Table[]>>()

/** The tables that draw on a counter. */
export function usersOf(scope: ManagedSchema, counter: string): Table[] {
  let users = sharers.get(scope)
  if (!users) {
    sharers.set(scope, (users = new Map()))
    for (const table of scope.catalog.tables) {
      if (table.kind !== 'partition') for (const id of table.counters) append(users, id, table)
    }
  }
  return users.get(counter) ?? []
}

/** Works out where each counter should stand, and hands out ids itself, so that they never depend on what ran before. */
export class CounterBook {
  private readonly entries: Map<string, CounterState>

  /** Inside a scenario's transaction no counter goes back, since the rows may return. */
  constructor(
    private readonly tx: Transaction,
    private readonly scope: ManagedSchema,
    private readonly mayGoBack: boolean,
  ) {
    const entries = scope.catalog.counters.map(
      ({ id, start, step }) => [id, { start: BigInt(start), step: BigInt(step) }] as const,
    )
    this.entries = new Map(entries)
  }

  async read(ids: Iterable<string>): Promise<void> {
    const unread = [...new Set(ids)].filter((id) => this.entry(id).actual === undefined)
    if (!unread.length) return
    for (const [id, actual] of await this.tx.dialect.counters.read(this.tx, unread)) {
      const entry = this.entry(id)
      entry.actual = entry.wanted = actual
    }
  }

  /** Starts the counters of tables that are now empty again, but above the rows of other tables that share them. */
  async restart(emptied: readonly Table[]): Promise<void> {
    const isEmptied = new Set(emptied)
    const ids = new Set(emptied.flatMap((table) => (table.kind === 'partition' ? [] : table.counters)))
    await this.read(ids)
    for (const id of this.mayGoBack ? ids : []) {
      const others = usersOf(this.scope, id).filter((table) => !isEmptied.has(table))
      const isPlain = (table: Table): boolean =>
        table.kind !== 'external' && table.columns.some(({ counter }) => counter === id)
      if (!others.every(isPlain)) continue
      this.entry(id).wanted = this.entry(id).start
      if (others.length) await this.passStored(others, id)
    }
  }

  /** Moves counters past the values that these tables hold. */
  async passStored(tables: readonly Table[], only?: string): Promise<void> {
    const { identifier, tableOnly } = this.tx.dialect
    for (const table of tables) {
      for (const { name, counter } of table.columns) {
        if (!counter || (only && counter !== only)) continue
        const furthest = this.entry(counter).step > 0n ? 'max' : 'min'
        const { rows } = await this.tx.query(
          `SELECT ${furthest}(${identifier(name)}) FROM ${tableOnly(table)}`,
        )
        if (rows[0]![0] !== null) this.pass(counter, rows[0]![0]!)
      }
    }
  }

  isAscending(id: string): boolean {
    return this.entry(id).step > 0n
  }

  /** Undefined until the counter has been read. */
  next(id: string): bigint | undefined {
    return this.entry(id).wanted
  }

  set(id: string, next: bigint): void {
    this.entry(id).wanted = next
  }

  pass(id: string, value: string): void {
    const entry = this.entry(id)
    const whole = /^-?\d+/.exec(value)?.[0]
    if (entry.wanted === undefined || !whole) return
    if ((BigInt(whole) - entry.wanted) * entry.step >= 0n) entry.wanted = BigInt(whole) + entry.step
  }

  take(id: string, taken: ReadonlySet<string>): string {
    const entry = this.entry(id)
    for (;;) {
      const value = String(entry.wanted)
      entry.wanted! += entry.step
      if (!taken.has(value)) return value
    }
  }

  /** Brings the server's counters to where they should stand. Before rows are inserted, whose triggers may use them. */
  async settle(): Promise<void> {
    const { counters } = this.tx.dialect
    if (counters.timing === 'after-commit') return
    const moved = this.moved()
    if (!moved.length) return
    const before = new Map(
      moved.filter(([, entry]) => goesBack(entry)).map(([id, { actual }]) => [id, actual!]),
    )
    if (before.size) this.tx.afterRollback.push((runner) => counters.set((sql) => runner.query(sql), before))
    await counters.set((sql) => this.tx.send(sql), new Map(moved.map(([id, { wanted }]) => [id, wanted!])))
    for (const [, entry] of moved) entry.actual = entry.wanted!
  }

  /** The last thing in a write. */
  async close(): Promise<void> {
    await this.settle()
    const back = new Map(
      this.moved()
        .filter(([, entry]) => goesBack(entry))
        .map(([id, { wanted }]) => [id, wanted!]),
    )
    if (back.size) this.tx.afterCommit.push((runner) => this.setBack(runner, back))
  }

  private async setBack(runner: Runner, next: Map<string, bigint>): Promise<void> {
    try {
      await this.tx.dialect.counters.set((sql) => runner.query(sql), next)
    } catch (error) {
      if (!failedWith(error, 'lock-timeout')) throw error
      this.tx.call.warn(
        'IDS_NOT_RESTARTED',
        `Ids could not restart in all of ${[...next.keys()].join(', ')}: another session has read there in a transaction that is still open.`,
      )
    }
  }

  private moved(): [string, CounterState][] {
    const moved: [string, CounterState][] = []
    this.entries.forEach((entry, id) => entry.actual !== entry.wanted && moved.push([id, entry]))
    return moved
  }

  private entry(id: string): CounterState {
    return this.entries.get(id)!
  }
}

function goesBack({ actual, wanted, step }: CounterState): boolean {
  return actual !== undefined && (wanted! - actual) * step < 0n
}
