import type { Column } from '../../rows/schema/model.js'
import type { TextRow } from '../../rows/values/value.js'
import { isIdentifier, tokenize } from '../../sql/tokens.js'
import { literal, quoting } from './quote.js'
import { type ColumnTimes, columnType } from './types.js'

export const COLUMNS = 'name, type, "notnull", dflt_value, pk, hidden'

const CONSTANT = /^(?:x?(?:'[^']*')+|[+-]?\s*[\d.][\w.+-]*|true|false)$/i
const CLOCK = /^current_(?:date|time|timestamp)$/i

function defaultOf(sql: string): NonNullable<Column['default']> {
  if (CLOCK.test(sql)) return { sql, volatile: true }
  if (CONSTANT.test(sql) && !/\d[+-]/.test(sql)) return { sql, volatile: false }
  // After DEFAULT, and only there, a name counts as a string.
  const [name, more] = tokenize(sql, quoting)
  if (isIdentifier(name) && !more) return { sql: literal(name.value), volatile: false }
  return { sql: `(${sql}${sql.includes('--') ? '\n' : ''})`, volatile: true }
}

/** From a row of `COLUMNS`. */
export function columnFrom(
  [name, declared, notNull, fallback, keyPart, hidden]: TextRow,
  times: ColumnTimes,
): Column {
  return {
    name: name!,
    type: columnType(declared ?? '', times),
    // SQLite lets most primary keys hold NULL, by an old mistake that no schema means to use.
    nullable: notNull === '0' && keyPart === '0',
    ...(fallback && !/^null$/i.test(fallback) ? { default: defaultOf(fallback) } : {}),
    ...(hidden === '2' || hidden === '3' ? { computed: true } : {}),
  }
}
