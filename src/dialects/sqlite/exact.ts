// The text of a value does not always tell how it is stored: 1 may be a number or a text. A backup marks such values.
import type { ColumnType } from '../../rows/schema/model.js'
import { MARK } from '../exact.js'
import { realLiteral } from './quote.js'
import { TEXT_AS_BLOB } from './results.js'

const MARKED = /^\uf8ff(?:(text|blob) ([\dA-F]*)|(integer|real) (-?\d+(?:\.\d+)?(?:e[+-]?\d+)?))$/

/** SQL that is true where the column's type would write the value's text back as something else. */
function isMistakable({ kind }: ColumnType, column: string): string {
  if (kind === 'binary') return `typeof(${column}) NOT IN ('blob', 'null')`
  // A search index stores numbers as they are given.
  if (kind === 'text') return `typeof(${column}) NOT IN ('text', 'null')`
  if (kind !== 'other') return `typeof(${column}) = 'blob'`
  return `CASE typeof(${column}) WHEN 'text' THEN ${column} GLOB '[0-9\\-]*' WHEN 'real' THEN ${column} = round(${column}) AND abs(${column}) < 1e19 END`
}

/** `text` is how the column is selected otherwise. */
export function exactText(type: ColumnType, column: string, text: string): string {
  const content = `iif(typeof(${column}) IN ('text', 'blob'), hex(${column}), quote(${column}))`
  const looksLikeOther = `typeof(${column}) = 'text' AND (${column} GLOB '[${MARK}\\]*' OR ${column} GLOB '*+00')`
  // Read as bytes, text that is not valid UTF-8 can be noticed. A file in UTF-16 would give other bytes.
  const isUtf8 = `CAST('a' AS BLOB) = X'61'`
  const hasNul = `typeof(${column}) = 'text' AND NOT ${isUtf8} AND instr(${column}, char(0))`
  return `CASE WHEN ${isMistakable(type, column)} OR ${looksLikeOther} OR ${hasNul} THEN '${MARK}' || typeof(${column}) || ' ' || ${content}
    WHEN typeof(${column}) = 'text' AND ${isUtf8} THEN CAST('${TEXT_AS_BLOB}' || ${column} AS BLOB) ELSE ${text} END`
}

/** The SQL for a value that `exactText` has marked. */
export function markedValue(text: string): string | undefined {
  const [, bytesClass, hex, numberClass, number] = (text[0] === MARK && MARKED.exec(text)) || []
  if (bytesClass) return bytesClass === 'text' ? `CAST(X'${hex}' AS TEXT)` : `X'${hex}'`
  if (numberClass === 'real') return realLiteral(Number(number))
  return number
}
