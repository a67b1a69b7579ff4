import { failedWith } from '../../dialects/connection.js'
import { CucumberDbError } from '../../errors.js'
import type { BoundRow, BoundTable } from '../../rows/bind/model.js'
import { quoteAll } from '../../words.js'
import { serverText } from '../session/failure.js'
import { tableOf } from '../statements/context.js'
import { statementsOf } from '../statements/insert-sql.js'
import type { WriteContext } from './context.js'
import { refuseDangling } from './dangling.js'
import { refuseRow } from './rejection.js'

/** Throws at a row that the server refuses for more than a missing parent. */
async function findRefused(
  context: WriteContext,
  bound: BoundTable,
  rows: readonly BoundRow[],
): Promise<void> {
  const { tx } = context
  try {
    return await tx.attempt(tx.dialect.withDeferredForeignKeys(statementsOf(context, bound, rows)))
  } catch (error) {
    if (failedWith(error, 'foreign-key')) return
    if (rows.length === 1 || !failedWith(error, 'other'))
      return refuseRow(context, [], bound, rows[0]!, error, 'insert')
  }
  const half = rows.length >> 1
  await findRefused(context, bound, rows.slice(0, half))
  await findRefused(context, bound, rows.slice(half))
}

/** Inserts rows that satisfy their foreign keys only together. The caller checks those keys where the server does not. */
export async function insertCycle(context: WriteContext, parts: readonly BoundTable[]): Promise<void> {
  const { tx } = context
  try {
    await tx.attempt(
      tx.dialect.withDeferredForeignKeys(parts.flatMap((bound) => statementsOf(context, bound, bound.rows))),
    )
  } catch (error) {
    if (!failedWith(error, 'foreign-key', 'other')) throw error
    for (const bound of parts)
      await (error.kind === 'foreign-key'
        ? refuseDangling(context, parts, bound, bound.rows)
        : findRefused(context, bound, bound.rows))
    const tables = quoteAll([...new Set(parts.map((bound) => tableOf(context, bound).label))])
    throw new CucumberDbError(
      'ROW_REJECTED',
      `The server refused a row of ${tables}: ${serverText(error)}.`,
      {
        place: parts[0]!.place,
        cause: error.cause,
      },
    )
  }
}
