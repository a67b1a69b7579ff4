import { groupBy } from '../../collections.js'
import type { Column } from '../../rows/schema/model.js'
import type { Runner } from '../dialect.js'
import { identifier, literal } from './quote.js'
import { columnType } from './types.js'

const COLUMNS = `
  SELECT table_name, column_name, data_type, column_type, is_nullable, column_default, extra,
    character_maximum_length, character_octet_length, numeric_precision, numeric_scale, datetime_precision
  FROM information_schema.columns WHERE table_schema = DATABASE() ORDER BY ordinal_position`

// MariaDB's JSON is LONGTEXT with this check.
const JSON_CHECKS = `
  SELECT table_name, check_clause FROM information_schema.check_constraints
  WHERE constraint_schema = DATABASE() AND check_clause LIKE 'json_valid(%'`

const CONSTANT = /^(?:-?[\d.]+(?:e[+-]?\d+)?|[bx]?'(?:[^'\\]|''|\\.)*')$/is

/** MariaDB reports a default as SQL. MySQL reports a constant bare, and marks an expression in `extra`. */
export function defaultOf(
  reported: string | null,
  extra: string,
  dataType: string,
  isMariaDb: boolean,
): Column['default'] {
  if (reported === null || (isMariaDb && reported === 'NULL')) return undefined
  if (isMariaDb) return { sql: reported, volatile: !CONSTANT.test(reported) }
  if (extra.includes('DEFAULT_GENERATED')) return { sql: reported.replace(/\\(.)/gs, '$1'), volatile: true }
  if (dataType.endsWith('binary') && /^0x[\da-f]*$/i.test(reported))
    return { sql: `X'${reported.slice(2)}'`, volatile: false }
  return {
    sql: dataType === 'bit' && /^b'[01]*'$/.test(reported) ? reported : literal(reported),
    volatile: false,
  }
}

/** By table name. `counterOf` gives the id of a table's counter. */
export async function readColumns(
  runner: Runner,
  isMariaDb: boolean,
  counterOf: (table: string) => string,
): Promise<Map<string, Column[]>> {
  const checks = new Set(isMariaDb ? (await runner.query(JSON_CHECKS)).rows.map((row) => row.join('\0')) : [])
  const tables = groupBy((await runner.query(COLUMNS)).rows, ([table]) => table!)
  const columnOf = (row: (string | null)[]): Column => {
    const [table, name, dataType, sql, nullable, reported, extra] = row as [
      string,
      string,
      string,
      string,
      string,
      string | null,
      string,
    ]
    const [chars = 0, bytes = 0, precision = 0, scale, fraction = 0] = row
      .slice(7)
      .map((text) => (text === null ? undefined : Number(text)))
    const type = checks.has(`${table}\0json_valid(${identifier(name)})`)
      ? ({ kind: 'json', sql: 'json' } as const)
      : columnType({ dataType, sql, chars, bytes, precision, scale, fraction })
    const column: Column = { name, type, nullable: nullable === 'YES' }
    if (/(?:VIRTUAL|STORED) GENERATED/.test(extra)) return { ...column, computed: true }
    if (extra.includes('auto_increment')) return { ...column, counter: counterOf(table) }
    const fallback = defaultOf(reported, extra, dataType, isMariaDb)
    return {
      ...column,
      ...(fallback ? { default: fallback } : {}),
      ...(/on update/i.test(extra) ? { stampedOnUpdate: true } : {}),
    }
  }
  return new Map([...tables].map(([table, rows]) => [table, rows.map(columnOf)]))
}
