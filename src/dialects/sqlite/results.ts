import { isUtf8 } from 'node:buffer'
import { createHash } from 'node:crypto'
import type { ColumnType } from '../../rows/schema/model.js'
import { hexOf } from '../../rows/values/codecs/bytes.js'
import { MARK, textOfReal } from '../../rows/values/stored.js'
import type { TextRow } from '../../rows/values/value.js'
import type { Result } from '../connection.js'
import type { StoredValue, ResultColumn } from './handle.js'
import { resultColumnType, type TimeFormOf } from './types.js'

/** A blob that starts with this is read as text. Drivers would cut that at a NUL, or mend its encoding. */
export const TEXT_AS_BLOB = 'cucumber-db text:7f3a9c1e:'

/** A blob that starts with this is read as the hash of its rest, so that a long text never enters the heap. */
export const HASH_OF_BLOB = 'cucumber-db hash:7f3a9c1e:'

function textOfCell(cell: Exclude<StoredValue, string | null>): string {
  if (typeof cell === 'bigint') return String(cell)
  if (typeof cell === 'number') return textOfReal(cell)
  const bytes = Buffer.from(cell.buffer, cell.byteOffset, cell.byteLength)
  const [start, rest] = [
    bytes.toString('latin1', 0, TEXT_AS_BLOB.length),
    bytes.subarray(TEXT_AS_BLOB.length),
  ]
  if (start === HASH_OF_BLOB) return createHash('sha1').update(rest).digest('base64')
  if (start !== TEXT_AS_BLOB) return hexOf(bytes)
  return isUtf8(rest) ? rest.toString() : `${MARK}text ${rest.toString('hex').toUpperCase()}`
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
    type: resultColumnType(
      type || declaredByValues(rows, at),
      table && column ? timeFormOf(table, column) : {},
    ),
  }))
}
