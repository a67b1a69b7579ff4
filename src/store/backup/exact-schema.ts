import { ManagedSchema, type ManagedSchemaSettings } from '../../rows/schema/managed-schema.js'
import type { Column, Table } from '../../rows/schema/model.js'

/** The table with all that it stores as columns, which are read and written exactly. */
export function exactTable(table: Table): Table {
  const exact = (column: Column): Column => ({
    ...column,
    type: { ...column.type, exact: true },
    // A loose database may hold NULL even in a key.
    nullable: column.nullable || !!column.type.loose,
  })
  return { ...table, columns: table.columns.concat(table.rowId ?? []).map(exact) }
}

export function exactSchema({ catalog }: ManagedSchema, settings: ManagedSchemaSettings): ManagedSchema {
  return ManagedSchema.of({ ...catalog, tables: catalog.tables.map(exactTable) }, settings)
}
