import type { Load } from '../../rows/bind/model.js'
import { failedWith } from '../../dialects/connection.js'
import { CucumberDbError } from '../../errors.js'
import type { ManagedSchema } from '../../rows/schema/managed-schema.js'
import type { Call } from '../session/call.js'
import { serverText } from '../session/failure.js'
import { RetryUnbatched, type Session } from '../session/session.js'
import type { Transaction } from '../session/transaction.js'
import { CounterBook } from './counter-book.js'
import type { WriteContext } from './context.js'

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

/** Runs the write of `load` as one transaction. With `undo`, it is only a rehearsal. */
export function runWrite<T>(
  session: Session,
  call: Call,
  scope: ManagedSchema,
  load: Load,
  work: (context: WriteContext) => Promise<T>,
  outcome?: 'undo',
): Promise<T> {
  const tables = load.map(({ table }) => scope.byId(table))
  const areChecksOff = call.rules.disableConstraints && load.length > 0
  const attempt = async (tx: Transaction): Promise<T> => {
    // What such a table is given stays, so there can be no second attempt.
    if (!tx.isCareful && tables.some(({ lacksTransactions }) => lacksTransactions)) throw new RetryUnbatched()
    for (const table of tables) tx.touched.add(table)
    const counters = new CounterBook(tx, scope, !session.scenario)
    if (areChecksOff) await switchChecksOff(tx)
    const result = await work({ tx, scope, counters, areChecksOff })
    await counters.close()
    if (areChecksOff) await tx.send(tx.dialect.foreignKeyChecks(true))
    return result
  }
  return session.write(call, attempt, outcome)
}
