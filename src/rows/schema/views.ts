import type { ManagedSchema } from './managed-schema.js'
import type { Table } from './model.js'

/** The tables that a view reads, through other views too. For a table, the table itself. */
export function tablesBeneath(schema: ManagedSchema, view: Table): Table[] {
  const found = new Set([view])
  for (const table of found) {
    const ids = [
      ...(table.view?.reads ?? []),
      ...(table.kind === 'view' ? (table.triggerEffects ?? []).flatMap(({ inserts }) => inserts) : []),
    ]
    for (const other of ids.length ? schema.catalog.tables : []) if (ids.includes(other.id)) found.add(other)
  }
  return [...new Set([...found].filter(({ kind }) => kind !== 'view').map((table) => schema.rootOf(table)))]
}
