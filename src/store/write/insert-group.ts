import { failedWith } from '../../dialects/connection.js'
import type { BoundTable } from '../../rows/bind/model.js'
import { tablesBeneath } from '../../rows/schema/views.js'
import type { Value } from '../../rows/values/value.js'
import { hasForeignKeyCycle, tableOf } from '../statements/context.js'
import { insertStatements, statementsOf } from '../statements/insert-sql.js'
import type { Change } from '../triggers/undo.js'
import type { WriteContext } from './context.js'
import { copyRows } from './copy.js'
import { refuseDangling } from './dangling.js'
import { insertCycle } from './insert-cycle.js'
import { refuseWithoutRollback } from './no-rollback.js'
import { refuseMissingKey, refuseRow } from './rejection.js'
import { orderRows, type RowBatch } from './row-order.js'

const MOST_CACHED_ROWS = 500

const isLong = (value: Value): boolean => typeof value === 'string' && value.length > 10_000

const statementCache = new WeakMap<BoundTable, [sql: string, rows: number][]>()

/** Keeps the statements of a small table, which scenario after scenario writes again. */
function cachedStatements(
  context: WriteContext,
  { bound, rows }: RowBatch,
): Iterable<[sql: string, rows: number]> {
  if (rows !== bound.rows || rows.length >= MOST_CACHED_ROWS) return insertStatements(context, bound, rows)
  if (statementCache.has(bound)) return statementCache.get(bound)!
  const statements = insertStatements(context, bound, rows)
  if (rows.some(({ values }) => values.some(isLong))) return statements
  return statementCache.set(bound, [...statements]).get(bound)!
}

async function insertInBatches(context: WriteContext, run: RowBatch): Promise<void> {
  if (await copyRows(context, run)) return
  let done = 0
  for (const [sql, count] of cachedStatements(context, run)) {
    await context.tx.send(sql)
    context.tx.call.onProgress?.(tableOf(context, run.bound).label, (done += count), run.rows.length)
  }
}

/** Halves the rows until the one that the server refuses stands alone. */
async function insertToFindRefusedRow(
  context: WriteContext,
  load: readonly BoundTable[],
  { bound, rows }: RowBatch,
): Promise<void> {
  if (rows.length === 1 || !tableOf(context, bound).lacksTransactions) {
    try {
      return await context.tx.attempt(statementsOf(context, bound, rows), tableOf(context, bound))
    } catch (error) {
      if (rows.length === 1) return refuseRow(context, load, bound, rows[0]!, error, 'insert')
      if (!failedWith(error, 'foreign-key', 'other')) throw error
    }
  }
  const half = rows.length >> 1
  await insertToFindRefusedRow(context, load, { bound, rows: rows.slice(0, half) })
  await insertToFindRefusedRow(context, load, { bound, rows: rows.slice(half) })
}

/** Inserts the rows of one table, or of tables that refer to each other. `load` has the rows that they may refer to. */
export async function insertGroup(
  context: WriteContext,
  load: readonly BoundTable[],
  parts: readonly BoundTable[],
): Promise<void> {
  for (const bound of parts) refuseMissingKey(context, bound)
  const tables = parts.map((bound) => tableOf(context, bound))
  const isChecked = !context.areChecksOff
  const runs =
    isChecked && hasForeignKeyCycle(context, tables)
      ? orderRows(context, parts)
      : parts.map((bound) => ({ bound, rows: bound.rows }))
  const change: Change =
    tables[0]!.kind === 'view'
      ? { tables: tablesBeneath(context.schema, tables[0]!), event: 'insert' }
      : { tables, event: 'insert', rows: parts }
  refuseWithoutRollback(context, change.tables, 'insert')
  const wasRepaired = await context.triggers.apply(change, async () => {
    if (!runs) await insertCycle(context, parts)
    for (const run of runs ?? [])
      await (context.tx.isUnbatched
        ? insertToFindRefusedRow(context, load, run)
        : insertInBatches(context, run))
  })
  // Some servers do not check a cycle, and a repair may have removed a parent that a trigger made.
  // A deferred check would come at the commit, which names no row and may never happen.
  for (const bound of isChecked ? parts : [])
    await refuseDangling(context, load, bound, bound.rows, (key) => !runs || wasRepaired || key.deferrable)
}
