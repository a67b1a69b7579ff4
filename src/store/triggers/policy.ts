import type { ManagedSchema } from '../../rows/schema/managed-schema.js'
import type { Table, TriggerEvent } from '../../rows/schema/model.js'
import type { IdCounters } from '../counters/id-counters.js'
import type { StatementContext } from '../statements/context.js'
import { reachOfUpdate } from './reach.js'
import { type Change, undoTriggersOf } from './undo.js'

export interface TriggerContext extends StatementContext {
  counters: IdCounters
  triggers: TriggerPolicy
}

/** If not, the table's triggers fire and their effects are undone, which reads every table that they may write. */
export function canSwitchOffTriggers({ tx, schema }: StatementContext, table: Table): boolean {
  const { triggers } = tx.dialect
  const root = schema.rootOf(table)
  return !!triggers && root.ownedByRole !== false && (triggers.allows?.(root) ?? true)
}

/** The tables whose triggers a write may fire: its own, and those that a foreign key's action reaches. */
function tablesFiring(schema: ManagedSchema, { tables, event }: Change): Table[] {
  const own = new Set(tables.map((table) => schema.rootOf(table)))
  const reached = new Set([
    ...own,
    ...(event === 'delete' ? schema.childrenReached(own, (key) => key.cascades) : []),
    ...(event === 'update' ? reachOfUpdate(schema, [...own]) : []),
  ])
  // Switching makes pending checks at once, so it must come before the first write that may leave one pending.
  const mayDefer = (table: Table): boolean =>
    [...table.foreignKeys, ...schema.referencesTo(table).map(({ key }) => key)].some((key) => key.deferrable)
  return [...reached].filter((table) =>
    own.has(table)
      ? table.triggers.includes(event) || (table.triggers.length > 0 && mayDefer(table))
      : table.triggers.some((other) => other !== 'insert'),
  )
}

/** How one write treats the user's triggers and rules. This policy lets them fire, and `suppress` gives the other. */
export class TriggerPolicy {
  constructor(
    protected readonly context: StatementContext,
    protected readonly counters: IdCounters,
  ) {}

  /** Whether the table has a trigger that runs on this event, or on any. */
  runs(table: Table, event?: TriggerEvent): boolean {
    return event ? table.triggers.includes(event) : table.triggers.length > 0
  }

  /** Whether such a trigger runs, and what it does is left in place. */
  takesEffect(table: Table, event?: TriggerEvent): boolean {
    return this.runs(table, event)
  }

  /** Runs `write`, which makes `change`. Returns true if triggers ran, and what they wrote was undone. */
  async apply(change: Change, write: () => Promise<unknown>): Promise<boolean> {
    const { tables, event } = change
    this.noteWrite(change, tablesFiring(this.context.schema, change))
    await write()
    if (event === 'insert' && tables.some((table) => this.runs(table, event))) this.counters.noteServerDraws()
    return false
  }

  /** Switches off those triggers of these tables that are not to take effect. Returns the tables where it cannot. */
  switchOff(tables: readonly Table[]): Promise<Table[]>
  switchOff(): Promise<Table[]> {
    return Promise.resolve([])
  }

  /** Runs `work` with a policy under which no trigger takes effect. */
  async suppress<T>(work: (policy: TriggerPolicy) => Promise<T>): Promise<T> {
    const policy = new SuppressingPolicy(this.context, this.counters)
    const result = await work(policy)
    // After a failure, the rollback does this.
    for (const switchOn of policy.switchesOn.reverse()) await switchOn()
    return result
  }

  /** `running`: the tables whose triggers the change may fire. */
  protected noteWrite({ tables }: Change, running: readonly Table[]): void {
    const { tx, schema } = this.context
    for (const table of tables) tx.written.add(schema.rootOf(table))
    tx.mayHaveRunUserCode ||= running.length > 0
  }
}

/** Switches triggers off where the database allows that. Elsewhere they run, and what they did is undone. */
class SuppressingPolicy extends TriggerPolicy {
  readonly switchesOn: (() => Promise<void>)[] = []
  private readonly switchedOff = new Set<Table>()

  override runs(table: Table, event?: TriggerEvent): boolean {
    // A view's triggers are how it is written.
    return super.runs(table, event) && (table.kind === 'view' || !canSwitchOffTriggers(this.context, table))
  }

  override takesEffect(): boolean {
    return false
  }

  override async apply(change: Change, write: () => Promise<unknown>): Promise<boolean> {
    const { schema } = this.context
    const running = await this.switchOff(tablesFiring(schema, change))
    this.noteWrite(change, running)
    const written = change.tables.map((table) => schema.rootOf(table))
    // `refuseDependents` has checked that no child rows exist, so cascades fire no triggers.
    const firing = running.filter((table) => written.includes(table) && this.runs(table, change.event))
    await (firing.length ? undoTriggersOf(this.context, this.counters, firing, change, write) : write())
    return firing.length > 0
  }

  override async switchOff(tables: readonly Table[]): Promise<Table[]> {
    const { tx } = this.context
    const on = tables.filter(
      (table) => table.triggers.length && table.kind !== 'view' && !this.switchedOff.has(table),
    )
    const switchable = on.filter((table) => !this.runs(table))
    for (const table of switchable) {
      tx.touched.add(table)
      this.switchedOff.add(table)
    }
    await tx.lockOutWriters(switchable)
    if (switchable.length)
      this.switchesOn.push(
        await tx.dialect.triggers!.switchOff(tx, switchable, String(this.switchesOn.length)),
      )
    return on.filter((table) => this.runs(table))
  }

  override suppress<T>(work: (policy: TriggerPolicy) => Promise<T>): Promise<T> {
    return work(this)
  }
}
