import { type Connection, failedWith, ServerError } from '../../dialects/connection.js'
import { CucumberDbError, hasCode } from '../../errors.js'
import type { Table } from '../../rows/schema/model.js'
import { quote, quoteAll } from '../../words.js'
import { alterCounters } from '../counters/sql.js'
import { serverText } from '../session/failure.js'
import { RetryAfter } from '../session/session.js'
import { countRows } from '../statements/lookup.js'
import { canSwitchOffTriggers } from '../triggers/policy.js'
import { reachOf } from '../triggers/reach.js'
import { withoutTriggers, type WriteContext } from '../write/context.js'
import { refuseDependents } from '../write/dependents.js'
import { removeRows } from '../write/remove.js'

const MOST_ROUNDS = 8
const SAVEPOINT = 'cucumber_db_empty'

const hasDeleteTriggers = ({ triggers }: Table): boolean => triggers.includes('delete')

function cannotEmpty(tables: readonly Table[], reason: string): CucumberDbError {
  const names = quoteAll(tables.map(({ label }) => label))
  return new CucumberDbError(
    'SQL_FAILED',
    `Cannot empty ${names}: ${reason}. Add such tables to the option "keep". Nothing was removed.`,
  )
}

/** A managed table that is not being emptied has no rows, or gets its parents back. */
function deleteOnce(context: WriteContext, tables: readonly Table[], isFirst = true): Promise<void> {
  const isManaged = (table: Table): boolean => context.schema.isManaged(table)
  const whole = tables.map((table) => ({ table }))
  return removeRows(context, whole, { isSafe: (table) => isFirst && isManaged(table), mayLose: isManaged })
}

/** Deletes again whatever the triggers wrote into managed tables. Returns all the tables that it emptied. */
async function deleteWithTriggers(context: WriteContext, tables: readonly Table[]): Promise<Table[]> {
  const { tx, schema } = context
  const emptied: Table[] = []
  for (let round = 0, filled = tables; filled.length; round++) {
    await deleteOnce(context, filled, round === 0)
    emptied.push(...filled)
    if (!filled.some((table) => context.triggers.takesEffect(table, 'delete'))) break
    const counts = await countRows(tx, tx.dialect, schema.managed)
    const left = schema.managed.filter((_, at) => counts[at]! > 0)
    const isStuck = filled.every((table) => left.includes(table))
    if (left.length && (isStuck || round === MOST_ROUNDS))
      throw cannotEmpty(left, 'a trigger or rule keeps rows there')
    filled = left
  }
  await tx.flush()
  return emptied
}

/** Whether a trigger may have caused this. Our own refusal to touch a kept table has no cause. */
function mayBeRefusal(error: unknown): boolean {
  if (error instanceof ServerError) return failedWith(error, 'other', 'foreign-key', 'permission', 'schema')
  return (
    hasCode(error, 'SQL_FAILED') ||
    hasCode(error, 'TRIGGER_INTERFERES') ||
    (hasCode(error, 'ROWS_DEPEND') && !!error.cause)
  )
}

/** Where triggers cannot be switched off, TRUNCATE passes them by. It commits, so the write starts again after it. */
async function truncateInstead(
  context: WriteContext,
  tables: readonly Table[],
  reason: string,
): Promise<never> {
  const { tx, schema } = context
  const triggered = tables.filter(hasDeleteTriggers)
  await refuseDependents(context, new Map(tables.map((table) => [table, { table }])), (table) =>
    schema.isManaged(table),
  )
  const truncate = async (connection: Connection): Promise<void> => {
    const { cleaning, counters } = tx.dialect
    // TRUNCATE restarts a table's own counter.
    const ids = triggered.filter(({ id, counters }) => counters.includes(id)).map(({ id }) => id)
    const next = tx.call.rules.ids === 'continue' && (await counters.read(connection, ids))
    await cleaning!.truncateAndCommit!(connection, triggered)
    if (next) await alterCounters(tx, connection, next)
  }
  throw new RetryAfter(
    (connection) =>
      truncate(connection).catch((error: unknown) => {
        if (!failedWith(error, 'permission', 'other')) throw error
        throw new CucumberDbError(
          error.kind === 'permission' ? 'PERMISSION_DENIED' : 'SQL_FAILED',
          `Cannot empty ${quoteAll(triggered.map(({ label }) => label))}: ${reason}, and TRUNCATE failed too: ${serverText(error)}. ` +
            'It needs the DROP privilege, and a table without system versioning. Or add the table to the option "keep".',
          { cause: error.cause },
        )
      }),
    cannotEmpty(triggered, `${reason}, and TRUNCATE would commit the transaction`),
  )
}

/**
 * Deletes all rows of these tables. Their delete triggers fire, since they may keep other tables consistent.
 * If they refuse the delete or undo it, it is made again without them. Returns the tables that it emptied.
 */
export async function deleteAllRows(
  context: WriteContext,
  tables: readonly Table[],
): Promise<readonly Table[]> {
  const { tx, schema, triggers } = context
  const triggered = tables.filter(hasDeleteTriggers)
  if (!triggered.some((table) => triggers.runs(table, 'delete'))) {
    await deleteOnce(context, tables)
    return tables
  }
  if (tx.dialect.cleaning?.truncateAndCommit) {
    const exposed = [...reachOf(schema, triggered, ['delete'])].find(
      (table) => table.lacksTransactions && !schema.isManaged(table),
    )
    if (exposed)
      return truncateInstead(
        context,
        tables,
        `a trigger may change the kept table ${quote(exposed.label)}, which cannot roll back`,
      )
    return deleteWithTriggers(context, tables).catch((error: unknown) => {
      if (!mayBeRefusal(error) || failedWith(error, 'permission')) throw error
      return truncateInstead(context, tables, 'a trigger refuses the delete')
    })
  }
  const mayTryWithout = triggered.some(
    (table) => triggers.takesEffect(table, 'delete') && canSwitchOffTriggers(context, table),
  )
  if (!mayTryWithout) return deleteWithTriggers(context, tables)
  await tx.query(`SAVEPOINT ${SAVEPOINT}`)
  try {
    return await deleteWithTriggers(context, tables)
  } catch (error) {
    if (!mayBeRefusal(error)) throw error
    await tx.query(`ROLLBACK TO SAVEPOINT ${SAVEPOINT}`)
    await withoutTriggers(context, (untriggered) => deleteOnce(untriggered, tables))
    return tables
  }
}
