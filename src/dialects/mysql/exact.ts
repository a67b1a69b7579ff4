// Text that has no round trip through Unicode, for a backup.
import type { ColumnType } from '../../rows/schema/model.js'
import { MARK } from '../../rows/values/stored.js'
import type { AllowStoredValues } from '../exact.js'
import { literal } from './quote.js'

const MARKED = new RegExp(`^${MARK}([a-z\\d]+) ([\\dA-F]*)$`)
const MARKED_NUMBER = new RegExp(`^${MARK}\\d+$`)

function hasEmptyLabel(type: ColumnType): boolean {
  return type.kind === 'set' && type.labels.includes('')
}

export function exactText(type: ColumnType, column: string): string | undefined {
  const { kind, charset } = type
  // An enum's error value reads as '', which may also be one of its labels.
  if (kind === 'enum')
    return `IF(${column} + 0 = 0, CONVERT('${MARK}' USING utf8mb4), CONVERT(${column} USING utf8mb4))`
  // A set's text does not show an empty label.
  if (hasEmptyLabel(type)) return `CONCAT(CONVERT('${MARK}' USING utf8mb4), ${column} + 0)`
  if (!charset) return undefined
  const unicode = `CONVERT(${column} USING utf8mb4)`
  // The server takes surrogates, which are not valid UTF-8.
  const isLossy = `HEX(CONVERT(${unicode} USING ${charset})) <> HEX(${column}) OR HEX(${unicode}) LIKE '%EDA%' OR HEX(${unicode}) LIKE '%EDB%'`
  return `IF(${isLossy} OR HEX(LEFT(${unicode}, 1)) = HEX('${MARK}'), CONCAT(CONVERT('${MARK}${charset} ' USING utf8mb4), HEX(${column})), ${unicode})`
}

export function exactValue(type: ColumnType, text: string): string | undefined {
  if (type.kind === 'enum' && text === MARK) return '0'
  if (hasEmptyLabel(type) && MARKED_NUMBER.test(text)) return text.slice(1)
  const [, charset, hex] = (type.charset && text[0] === MARK && MARKED.exec(text)) || []
  return charset && `_${charset} X'${hex}'`
}

/** Zero dates, an enum's empty value and the like were stored in a laxer mode than ours. */
export const allowStoredValues: AllowStoredValues = async (runner) => {
  const [mode] = (await runner.query('SELECT @@sql_mode')).rows[0]!
  await runner.query(
    "SET sql_mode = 'NO_AUTO_VALUE_ON_ZERO,ALLOW_INVALID_DATES' /*M! , check_constraint_checks = 0 */",
  )
  return `SET sql_mode = ${literal(mode!)} /*M! , check_constraint_checks = 1 */`
}
