import { failedWith } from '../../dialects/connection.js'
import { CucumberDbError } from '../../errors.js'
import type { Load } from '../../rows/bind/model.js'
import type { ManagedSchema } from '../../rows/schema/managed-schema.js'
import { IdCounters } from '../counters/id-counters.js'
import type { Call } from '../session/call.js'
import { serverText } from '../session/failure.js'
import { RetryUnbatched, type Session, type TransactionOptions } from '../session/session.js'
import type { Transaction } from '../session/transaction.js'
import { TriggerPolicy } from '../triggers/policy.js'
import { insertTargetsOf } from '../triggers/reach.js'
import { withoutTriggers, type WriteContext } from './context.js'

async function switchChecksOff(tx: Transaction): Promise<void> {
  try {
    await tx.query(tx.dialect.foreignKeyChecks(false))
  } catch (error) {
    if (!failedWith(error, 'permission')) throw error
    throw new CucumberDbError(
      'PERMISSION_DENIED',
      `This role may not use the option "disableConstraints": ${serverText(error)}. ` +
        'A superuser can allow it with GRANT SET ON PARAMETER session_replication_role; or mend the dangling references.',
    )
  }
}

/** Runs the write of `load` as one transaction. */
export function runWrite<T>(
  session: Session,
  call: Call,
  schema: ManagedSchema,
  load: Load,
  work: (context: WriteContext) => Promise<T>,
  { outcome = 'keep', isPatient = false }: TransactionOptions = {},
): Promise<T> {
  const tables = load.map(({ table }) => schema.byId(table))
  const areChecksOff = call.rules.disableConstraints && load.length > 0
  // Without a rollback there can be no second attempt, so the first must be able to name a refused row.
  const canRollBack = !tables
    .flatMap((table) => [table, ...insertTargetsOf(schema, table)])
    .some(({ lacksTransactions }) => lacksTransactions)
  const attempt = async (tx: Transaction): Promise<T> => {
    if (!tx.isUnbatched && !canRollBack) throw new RetryUnbatched()
    for (const table of tables) tx.touched.add(table)
    const counters = new IdCounters(tx, schema, !session.scenario && call.rules.ids === 'restart')
    if (areChecksOff) await switchChecksOff(tx)
    const listed = new Set(tables.map((table) => schema.rootOf(table)))
    const context: WriteContext = {
      tx,
      schema,
      counters,
      triggers: new TriggerPolicy({ tx, schema }, counters),
      areChecksOff,
      listed,
      rowsBeforeTriggers: new Map(),
    }
    const result = await (call.rules.triggers ? work(context) : withoutTriggers(context, work))
    await counters.close()
    if (areChecksOff) await tx.send(tx.dialect.foreignKeyChecks(true))
    return result
  }
  return session.write(call, attempt, { outcome, isPatient: isPatient || !canRollBack })
}
