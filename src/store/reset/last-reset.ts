import type { BoundTable, Load } from '../../rows/bind/model.js'
import { append } from '../../collections.js'
import type { Probe } from '../../dialects/dialect.js'
import type { Table } from '../../rows/schema/model.js'
import type { ManagedSchema } from '../../rows/schema/managed-schema.js'
import type { Value } from '../../rows/values/value.js'

/** One load's rows for a table. */
export interface Part {
  /** The load's place among those that a scenario opens with. */
  step: number
  bound: BoundTable
}

/** How a reset left one table that it filled. */
export interface LoadedTable {
  parts: Part[]
  /** The same parts, with their ids and other late values. */
  written: Part[]
  probe: Probe
  print: string
  nextIds: Map<string, bigint>
  /** Columns whose default is drawn anew for each scenario. Undefined if the rows cannot be reused at all. */
  redrawn: string[] | undefined
}

/** How the last reset left the database. */
export interface LastReset {
  scope: ManagedSchema
  /** The rules that decide what a load gives. */
  rules: string
  tables: Map<Table, LoadedTable>
}

export function partsByTable(scope: ManagedSchema, loads: readonly Load[]): Map<Table, Part[]> {
  const parts = new Map<Table, Part[]>()
  for (const [step, load] of loads.entries()) {
    for (const bound of load)
      if (bound.rows.length) append(parts, scope.rootOf(scope.byId(bound.table)), { step, bound })
  }
  return parts
}

function sameValue(a: Value, b: Value | undefined): boolean {
  return (
    a === b || (typeof a === 'object' && typeof b === 'object' && JSON.stringify(a) === JSON.stringify(b))
  )
}

function sameRows(a: BoundTable, b: BoundTable): boolean {
  if (a === b) return true
  if (
    a.table !== b.table ||
    a.rows.length !== b.rows.length ||
    JSON.stringify(a.columns) !== JSON.stringify(b.columns)
  )
    return false
  return a.rows.every(({ values }, row) =>
    values.every((value, at) => sameValue(value, b.rows[row]!.values[at])),
  )
}

export function sameParts(a: readonly Part[], b: readonly Part[]): boolean {
  return (
    a.length === b.length &&
    a.every((part, at) => part.step === b[at]!.step && sameRows(part.bound, b[at]!.bound))
  )
}
