import { componentsInOrder } from '../../rows/schema/graph.js'
import type { ManagedSchema } from '../../rows/schema/managed-schema.js'
import type { ForeignKey, Table, TriggerEffect, TriggerEvent } from '../../rows/schema/model.js'
import { columnsOf } from '../../rows/schema/names.js'

/** What the table's triggers may do on one event, or on any. */
export function effectsOf(table: Table, event?: TriggerEvent): TriggerEffect[] {
  const effects = table.triggerEffects ?? [{ name: '', events: table.triggers, inserts: [] }]
  return effects.filter(({ events }) => (event ? events.includes(event) : events.length))
}

function writtenDirectly(schema: ManagedSchema, table: Table, event?: TriggerEvent): Table[] {
  const effects = effectsOf(table, event)
  if (effects.some(({ writes }) => !writes)) return schema.watched.filter(({ unreadable }) => !unreadable)
  const written = effects.flatMap(({ writes }) => writes!.map((id) => schema.byId(id)))
  // A trigger's delete or update may cascade.
  const mayCascade = ({ kind }: Table, { onDelete, onUpdate }: ForeignKey): boolean =>
    kind !== 'external' &&
    [onDelete, onUpdate].some((action) => action !== 'restrict' && action !== 'no action')
  return [...schema.descendantsOf(written, mayCascade)]
}

/** The tables that these tables' triggers may write, directly or through other triggers. */
export function reachOf(
  schema: ManagedSchema,
  tables: readonly Table[],
  events?: TriggerEvent[],
): Set<Table> {
  const reach = new Set(
    tables.flatMap((table) =>
      (events ?? [undefined]).flatMap((event) => writtenDirectly(schema, table, event)),
    ),
  )
  for (const table of reach) for (const next of writtenDirectly(schema, table)) reach.add(next)
  return reach
}

/** The tables whose rows a foreign key's action may change when these tables are updated. */
export function reachOfUpdate(schema: ManagedSchema, tables: readonly Table[]): Set<Table> {
  // We update rows by their key, so a reference to that key is not affected.
  const refersToOwnKey = ({ parent, parentColumns }: ForeignKey): boolean =>
    tables.some(({ id, key }) => id === parent && parentColumns.every((name) => key.includes(name)))
  return schema.childrenReached(tables, (key) => !refersToOwnKey(key))
}

/** The tables that an insert into `table` adds rows to through triggers, as far as their source shows. */
export function insertTargetsOf(schema: ManagedSchema, table: Table): Set<Table> {
  const directly = (source: Table): Table[] =>
    effectsOf(source, 'insert').flatMap(({ inserts }) => inserts.map((id) => schema.byId(id)))
  const targets = new Set(directly(schema.rootOf(table)))
  for (const target of targets) for (const next of directly(target)) targets.add(next)
  return targets
}

/** The tables in which a row that the insert triggers of `table` add may have the key of a stored one. */
export function collidingTargets(schema: ManagedSchema, table: Table): Table[] {
  const targets = [...insertTargetsOf(schema, table)]
  const effects = [table, ...targets].flatMap((source) => effectsOf(source, 'insert'))
  const insertsPlainly = ({ id }: Table): boolean =>
    effects.some(({ inserts, upserts }) => inserts.includes(id) && !upserts?.includes(id))
  // Where a counter gives the only key, the trigger's rows take ids above the listed ones instead.
  const hasOwnKey = (target: Table): boolean =>
    target.uniqueKeys.some((key) => !columnsOf(target, key).some(({ counter }) => counter))
  return targets.filter((target) => insertsPlainly(target) && hasOwnKey(target))
}

/**
 * Whether this table's delete triggers keep a table that is not managed in step with it, such as a total or a search
 * index. No reset repairs such a table, so those triggers have to fire. A log that only gains rows does not count.
 */
export function maintainsKeptTable(schema: ManagedSchema, table: Table): boolean {
  return effectsOf(table, 'delete').some(
    ({ updates = [], deletes = [], upserts = [], deletesElsewhere }) =>
      deletesElsewhere ||
      [...updates, ...deletes, ...upserts].some((id) => !schema.isManaged(schema.byId(id))),
  )
}

/** Each table before those that its triggers write; otherwise children first. */
export function sourcesFirst(schema: ManagedSchema, wanted: Iterable<Table>): Table[] {
  const tables = schema.inOrder(wanted).flat().reverse()
  const written = tables.map((table) => new Set(writtenDirectly(schema, table)))
  const sourcesOf = (at: number): number[] =>
    [...tables.keys()].filter((other) => written[other]!.has(tables[at]!))
  return componentsInOrder(tables.length, sourcesOf).flatMap((members) => members.map((at) => tables[at]!))
}
