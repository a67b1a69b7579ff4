import { groupBy } from '../../collections.js'
import type { Counters } from '../../dialects/counters.js'
import type { Counter, Table } from '../../rows/schema/model.js'
import { quote, quoteAll } from '../../words.js'
import type { Call } from '../session/call.js'
import type { Transaction } from '../session/transaction.js'
import { alterCounters, furthestValues, neededAlterations } from './sql.js'
import type { CounterUse, CounterUses } from './uses.js'

interface CounterState {
  step: bigint
  /** What the server would give next, when it was last asked or told. */
  actual: bigint
  wanted: bigint
  /** The server may have drawn on it since, for rows that stay or for rows that were removed again. */
  drawn?: 'kept' | 'undone' | undefined
  /** `wanted` is past the stored ids, so the server will not move there by itself. */
  isSetAhead?: boolean
}

/** Where each counter stands on the server, and where it should stand. Only `IdCounters` uses it. */
export class CounterPositions {
  /** The counters that have been read. */
  private readonly states = new Map<string, CounterState>()

  constructor(
    private readonly tx: Transaction,
    private readonly uses: CounterUses,
    private readonly mayGoBack: boolean,
  ) {}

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

  /** Sets these counters to their start, but above the rows of the tables that share them and are not `emptied`. */
  async restart(ids: readonly string[], emptied: readonly Table[]): Promise<void> {
    const isEmptied = new Set(emptied)
    this.noteDraws('kept', ids)
    await this.read(ids)
    if (this.tx.call.rules.ids === 'continue') this.warnOfReuse(ids)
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

  isAscending(id: string): boolean {
    return !this.uses.counters.get(id)!.step.startsWith('-')
  }

  /** For a counter that has been read. */
  next(id: string): bigint {
    return this.states.get(id)!.wanted
  }

  /** It may be further already, if a kept table shares it. */
  advanceTo(id: string, next: bigint): void {
    const state = this.states.get(id)!
    if ((next - state.wanted) * state.step <= 0n) return
    state.wanted = next
    state.isSetAhead = next > state.actual
  }

  pass(id: string, value: string): void {
    const state = this.states.get(id)
    const whole = /^-?\d+/.exec(value)?.[0]
    if (state && whole && (BigInt(whole) - state.wanted) * state.step >= 0n)
      state.wanted = BigInt(whole) + state.step
  }

  /** Moves the counters that have been read past the stored values of these columns. */
  async passValuesOf(uses: readonly CounterUse[]): Promise<void> {
    const known = uses.filter(({ counter }) => this.states.has(counter))
    for (const [id, value] of await furthestValues(this.tx, this.uses, known))
      if (value !== null) this.pass(id, value)
  }

  take(id: string, taken: ReadonlySet<string>): string {
    const state = this.states.get(id)!
    for (;;) {
      const value = String(state.wanted)
      state.wanted += state.step
      if (!taken.has(value)) return value
    }
  }

  /** Sets the counters that can be set at once. */
  async sendChanges(): Promise<void> {
    const moved = this.moved().filter(([id]) => this.isSetAtOnce(id))
    if (!moved.length) return
    const rewound = moved.filter(([, state]) => goesBack(state)).map(([id]) => id)
    for (const id of rewound) warnOfBlocks(this.tx.call, this.uses.counters.get(id)!)
    await this.passLateRows(rewound)
    const service = this.serviceOf(moved[0]![0])
    const before = new Map(rewound.map((id) => [id, this.states.get(id)!.actual]))
    if (before.size) this.tx.afterRollback.push((runner) => service.set((sql) => runner.query(sql), before))
    await service.set((sql) => this.tx.send(sql), new Map(moved.map(([id, { wanted }]) => [id, wanted])))
    for (const [, state] of moved) state.actual = state.wanted
  }

  async rewindNow(aroundCommit: (commit: () => Promise<void>) => Promise<void>): Promise<void> {
    const next = await this.alterations()
    if (next.size) await aroundCommit(() => this.commitAndAlter(next))
  }

  async close(): Promise<void> {
    await this.fetch([...this.states].filter(([, { drawn }]) => drawn === 'undone').map(([id]) => id))
    await this.sendChanges()
    const next = await this.alterations()
    if (next.size) this.tx.afterCommit.push((runner) => alterCounters(this.tx, runner, next))
  }

  private async commitAndAlter(next: ReadonlyMap<string, bigint>): Promise<void> {
    await this.tx.query('COMMIT')
    await alterCounters(this.tx, this.tx, next)
    this.tx.begin()
    for (const [id, value] of next) Object.assign(this.states.get(id)!, { actual: value, wanted: value })
  }

  /** Another session may have added a row since we looked. A later insert of its own must not meet that row's id. */
  private async passLateRows(ids: readonly string[]): Promise<void> {
    if (!this.tx.giveWayAfterMs) return
    const uses = ids.flatMap((id) => this.uses.byCounter.get(id) ?? [])
    const ours = uses.filter(({ table }) => this.tx.touched.has(table))
    await this.tx.lockOutWriters(ours.map(({ table }) => table))
    for (const [id, value] of await furthestValues(this.tx, this.uses, ours)) {
      const { wanted, step } = this.states.get(id)!
      if (!/^-?\d+$/.test(value ?? '') || (BigInt(value!) - wanted) * step < 0n) continue
      // An id that the counter has not given is no late row's.
      const next = (await this.serviceOf(id).read(this.tx, [id])).get(id)!
      if ((next - BigInt(value!)) * step > 0n) this.pass(id, value!)
    }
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

  private warnOfReuse(ids: readonly string[]): void {
    const forgetful = ids.filter((id) => this.uses.counters.get(id)!.followsRows)
    const labels = forgetful.map((id) => this.uses.byCounter.get(id)![0]!.table.label)
    if (!labels.length) return
    this.tx.call.warn(
      'IDS_RESTARTED',
      `The option "ids" is "continue", but the database gives the ids of deleted rows again in ${quoteAll(labels)}. Declare their keys with AUTOINCREMENT.`,
    )
  }

  /** The counters that need a commit to be set, and their values. */
  private alterations(): Promise<Map<string, bigint>> {
    const moved = this.moved().filter(
      ([id, state]) => this.mayGoBack && !this.isSetAtOnce(id) && (goesBack(state) || state.isSetAhead),
    )
    return neededAlterations(this.tx, this.uses, new Map(moved))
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

/** Whoever holds a block of ids from before the restart will give them out a second time. */
function warnOfBlocks({ warn }: Call, { sequence, step, isCachedBySessions }: Counter): void {
  if (!sequence || (Math.abs(Number(step)) === 1 && !isCachedBySessions)) return
  warn(
    'IDS_RESTARTED',
    `Sequence ${quote(sequence.name)} gives ids in blocks, and has been restarted. An application that still holds a block will repeat ids. If it runs across scenarios, set the option "ids" to "continue".`,
  )
}
