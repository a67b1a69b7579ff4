import { valueIn } from '../../rows/bind/reshape.js'
import type { Probe } from '../../dialects/dialect.js'
import type { Column, Table } from '../../rows/schema/model.js'
import type { ManagedSchema } from '../../rows/schema/managed-schema.js'
import { isLeftOut } from '../../rows/values/value.js'
import { hasLateValues } from '../write/late-values.js'
import type { Part } from './last-reset.js'

/** Functions that read the clock or draw at random, and touch nothing. */
const CLOCK_OR_CHANCE = new Set(
  `now current_timestamp current_date current_time localtimestamp localtime clock_timestamp statement_timestamp
   transaction_timestamp timezone curdate curtime sysdate utc_timestamp utc_date unix_timestamp
   random rand uuid sys_guid gen_random_uuid uuid_generate_v4 uuidv4 uuidv7 md5`.split(/\s+/),
)

function onlyDraws({ default: fallback }: Column): boolean {
  const calls = fallback!.sql.replace(/'(?:[^']|'')*'/g, '').matchAll(/([\w$"`]+)\s*\(/g)
  // MySQL's defaults may name other columns.
  return (
    !fallback!.sql.includes('`') && [...calls].every(([, name]) => CLOCK_OR_CHANCE.has(name!.toLowerCase()))
  )
}

function isKeyed(scope: ManagedSchema, table: Table, { name }: Column): boolean {
  const keys = [
    ...table.foreignKeys.map(({ columns }) => columns),
    ...scope.referencesTo(table).map(({ key }) => key.parentColumns),
  ]
  return [table.key, ...keys].some((columns) => columns.includes(name))
}

/**
 * The columns that an UPDATE has to draw anew for these rows to be as a fresh load would leave them.
 * Undefined if only a fresh load will do.
 */
export function redrawnColumns(
  scope: ManagedSchema,
  table: Table,
  parts: readonly Part[],
): string[] | undefined {
  if (parts.some(({ bound }) => hasLateValues(bound) || bound.table !== table.id)) return undefined
  const redrawn: string[] = []
  for (const column of table.columns.filter((each) => each.default?.volatile)) {
    const some = (isWanted: boolean): boolean =>
      parts.some(({ bound }) => {
        const valueOf = valueIn(bound, column.name)
        return bound.rows.some((row) => isLeftOut(valueOf(row)) === isWanted)
      })
    if (!some(true)) continue
    const isPlain =
      table.kind === 'table' && !table.triggers.includes('update') && !isKeyed(scope, table, column)
    if (some(false) || !isPlain || !onlyDraws(column)) return undefined
    redrawn.push(column.name)
  }
  return redrawn
}

/** How to tell later whether the table still holds these rows. */
export function probeOf(table: Table, redrawn: string[] | undefined): Probe {
  return {
    table,
    columns: table.columns.filter(({ name, computed }) => !computed && !redrawn?.includes(name)),
  }
}
