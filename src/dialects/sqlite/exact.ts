// SQL that reads a value with its mark, where its plain text would be stored as something else.
import type { ColumnType } from '../../rows/schema/model.js'
import { MARK } from '../../rows/values/stored.js'
import { TEXT_AS_BLOB } from './results.js'

/** A file in UTF-16 would give other bytes. */
const IS_UTF8 = `CAST('a' AS BLOB) = X'61'`

function isInfinite(column: string): string {
  return `+${column} IN (9e999, -9e999)`
}

function isWholeReal(column: string): string {
  return `${column} = round(${column}) AND abs(${column}) < 1e19`
}

/** The counterpart of `storedValueOf`. Drivers cut a text at a NUL, so such a text is marked too. */
function isAmbiguous({ kind, affinity }: ColumnType, column: string): string {
  // Text and blobs sort after all numbers.
  if (kind === 'integer' || kind === 'decimal') return `NOT (+${column} > -9e999 AND +${column} < 9e999)`
  if (kind === 'float') return `+${column} > 9e999`
  const isText = kind === 'text' || affinity === 'text'
  const starts = isText ? '' : affinity === 'none' ? '\\0-9-' : '\\'
  const ends = kind === 'timestamp' ? ` OR ${column} GLOB '*+00'` : ''
  // Programs bind bytes as text, so the text in a binary column may be in no encoding.
  const isDoubtful =
    kind === 'binary' ? '1' : `${column} GLOB '[${MARK}${starts}]*' OR instr(${column}, char(0))${ends}`
  const text = `WHEN 'text' THEN ${isDoubtful}`
  // A search index stores numbers as they are given.
  if (isText) return `CASE typeof(${column}) ${text} ELSE ${column} IS NOT NULL END`
  const real = isInfinite(column) + (affinity === 'none' ? ` OR ${isWholeReal(column)}` : '')
  return `CASE typeof(${column}) ${text} WHEN 'real' THEN ${real} WHEN 'blob' THEN ${kind === 'json' ? 1 : 0} END`
}

/** `plain` is how the column is selected otherwise. */
export function markedText(type: ColumnType, column: string, plain: string): string {
  const literal = `iif(typeof(${column}) = 'text' AND (${IS_UTF8} OR instr(${column}, char(0))), 'text ' || hex(${column}), quote(${column}))`
  return `iif(${isAmbiguous(type, column)}, '${MARK}' || ${literal}, ${plain})`
}

/** Reads a blob of JSONB as the JSON that it holds. Needs SQLite 3.45. */
export function jsonbText(column: string, otherwise: string): string {
  return `iif(typeof(${column}) = 'blob' AND json_valid(${column}, 8), '${MARK}jsonb(' || quote(json(${column})) || ')', ${otherwise})`
}

/** Read as bytes, text that is not valid UTF-8 can be noticed. `selected` may be checked already. */
export function checkedText(column: string, selected: string): string {
  const start = `iif(typeof(${column}) = 'text' AND ${IS_UTF8}, CAST('${TEXT_AS_BLOB}' || `
  return selected.startsWith(start) ? selected : `${start}${selected} AS BLOB), ${selected})`
}

function isMistakable({ kind }: ColumnType, column: string): string {
  if (kind === 'binary') return `typeof(${column}) NOT IN ('blob', 'null')`
  if (kind === 'text') return `typeof(${column}) NOT IN ('text', 'null')`
  if (kind === 'float')
    return `typeof(${column}) = 'blob' OR typeof(${column}) = 'text' AND ${column} GLOB '*Infinity'`
  if (kind !== 'other') return `typeof(${column}) = 'blob' OR ${isInfinite(column)}`
  return `CASE typeof(${column}) WHEN 'text' THEN ${column} GLOB '[0-9\\-]*' WHEN 'real' THEN ${isWholeReal(column)} OR ${isInfinite(column)} END`
}

/** For a backup. Saved rows are compared with what this reads, so its marks are part of the format. */
export function exactText(type: ColumnType, column: string, plain: string): string {
  const content = `iif(typeof(${column}) IN ('text', 'blob'), hex(${column}), quote(${column}))`
  const looksLikeOther = `typeof(${column}) = 'text' AND (${column} GLOB '[${MARK}\\]*' OR ${column} GLOB '*+00')`
  const hasNul = `typeof(${column}) = 'text' AND NOT ${IS_UTF8} AND instr(${column}, char(0))`
  const isMarked = `${isMistakable(type, column)} OR ${looksLikeOther} OR ${hasNul}`
  return checkedText(
    column,
    `iif(${isMarked}, '${MARK}' || typeof(${column}) || ' ' || ${content}, ${plain})`,
  )
}
