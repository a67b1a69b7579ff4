import { groupBy } from '../../collections.js'
import type { Counters } from '../../dialects/counters.js'
import type { ManagedSchema } from '../../rows/schema/managed-schema.js'
import type { Table } from '../../rows/schema/model.js'
import type { Transaction } from '../session/transaction.js'
import { alterCounters, furthestValues, neededAlterations } from './sql.js'
import { type CounterUse, type CounterUses, counterUses } from './uses.js'

interface CounterState {
  step: bigint
  /** What the server would give next, when it was last asked or told. */
  actual: bigint
  wanted: bigint
  /** The server may have drawn on it since, for rows that stay or for rows that were removed again. */
  drawn?: 'kept' | 'undone' | undefined
  /** The server will not come to `wanted` by itself. */
  isSetAhead?: boolean
}

/** Works out where each counter should stand, and hands out ids itself, so that they never depend on what ran before. */
export class CounterBook {
  readonly uses: CounterUses
  /** The counters that have been read. */
  private readonly states = new Map<string, CounterState>()

  /** Inside a scenario's transaction no counter goes back, since the rows may return. */
  constructor(
    private readonly tx: Transaction,
    private readonly scope: ManagedSchema,
    private readonly mayGoBack: boolean,
  ) {
    this.uses = counterUses(scope, tx.call.rules.sequences)
  }

  /** The counters that these tables draw on. */
  idsOf(tables: readonly Table[]): string[] {
    return [...new Set(this.usesIn(tables).map(({ counter }) => counter))]
  }

  /** The counters that a reset starts again: the managed tables' and those under the option `sequences`. */
  get managedIds(): string[] {
    return [...new Set([...this.idsOf(this.scope.managed), ...this.uses.declared])]
  }

  /** If not, it can be set only after the commit, and the server by itself moves it past the ids of new rows. */
  isSetAtOnce(id: string): boolean {
    return this.serviceOf(id).timing === 'at-once'
  }

  /** Asks the server for those counters whose position we do not know. */
  async read(ids: Iterable<string>): Promise<void> {
    await this.fetch(
      [...new Set(ids)].filter((id) => !this.states.has(id) || this.states.get(id)!.drawn === 'kept'),
    )
  }

  /** Notes that the server may have drawn on these counters. Values that were `undone` are given back at the end. */
  noteDraws(outcome: 'kept' | 'undone', ids: Iterable<string> = this.states.keys()): void {
    for (const id of ids) {
      const state = this.states.get(id)
      if (state) state.drawn = outcome
    }
  }

  /** Starts the counters of tables that are now empty again, and `more`, but above the rows of other tables that share them. */
  async restart(emptied: readonly Table[], more: readonly string[] = []): Promise<void> {
    const isEmptied = new Set(emptied)
    const ids = new Set([...this.idsOf(emptied), ...more])
    await this.read(ids)
    const remaining: CounterUse[] = []
    for (const id of this.mayGoBack ? ids : []) {
      const others = this.uses.byCounter.get(id)?.filter(({ table }) => !isEmptied.has(table)) ?? []
      if (others.some(({ table, column }) => !column || table.kind === 'external' || table.unreadable))
        continue
      this.states.get(id)!.wanted = BigInt(this.uses.counters.get(id)!.start)
      remaining.push(...others)
    }
    await this.passValuesOf(remaining)
  }

  /** Moves the counters that have been read past the values that these tables hold. */
  async passStored(tables: readonly Table[]): Promise<void> {
    await this.passValuesOf(this.usesIn(tables))
  }

  isAscending(id: string): boolean {
    return !this.uses.counters.get(id)!.step.startsWith('-')
  }

  /** Undefined until the counter has been read. */
  next(id: string): bigint | undefined {
    return this.states.get(id)?.wanted
  }

  /** For a counter that has been read. */
  set(id: string, next: bigint): void {
    const state = this.states.get(id)!
    state.wanted = next
    state.isSetAhead = next > state.actual
  }

