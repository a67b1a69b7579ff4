// The text of a value does not always tell how it is stored: 1 may be a number or a text. A backup marks such values.
import type { ColumnType } from '../../rows/schema/model.js'
import { realLiteral } from './quote.js'

/** A character for private use, and so in no ordinary text. */
const MARK = '\uf8ff'
const MARKED = /^\uf8ff(?:(text|blob) ([\dA-F]*)|(integer|real) (-?\d+(?:\.\d+)?(?:e[+-]?\d+)?))$/

/** SQL that is true where the column's type would write the value's text back as something else. */
function isMistakable({ kind }: ColumnType, column: string): string {
  if (kind === 'binary') return `typeof(${column}) NOT IN ('blob', 'null')`
  if (kind !== 'other') return `typeof(${column}) = 'blob'`
  return `CASE typeof(${column}) WHEN 'text' THEN ${column} GLOB '[0-9\\-]*' WHEN 'real' THEN ${column} = round(${column}) AND abs(${column}) < 1e19 END`
}

/** `text` is how the column is selected otherwise. */
export function exactText(type: ColumnType, column: string, text: string): string {
  const content = `iif(typeof(${column}) IN ('text', 'blob'), hex(${column}), quote(${column}))`
  return `iif(${isMistakable(type, column)}, '${MARK}' || typeof(${column}) || ' ' || ${content}, ${text})`
}

/** The SQL for a value that `exactText` has marked. */
export function markedValue(text: string): string | undefined {
  const [, bytesClass, hex, numberClass, number] = (text[0] === MARK && MARKED.exec(text)) || []
  if (bytesClass) return bytesClass === 'text' ? `CAST(X'${hex}' AS TEXT)` : `X'${hex}'`
  if (numberClass === 'real') return realLiteral(Number(number))
  return number
}
