import type { ColumnType } from '../../rows/schema/model.js'
import { wildcard } from '../../rows/schema/names.js'
import type { TimeForm } from '../../rows/values/time-forms.js'

/** `named`: the option `times` names this column. `usual`: what it says of all columns that are declared as times. */
export interface ColumnTimes {
  named?: TimeForm | undefined
  usual?: TimeForm | undefined
}

export type TimeFormOf = (table: string, column: string) => ColumnTimes

const MOST_DIGITS_AFTER_SECOND = 9
const DIGITS_AFTER_SECOND: Partial<Record<TimeForm, number>> = { text: MOST_DIGITS_AFTER_SECOND, seconds: 0 }
const INTEGER = { kind: 'integer', min: String(-(2n ** 63n)), max: String(2n ** 63n - 1n) } as const

/** Patterns are `column` or `table.column`, with `*` wildcards. The first that fits wins. */
export function timeForms({ '*': usual, ...patterns }: Readonly<Record<string, TimeForm>>): TimeFormOf {
  const tests = Object.entries(patterns).map(([pattern, form]) => ({
    fits: wildcard(pattern),
    hasTable: pattern.includes('.'),
    form,
  }))
  return (table, column) => ({
    usual,
    named: tests.find(({ fits, hasTable }) => fits(hasTable ? `${table}.${column}` : column))?.form,
  })
}

function timestampType(sql: string, stored: TimeForm, digits = MOST_DIGITS_AFTER_SECOND): ColumnType {
  // Every form but plain text holds an instant.
  const zoned = stored !== 'text' || /tz\b|with time zone|offset/i.test(sql)
  return {
    kind: 'timestamp',
    sql,
    stored,
    zoned,
    precision: Math.min(digits, DIGITS_AFTER_SECOND[stored] ?? 3),
  }
}

function strictType(sql: string, { named, usual = 'text' }: ColumnTimes): ColumnType {
  const name = sql.toLowerCase().replace(/\s*\(.*\)/s, '')
  const [size, scale] = (/\((.*)\)/s.exec(sql)?.[1]?.match(/\d+/g) ?? []).map(Number)
  if (named || /^(?:small)?datetime|^timestamp/.test(name)) return timestampType(sql, named ?? usual, size)
  if (name === 'date' || name === 'uuid') return { kind: name, sql }
  if (/^time\b/.test(name)) return { kind: 'time', sql, precision: size ?? MOST_DIGITS_AFTER_SECOND }
  if (/^jsonb?$/.test(name)) return { kind: 'json', sql }
  if (/^bool(?:ean)?$/.test(name)) return { kind: 'integer', sql, min: '0', max: '1', flag: true }
  if (/^(?:decimal|numeric|number|dec|num|money)\b/.test(name))
    return size === undefined
      ? { kind: 'decimal', sql }
      : { kind: 'decimal', sql, precision: size, scale: scale ?? 0 }
  // From here on, SQLite's own rules for a column's affinity.
  if (name.includes('int'))
    return /^(?:interval|point)\b/.test(name)
      ? { kind: 'other', sql }
      : { ...INTEGER, sql, flag: name === 'tinyint' && size === 1 }
  if (/char|clob|text/.test(name)) return size ? { kind: 'text', sql, maxChars: size } : { kind: 'text', sql }
  if (/blob|binary|bytea/.test(name)) return { kind: 'binary', sql }
  return /real|floa|doub/.test(name) ? { kind: 'float', sql, bytes: 8 } : { kind: 'other', sql }
}

/** ANY converts nothing in a STRICT table. */
function affinityOf(declared: string): NonNullable<ColumnType['affinity']> {
  if (/int/i.test(declared)) return 'numeric'
  if (/char|clob|text/i.test(declared)) return 'text'
  if (/blob|^(?:any)?$/i.test(declared)) return 'none'
  return /real|floa|doub/i.test(declared) ? 'real' : 'numeric'
}

/** The type that a column's declaration means. SQLite itself would take any value. */
export function columnType(declared: string, times: ColumnTimes): ColumnType {
  return { ...resultColumnType(declared, times), affinity: affinityOf(declared) }
}

/** A user's query is run as it is, so its values carry no marks. */
export function resultColumnType(declared: string, times: ColumnTimes): ColumnType {
  return { ...strictType(declared, times), loose: true }
}
