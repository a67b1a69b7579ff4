import { bind } from '../rows/bind/bind.js'
import type { BindContext } from '../rows/bind/context.js'
import type { Load } from '../rows/bind/model.js'
import { capturedNames, withVariables } from '../rows/bind/variables.js'
import type { Dataset } from '../dataset/model.js'
import type { TextRow } from '../rows/values/value.js'
import { type Capture, readDefaults, withDefaults } from '../rows/fill/defaults.js'
import type { Table } from '../rows/schema/model.js'
import { bindContext, type StepContext, setVariable } from './context.js'

export interface Preparation {
  /** Rows may be inserted, so `defaults` and `fill` apply. */
  inserts: boolean
  /** A row whose key is stored is only updated, so `fill` invents nothing for it. */
  refreshes?: boolean
  /** Whether a table will have been emptied by the time that the rows are written. */
  isEmptied(table: Table): boolean
  /** Names that earlier loads of the same reset capture. */
  captured?: Iterable<string>
  whenLive?: BindContext['whenLive']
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

/** Turns a dataset into rows that a store can write. */
export async function prepareLoad(
  context: StepContext,
  dataset: Dataset,
  preparation: Preparation,
): Promise<Load> {
  const { schema, settings } = context
  const { inserts, refreshes = false, isEmptied, captured = [], whenLive } = preparation
  const binding = { ...bindContext(context, 'seed'), whenLive }
  // A matcher in a seed is an error, so these are plain values.
  let load = bind(dataset, binding) as Load
  if (inserts) {
    const capture: Capture = (name, value) => {
      whenLive?.()
      setVariable(context.vars, name, value)
    }
    // A row that is refreshed captures what it holds.
    const defaults = readDefaults(binding, refreshes ? undefined : capture)
    load = load.map((bound) => withDefaults(bound, defaults.get(schema.byId(bound.table))))
    if (settings.fill) {
      const { fill, tablesInvolved } = await import('../rows/fill/fill.js')
      const { probeDefaults } = await import('./probe-defaults.js')
      const later = new Set([...captured, ...capturedNames(load)])
      load = load.map((bound) => withVariables(bound, schema.byId(bound.table), binding, later))
      const tables = tablesInvolved(schema, load)
      load = fill(schema, load, await storedRows(context, tables, isEmptied), {
        now: binding.now,
        triggers: settings.triggers,
        serverDefaults: await probeDefaults(context, tables),
        defaults,
        refreshes,
        capture,
      })
    }
  }
  const later = new Set([...captured, ...capturedNames(load)])
  return load.map((bound) => withVariables(bound, schema.byId(bound.table), binding, later))
}
