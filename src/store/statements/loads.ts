import { groupBy } from '../../collections.js'
import type { BoundTable } from '../../rows/bind/model.js'
import type { ManagedSchema } from '../../rows/schema/managed-schema.js'
import type { Table } from '../../rows/schema/model.js'
import { columnsOf } from '../../rows/schema/names.js'
import type { Value } from '../../rows/values/value.js'
import { tupleReader } from './tuples.js'

/** A load's rows by table. Rows of a partition count for its root. */
export function partsByTable(scope: ManagedSchema, load: readonly BoundTable[]): Map<Table, BoundTable[]> {
  return groupBy(
    load.filter(({ rows }) => rows.length),
    ({ table }) => scope.rootOf(scope.byId(table)),
  )
}

export function rowCountOf(parts: readonly BoundTable[]): number {
  return parts.reduce((sum, { rows }) => sum + rows.length, 0)
}

/** The other managed tables that this one refers to. */
export function parentsOf(scope: ManagedSchema, table: Table): Table[] {
  return table.foreignKeys
    .flatMap((key) => scope.parentOf(key) ?? [])
    .map((parent) => scope.rootOf(parent))
    .filter((parent) => parent !== table && scope.isManaged(parent))
}

function sameValue(a: Value, b: Value | undefined): boolean {
  return (
    a === b || (typeof a === 'object' && typeof b === 'object' && JSON.stringify(a) === JSON.stringify(b))
  )
}

function sameRows(a: BoundTable, b: BoundTable, ignored: readonly string[]): boolean {
  if (a === b) return true
  const isIgnored = a.columns.map((name) => ignored.includes(name))
  return (
    a.table === b.table &&
    a.rows.length === b.rows.length &&
    a.columns.length === b.columns.length &&
    a.columns.every((name, at) => name === b.columns[at]) &&
    a.rows.every(({ values }, row) =>
      values.every((value, at) => isIgnored[at] || sameValue(value, b.rows[row]!.values[at])),
    )
  )
}

export function sameParts(
  a: readonly BoundTable[],
  b: readonly BoundTable[],
  ignoredColumns: readonly string[] = [],
): boolean {
  return a.length === b.length && a.every((part, at) => sameRows(part, b[at]!, ignoredColumns))
}

/** Whether every row gives the table's key. */
export function isKeyedIn(table: Table, part: BoundTable): boolean {
  const keyIn = tupleReader(table.key, columnsOf(table, table.key))
  return table.key.length > 0 && part.rows.every((row) => keyIn(part, row))
}