  pass(id: string, value: string): void {
    const state = this.states.get(id)
    const whole = /^-?\d+/.exec(value)?.[0]
    if (state && whole && (BigInt(whole) - state.wanted) * state.step >= 0n)
      state.wanted = BigInt(whole) + state.step
  }

  take(id: string, taken: ReadonlySet<string>): string {
    const state = this.states.get(id)!
    for (;;) {
      const value = String(state.wanted)
      state.wanted += state.step
      if (!taken.has(value)) return value
    }
  }

  /** Sets the counters that can be set at once. Call it before rows are inserted, whose triggers may use them. */
  async settle(): Promise<void> {
    const moved = this.moved().filter(([id]) => this.isSetAtOnce(id))
    if (!moved.length) return
    const service = this.serviceOf(moved[0]![0])
    const before = new Map(
      moved.filter(([, state]) => goesBack(state)).map(([id, { actual }]) => [id, actual]),
    )
    if (before.size) this.tx.afterRollback.push((runner) => service.set((sql) => runner.query(sql), before))
    await service.set((sql) => this.tx.send(sql), new Map(moved.map(([id, { wanted }]) => [id, wanted])))
    for (const [, state] of moved) state.actual = state.wanted
  }

  /**
   * Sets back the counters that need a commit for it, before a trigger draws on them. If there are any, this
   * commits what has been written, and begins the transaction again.
   */
  async rewindNow(): Promise<void> {
    const next = await this.alterations()
    if (!next.size) return
    await this.tx.query('COMMIT')
    await alterCounters(this.tx, this.tx, next)
    await this.tx.send(this.tx.dialect.sessions.begin.write)
    for (const [id, value] of next) Object.assign(this.states.get(id)!, { actual: value, wanted: value })
  }

  /** The last thing in a write. */
  async close(): Promise<void> {
    await this.fetch([...this.states].filter(([, { drawn }]) => drawn === 'undone').map(([id]) => id))
    await this.settle()
    const next = await this.alterations()
    if (next.size) this.tx.afterCommit.push((runner) => alterCounters(this.tx, runner, next))
  }

  private async fetch(ids: readonly string[]): Promise<void> {
    for (const [service, own] of groupBy(ids, (id) => this.serviceOf(id))) {
      for (const [id, actual] of await service.read(this.tx, own)) {
        const step = BigInt(this.uses.counters.get(id)!.step)
        const state = this.states.get(id) ?? { step, actual, wanted: actual }
        this.states.set(id, state)
        if (state.drawn === 'kept' && actual !== state.actual) this.pass(id, String(actual - step))
        Object.assign(state, { actual, drawn: undefined })
      }
    }
  }

  /** The counters that need a commit to be set, and their values. */
  private alterations(): Promise<Map<string, bigint>> {
    const moved = this.moved().filter(
      ([id, state]) => this.mayGoBack && !this.isSetAtOnce(id) && (goesBack(state) || state.isSetAhead),
    )
    return neededAlterations(this.tx, this.uses, new Map(moved))
  }

  private async passValuesOf(uses: readonly CounterUse[]): Promise<void> {
    const known = uses.filter(({ counter }) => this.states.has(counter))
    for (const [id, value] of await furthestValues(this.tx, this.uses, known))
      if (value !== null) this.pass(id, value)
  }

  private usesIn(tables: readonly Table[]): CounterUse[] {
    return tables.flatMap((table) => this.uses.byTable.get(table) ?? [])
  }

  private moved(): [string, CounterState][] {
    return [...this.states].filter(([, { actual, wanted }]) => actual !== wanted)
  }

  private serviceOf(id: string): Counters {
    const { counters } = this.tx.dialect
    return (this.uses.counters.get(id)!.sequence && counters.sequences) ?? counters
  }
}

function goesBack({ actual, wanted, step }: CounterState): boolean {
  return (wanted - actual) * step < 0n
}
