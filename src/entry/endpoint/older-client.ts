// For a client that does not know of storage classes.
import type { Load } from '../../rows/bind/model.js'
import type { ManagedSchema } from '../../rows/schema/managed-schema.js'
import { columnsOf } from '../../rows/schema/names.js'
import { escapingMark, plainText } from '../../rows/values/stored.js'
import type { TextRow } from '../../rows/values/value.js'
import type { ReadRequest } from '../../store/statements/read.js'

/** In place. */
export function escapeMarks(schema: ManagedSchema, load: Load): void {
  for (const { table, columns, rows } of load) {
    for (const [at, { type }] of columnsOf(schema.byId(table), columns).entries()) {
      for (const { values } of rows) {
        const value = values[at]
        if (typeof value === 'string') values[at] = escapingMark(type, value)
      }
    }
  }
}

/** A row may end in its rank. */
export function withoutMarks(schema: ManagedSchema, request: ReadRequest, rows: TextRow[]): TextRow[] {
  const columns = columnsOf(schema.byId(request.table), request.columns)
  return rows.map((row) =>
    row.map((text, at) => (text && columns[at] ? plainText(columns[at].type, text) : text)),
  )
}
