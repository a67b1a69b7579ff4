import type { ManagedSchema } from '../../rows/schema/managed-schema.js'
import { columnsOf } from '../../rows/schema/names.js'
import { plainText } from '../../rows/values/stored.js'
import type { TextRow } from '../../rows/values/value.js'
import type { ReadRequest } from '../../store/statements/read.js'

/** Rows for a client that does not know of storage classes. A row may end in its rank. */
export function withoutMarks(schema: ManagedSchema, request: ReadRequest, rows: TextRow[]): TextRow[] {
  const columns = columnsOf(schema.byId(request.table), request.columns)
  return rows.map((row) =>
    row.map((text, at) => (text && columns[at] ? plainText(columns[at].type, text) : text)),
  )
}
