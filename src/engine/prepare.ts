import type { Dataset } from '../dataset/model.js'
import { bind } from '../rows/bind/bind.js'
import type { BindContext } from '../rows/bind/context.js'
import { followPaths } from '../rows/bind/follow-paths.js'
import type { BoundTable, Load } from '../rows/bind/model.js'
import { type Conflicts, repeatedRows, splitRepeats, withoutRepeats } from '../rows/bind/repeats.js'
import { valueIn } from '../rows/bind/reshape.js'
import { capturedNames, withVariables } from '../rows/bind/variables.js'
import { type Capture, type DefaultsByTable, readDefaults, withDefaults } from '../rows/fill/defaults.js'
import type { Table } from '../rows/schema/model.js'
import { pathsIn, tablesOnPaths } from '../rows/schema/paths.js'
import type { TextRow } from '../rows/values/value.js'
import { bindContext, type StepContext, setVariable } from './context.js'
import { storedTables } from './whole-tables.js'

export interface Preparation {
  /** Rows may be inserted, so `defaults` and `fill` apply. */
  inserts: boolean
  /** A row whose key is stored is only updated, so `fill` invents nothing for it. */
  refreshes?: boolean
  /** Whether a table will have been emptied by the time that the rows are written. */
  isEmptied(table: Table): boolean
  /** What has been inserted since the last reset. With `whenLive`: what the same reset inserts first. */
  earlier?: readonly BoundTable[]
  whenLive?: BindContext['whenLive']
}

export interface PreparedLoad {
  load: Load
  /** Cells to write into rows that an earlier load has inserted without them. */
  additions: Load
  conflicts: Conflicts
}

async function storedRows(
  { opened, call }: StepContext,
  tables: Table[],
  isEmptied: (table: Table) => boolean,
): Promise<Map<Table, TextRow[]>> {
  const filled = tables.filter((table) => !isEmptied(table))
  const requests = filled.map(({ id, columns }) => ({ table: id, columns: columns.map(({ name }) => name) }))
  const rows = requests.length ? await opened.store.read(call, requests) : []
  return new Map(tables.map((table) => [table, rows[filled.indexOf(table)] ?? []]))
}

/** `fill` has to know whether a parent that a row names is a listed one, which is about to get that id. */
async function nextIdsOfParents(
  { opened, call, schema, settings }: StepContext,
  load: Load,
  isEmptied: (table: Table) => boolean,
): Promise<Map<string, bigint>> {
  const restarts = settings.ids === 'restart' && !settings.rollback
  const parents = load.flatMap((bound) => {
    const table = schema.byId(bound.table)
    const lacksIds = table.columns.some(
      ({ name, counter }) =>
        counter && bound.rows.map(valueIn(bound, name)).some((id) => typeof id !== 'string'),
    )
    return lacksIds && schema.referencesTo(table).length && !(restarts && isEmptied(table)) ? table : []
  })
  return (parents.length && opened.local?.store.nextIds(call, parents)) || new Map()
}

async function withParentKeys(
  context: StepContext,
  load: Load,
  { inserts, refreshes, isEmptied, earlier = [], whenLive }: Preparation,
  defaults: DefaultsByTable | undefined,
): Promise<Load> {
  const { schema, settings } = context
  const tables = tablesOnPaths(load.flatMap(({ table, columns }) => pathsIn(schema.byId(table), columns)))
  if (!tables.length) return load
  return followPaths(load, {
    schema,
    stored: await storedTables(
      context,
      tables.filter((table) => !isEmptied(table)),
    ),
    earlier: whenLive ? earlier : [],
    relists: !inserts || !!refreshes,
    supply:
      inserts && settings.fill
        ? (table, { columns, rows }, row) => defaults?.get(table)?.supply(row, columns, rows.length)
        : undefined,
    whenLive,
  })
}

/** A row that several datasets list is inserted once. */
async function combined(
  context: StepContext,
  given: Load,
  { earlier = [], whenLive }: Preparation,
): Promise<PreparedLoad> {
  const result: PreparedLoad = { load: [], additions: [], conflicts: new Map() }
  for (const part of given) {
    const table = context.schema.byId(part.table)
    const bound = withoutRepeats(table, part, result.conflicts)
    const repeated = repeatedRows(table, bound, earlier)
    if (!repeated.size) {
      result.load.push(bound)
      continue
    }
    const stored = whenLive ? undefined : await storedTables(context, [table])
    const { inserts, additions } = splitRepeats(table, bound, repeated, stored, result.conflicts, whenLive)
    result.load.push(inserts)
    if (additions.rows.length) result.additions.push(additions)
  }
  return result
}

/** Turns a dataset into rows that a store can write. */
export async function prepareLoad(
  context: StepContext,
  dataset: Dataset,
  preparation: Preparation,
): Promise<PreparedLoad> {
  const { schema, settings } = context
  const { inserts, refreshes = false, isEmptied, earlier = [], whenLive } = preparation
  const binding = { ...bindContext(context, 'seed'), whenLive }
  const capture: Capture = (name, value) => {
    whenLive?.()
    setVariable(context.vars, name, value)
  }
  const withKnownVariables = (load: Load): Load => {
    const later = capturedNames([...(whenLive ? earlier : []), ...load])
    return load.map((bound) => withVariables(bound, schema.byId(bound.table), binding, later))
  }
  // A matcher in a seed is an error, so these are plain values.
  const bound = bind(dataset, binding) as Load
  // A row that is refreshed captures what it holds.
  const defaults = inserts ? readDefaults(binding, refreshes ? undefined : capture) : undefined
  const listed = bound.map((part) => withDefaults(part, defaults?.get(schema.byId(part.table))))
  const linked = await withParentKeys(context, withKnownVariables(listed), preparation, defaults)
  const alone: PreparedLoad = { load: linked, additions: [], conflicts: new Map() }
  if (!defaults) return alone
  // A refresh takes a row any number of times, and the last one wins.
  const prepared = refreshes ? alone : await combined(context, linked, preparation)
  if (!settings.fill) return prepared

  const { fill, tablesInvolved } = await import('../rows/fill/fill.js')
  const { probeDefaults } = await import('./probe-defaults.js')
  const known = withKnownVariables(prepared.load)
  const tables = tablesInvolved(schema, known)
  const filled = fill(schema, known, await storedRows(context, tables, isEmptied), {
    now: binding.now,
    triggers: settings.triggers,
    nextIds: await nextIdsOfParents(context, known, isEmptied),
    serverDefaults: await probeDefaults(context, tables),
    defaults,
    refreshes,
    capture,
  })
  return { ...prepared, load: withKnownVariables(filled) }
}
