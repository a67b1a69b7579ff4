import type { Dialect } from '../../dialects/dialect.js'
import type { ManagedSchema } from '../../rows/schema/managed-schema.js'
import { columnsOf } from '../../rows/schema/names.js'
import { tokenize } from '../../sql/tokens.js'
import { rangeCondition, relatedTables } from '../../store/statements/selection.js'
import type { TableChoice } from './choice.js'
import type { Select, Streamer } from '../../dialects/stream.js'

/** Orders by a join with the related tables, in which a row takes the first of its positions. */
function orderedByRelated(
  dialect: Dialect,
  schema: ManagedSchema,
  choice: TableChoice,
  tieBreak: string[],
): Select {
  const { table, columns, range, place } = choice
  const all = table.columns.map(({ name }) => `THIS.${dialect.identifier(name)}`).join(', ')
  const numbered = `SELECT ${all}, ROW_NUMBER() OVER (ORDER BY ${tieBreak.join(', ')}) AS cucumber_db_row
    FROM ${dialect.tableOnly(table)} THIS`
  const joined = `SELECT THIS.*, ROW_NUMBER() OVER (ORDER BY ${range!.orderBy}\n, cucumber_db_row) AS cucumber_db_position
    FROM (${numbered}) THIS, ${relatedTables(dialect, schema, range!, place).join(', ')} WHERE (${range!.criteria}\n)`
  const ranked = `SELECT THIS.*, ROW_NUMBER() OVER (PARTITION BY cucumber_db_row ORDER BY cucumber_db_position) AS cucumber_db_nth
    FROM (${joined}) THIS`
  return {
    columns,
    from: `(${ranked}) THIS`,
    alias: 'THIS',
    where: 'cucumber_db_nth = 1',
    order: ['cucumber_db_position'],
  }
}

/** The SELECT for some rows of a table, in an order that is the same every time. */
export function selectOf(
  dialect: Dialect,
  streamer: Streamer,
  schema: ManagedSchema,
  choice: TableChoice,
): Select {
  const { table, columns, where, range, needed = [], place } = choice
  // A condition may call the table by its name, or THIS as a range does.
  const usesThis = tokenize(where ?? '', schema.catalog.quoting).some(
    ({ keyword }, at, all) => keyword === 'THIS' && all[at + 1]?.keyword === '.',
  )
  const alias = where === undefined || usesThis ? 'THIS' : dialect.identifier(table.name)
  const order = table.key.length
    ? table.key.map((name) => `${alias}.${dialect.identifier(name)}`)
    : streamer.keylessOrder(table, alias)
  if (range?.orderBy && range.rows === 'criteria' && range.related.length)
    return orderedByRelated(dialect, schema, choice, order)
  // The line breaks end a comment that the user's SQL may end with.
  const own = where === undefined ? rangeCondition(dialect, schema, range, place) : `(${where}\n)`
  return {
    columns,
    from: `${dialect.tableOnly(table)} ${alias}`,
    alias,
    where: own && [own, ...needed].join(' OR '),
    order: range?.orderBy ? [`${range.orderBy}\n`, ...order] : order,
    key: range?.orderBy || !table.key.length ? undefined : columnsOf(table, table.key),
  }
}
