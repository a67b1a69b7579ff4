import { storing } from '../../dialects/syntax.js'
import type { BoundRow, BoundTable } from '../../rows/bind/model.js'
import { columnsOf } from '../../rows/schema/names.js'
import { isKind, isKnown } from '../../rows/values/value.js'
import { tableOf } from '../statements/context.js'
import { refuseOversized } from '../statements/insert-sql.js'
import { equalTo } from '../statements/lookup.js'
import { tupleReader } from '../statements/tuples.js'
import type { WriteContext } from './context.js'
import { refuseDangling } from './dangling.js'
import { refuseWithoutRollback } from './no-rollback.js'
import { refuseRow } from './rejection.js'

/** Sets the listed cells of rows that are known to be stored. `load` has the rows that they may refer to. */
export async function updateStored(
  context: WriteContext,
  load: readonly BoundTable[],
  bound: BoundTable,
): Promise<void> {
  const { tx } = context
  const { rows } = bound
  const { dialect } = tx
  const table = tableOf(context, bound)
  const [columns, key] = [columnsOf(table, bound.columns), columnsOf(table, table.key)]
  const keyIn = tupleReader(table.key, key)
  const update = async (row: BoundRow): Promise<void> => {
    const assignments = columns.flatMap((column, at) => {
      const { name, type } = column
      const value = row.values[at]
      if (
        column.computed ||
        isKind(value, 'omitted') ||
        table.key.includes(name) ||
        row.supplied?.includes(name)
      )
        return []
      return [
        `${dialect.identifier(name)} = ${isKnown(value) ? dialect.value(type, value, 'store') : dialect.defaultOf(column)}`,
      ]
    })
    if (!assignments.length) return
    const sql = storing(
      dialect,
      `${dialect.updateVerb?.(table) ?? 'UPDATE'} ${dialect.tableOnly(table)} SET ${assignments.join(', ')} WHERE ${equalTo(dialect, key, keyIn(bound, row)!.values)}`,
    )
    refuseOversized(context, bound, row, sql)
    if (!tx.isUnbatched) return tx.send(sql)
    await tx
      .attempt([sql], table)
      .catch((error: unknown) => refuseRow(context, load, bound, row, error, 'update'))
  }
  if (!rows.length) return
  refuseWithoutRollback(context, [table], 'update')
  await context.triggers.apply({ tables: [table], event: 'update', rows: [bound] }, async () => {
    for (const row of rows) await update(row)
  })
  if (!context.areChecksOff) await refuseDangling(context, load, bound, rows, ({ deferrable }) => deferrable)
}
