import type { ColumnType } from '../../rows/schema/model.js'
import { hexOf } from '../../rows/values/codecs/bytes.js'
import { plainDecimal } from '../../rows/values/codecs/decimal.js'
import type { TextRow } from '../../rows/values/value.js'
import type { Result } from '../connection.js'
import type { StoredValue, ResultColumn } from './handle.js'
import { columnType, type TimeFormOf } from './types.js'

/** libsql cuts a text at its first NUL, so such a text is selected as a blob that starts with this. */
export const TEXT_AS_BLOB = 'cucumber-db text:7f3a9c1e:'

function textOfCell(cell: Exclude<StoredValue, string | null>): string {
  if (typeof cell === 'bigint') return String(cell)
  if (typeof cell === 'number') return Number.isFinite(cell) ? plainDecimal(String(cell)) : String(cell)
  const bytes = Buffer.from(cell.buffer, cell.byteOffset, cell.byteLength)
  const isText = bytes.toString('latin1', 0, TEXT_AS_BLOB.length) === TEXT_AS_BLOB
  return isText ? bytes.toString('utf8', TEXT_AS_BLOB.length) : hexOf(bytes)
}

export function textRow(row: readonly StoredValue[]): TextRow {
  return row.map((cell) => (typeof cell === 'string' || cell === null ? cell : textOfCell(cell)))
}

/** An expression has no declared type, so its values tell. */
function declaredByValues(rows: readonly StoredValue[][], at: number): string {
  const kinds = new Set(rows.flatMap((row) => (row[at] === null ? [] : [typeof row[at]])))
  if (kinds.has('string') || !kinds.size) return 'TEXT'
  if (kinds.has('object')) return 'BLOB'
  return kinds.has('number') ? 'NUMERIC' : 'INTEGER'
}

export function describeFields(
  columns: readonly ResultColumn[],
  rows: readonly StoredValue[][],
  timeFormOf: TimeFormOf,
): Result['fields'] {
  return columns.map(({ name, table, column, type }, at): { name: string; type: ColumnType } => ({
    name,
    type: columnType(type || declaredByValues(rows, at), table && column ? timeFormOf(table, column) : {}),
  }))
}
