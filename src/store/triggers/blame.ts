import type { ServerError } from '../../dialects/connection.js'
import type { RefusalDetails } from '../../dialects/syntax.js'
import type { BoundRow, BoundTable } from '../../rows/bind/model.js'
import type { Table, TriggerEffect, TriggerEvent } from '../../rows/schema/model.js'
import { columnsOf } from '../../rows/schema/names.js'
import { tablesBeneath } from '../../rows/schema/views.js'
import { quote, quoteAll } from '../../words.js'
import { serverText } from '../session/failure.js'
import { tableOf } from '../statements/context.js'
import { lookUp } from '../statements/lookup.js'
import { tupleReader } from '../statements/tuples.js'
import { canSwitchOffTriggers, type TriggerContext } from './policy.js'
import { effectsOf, reachOf } from './reach.js'

interface Blame {
  /** One of these caused the error. */
  triggers: TriggerEffect[]
  /** One of these refused what the trigger wrote. */
  targets: Table[]
}

/** Tests whether the server's message quotes a name. */
export function namesIn({ message }: ServerError): (name: string) => boolean {
  return (name) =>
    new RegExp(`(?:["'\`.]|[:,] )${name.replace(/[^\p{L}\p{N}_]/gu, '\\$&')}(?:["'\`.,]|$)`).test(message)
}

/** For a server that says which routines were running, and which table refused. */
function blameAsReported(
  { schema }: TriggerContext,
  effects: TriggerEffect[],
  refusal: RefusalDetails,
): Blame | undefined {
  const triggers = effects.filter(({ routine }) => routine && refusal.routines!.includes(routine))
  const targets = schema.catalog.tables
    .filter(({ name }) => name === refusal.table)
    .map((table) => schema.rootOf(table))
  return triggers.length ? { triggers, targets } : undefined
}

async function isDuplicate(
  context: TriggerContext,
  bound: BoundTable,
  row: BoundRow,
  event: TriggerEvent,
): Promise<boolean> {
  const table = tableOf(context, bound)
  for (const key of table.uniqueKeys.filter(
    (each) => event === 'insert' || each.join() !== table.key.join(),
  )) {
    const columns = columnsOf(table, key)
    const tuple = tupleReader(key, columns)(bound, row)
    if (tuple && (await lookUp(context, table, columns, [tuple.values]))[0]!.length) return true
  }
  return false
}

/** For a server that does not say: the error is a trigger's if the row itself cannot have caused it. */
async function blameByElimination(
  context: TriggerContext,
  bound: BoundTable,
  row: BoundRow,
  error: ServerError,
  event: TriggerEvent,
  effects: TriggerEffect[],
): Promise<Blame | undefined> {
  const { schema } = context
  const table = tableOf(context, bound)
  const { condition } = error.details
  const reason = context.tx.dialect.refusalOf?.(error).reason
  if (reason === 'raised') return { triggers: effects, targets: [] }
  const isNamed = namesIn(error)
  const suspectsIn = ({ columns, checks = [] }: Table): { name: string }[] =>
    condition === 'check' ? checks : columns.filter(({ nullable }) => reason !== 'null' || !nullable)
  const isMeant = (each: Table): boolean =>
    error.kind === 'foreign-key'
      ? each.foreignKeys.some((key) => isNamed(key.name))
      : isNamed(each.name) || suspectsIn(each).some(({ name }) => isNamed(name))
  const reach = [...reachOf(schema, tablesBeneath(schema, table), [event])].filter((other) => other !== table)
  const byName = reach.filter(
    ({ name }) => error.kind !== 'foreign-key' && isNamed(name) && !isNamed(table.name),
  )
  let targets = byName.length ? byName : isMeant(table) ? [] : reach.filter(isMeant)
  if (reason === 'duplicate' && !byName.length) {
    if (isNamed(table.name) || (await isDuplicate(context, bound, row, event))) return undefined
    const inserted = reach.filter(
      ({ id, uniqueKeys }) => uniqueKeys.length && effects.some(({ inserts }) => inserts.includes(id)),
    )
    targets = reach.some(isMeant) ? reach.filter(isMeant) : inserted
  }
  const writing = effects.filter(({ writes }) => targets.some(({ id }) => writes?.includes(id)))
  return targets.length ? { triggers: writing.length ? writing : effects, targets } : undefined
}

function remedyFor(
  context: TriggerContext,
  table: Table,
  firing: Table[],
  refusal: RefusalDetails | undefined,
): string {
  const staysOn = !canSwitchOffTriggers(context, table)
  if (!firing.some((each) => context.triggers.takesEffect(each)))
    return staysOn
      ? ' Triggers cannot be switched off here. To load this row, drop the trigger, and create it again afterwards.'
      : ''
  // A trigger that stays on fails before its work can be undone. Only a clash with its earlier work may go away.
  if (staysOn && refusal?.reason !== 'duplicate') return ''
  return ' To load rows as if no trigger fired, set the option "triggers" to false.'
}

/** The message for an error that a trigger caused while this row was written. Undefined if none did. */
export async function blamedTrigger(
  context: TriggerContext,
  bound: BoundTable,
  row: BoundRow,
  error: ServerError,
  event: TriggerEvent,
): Promise<string | undefined> {
  const { schema, triggers } = context
  const table = schema.rootOf(tableOf(context, bound))
  const firing = [...new Set([table, ...tablesBeneath(schema, table)])].filter((each) =>
    triggers.runs(each, event),
  )
  const effects = firing.flatMap((each) => effectsOf(each, event))
  if (!effects.length) return undefined
  const refusal = context.tx.dialect.refusalOf?.(error)
  const blame = refusal?.routines
    ? blameAsReported(context, effects, refusal)
    : await blameByElimination(context, bound, row, error, event, effects)
  if (!blame) return undefined
  const names = blame.triggers.flatMap(({ name }) => name || [])
  const trigger =
    names.length === 1
      ? `The trigger ${quote(names[0]!)}`
      : names.length
        ? `One of the triggers ${quoteAll(names)}`
        : 'A trigger'
  const others = blame.targets.filter((target) => target !== table).map(({ label }) => quote(label))
  const deed = others.length
    ? `failed for this row, as table ${others.join(' or ')} refused what it wrote`
    : 'refused this row'
  const remedy = remedyFor(context, table, firing, refusal)
  return `${trigger} on ${table.kind === 'view' ? 'view' : 'table'} ${quote(table.label)} ${deed}: ${serverText(error)}.${remedy}`
}
