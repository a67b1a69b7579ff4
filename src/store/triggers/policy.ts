import type { ForeignKey, Table, TriggerEvent } from '../../rows/schema/model.js'
import type { WriteContext } from '../write/context.js'
import { type Change, repairAfter } from './undo.js'

/**
 * Every write that `work` makes with the context that it is given leaves the database as if no trigger or rule
 * had fired. Foreign keys are still checked, deferred ones perhaps as early as the end of `work`.
 */
export async function withoutTriggers<T>(
  context: WriteContext,
  work: (exact: WriteContext) => Promise<T>,
): Promise<T> {
  if (context.suppression) return work(context)
  const suppression: WriteContext['suppression'] = { switchedOff: new Set(), switchOn: [] }
  const result = await work({ ...context, suppression })
  // After a failure, the rollback does this.
  for (const switchOn of suppression.switchOn.reverse()) await switchOn()
  return result
}

/** If not, the table's triggers fire and their effects are undone, which reads every table that they may write. */
export function canSwitchOffTriggers({ tx, scope }: WriteContext, table: Table): boolean {
  const { triggers } = tx.dialect
  const root = scope.rootOf(table)
  return !!triggers && root.ownedByRole !== false && (triggers.allows?.(root) ?? true)
}

/** The tables whose triggers a write may fire: its own, and those that a foreign key's action reaches. */
function tablesFiring({ scope }: WriteContext, { tables, event }: Change): Table[] {
  const own = new Set(tables.map((table) => scope.rootOf(table)))
  // We update rows by their key, so a reference to that key is not affected.
  const refersToOwnKey = (key: ForeignKey): boolean =>
    [...own].some(
      (table) => table.id === key.parent && key.parentColumns.every((name) => table.key.includes(name)),
    )
  const reached = scope.descendantsOf(own, (_, key) =>
    event === 'delete' ? key.cascades : event === 'update' && !refersToOwnKey(key),
  )
  // Switching makes pending checks at once, so it must come before the first write that may leave one pending.
  const mayDefer = (table: Table): boolean =>
    [...table.foreignKeys, ...scope.referencesTo(table).map(({ key }) => key)].some((key) => key.deferrable)
  return [...reached].filter((table) =>
    own.has(table)
      ? table.triggers.includes(event) || (table.triggers.length > 0 && mayDefer(table))
      : table.triggers.some((other) => other !== 'insert'),
  )
}

/** Inside `withoutTriggers`: switches these tables' triggers off. Returns the tables whose triggers stay on. */
export async function switchOff(context: WriteContext, tables: readonly Table[]): Promise<Table[]> {
  const { tx } = context
  const { switchedOff, switchOn } = context.suppression!
  // A view's triggers are how it is written.
  const firing = tables.filter(
    (table) => table.triggers.length && table.kind !== 'view' && !switchedOff.has(table),
  )
  const switchable = firing.filter((table) => canSwitchOffTriggers(context, table))
  for (const table of switchable) {
    tx.touched.add(table)
    switchedOff.add(table)
  }
  if (switchable.length)
    switchOn.push(await tx.dialect.triggers!.switchOff(tx, switchable, String(switchOn.length)))
  return firing.filter((table) => !switchedOff.has(table))
}

/**
 * Runs `write`, which makes `change`. Inside `withoutTriggers`, no trigger's effect remains.
 * Returns true if triggers did fire, and what they wrote was undone.
 */
export async function applyChange(
  context: WriteContext,
  change: Change,
  write: () => Promise<unknown>,
): Promise<boolean> {
  const { scope } = context
  const firing = context.suppression ? await switchOff(context, tablesFiring(context, change)) : []
  const written = new Set(change.tables.map((table) => scope.rootOf(table)))
  // A cascade that we allow reaches no row, so only the written tables' own triggers matter.
  const remaining = firing.filter((table) => written.has(table) && table.triggers.includes(change.event))
  await (remaining.length ? repairAfter(context, remaining, change, write) : write())
  return remaining.length > 0
}

/** For a statement of the caller's own. Where triggers cannot be switched off, only their effects on other tables are undone. */
export async function suppressTriggers(
  context: WriteContext,
  table: Table,
  event: TriggerEvent,
  write: () => Promise<unknown>,
): Promise<void> {
  await applyChange(context, { tables: [table], event }, write)
}
