import { type Connection, ServerError } from '../../dialects/connection.js'
import type { Dialect } from '../../dialects/dialect.js'
import { explained } from './failure.js'
import type { OwnConnection } from './own-connection.js'
import type { ScenarioTransaction } from './scenario-transaction.js'
import type { Transaction } from './transaction.js'

interface SessionParts {
  dialect: Dialect
  ownConnection: OwnConnection
  scenario: ScenarioTransaction | undefined
}

/** Runs `work` where it cannot write, and where all its reads see one state. */
export async function readOnly<T>(
  session: SessionParts,
  connection: Connection,
  work: (connection: Connection) => Promise<T>,
): Promise<T> {
  const { sessions, policyBypass } = session.dialect
  if (session.scenario) {
    if (policyBypass) await connection.query(policyBypass.start)
    if (sessions.forbidWrites) await connection.query(sessions.forbidWrites)
    return work(connection)
  }
  try {
    await connection.query(policyBypass?.beginRead ?? sessions.begin.read)
    return await work(connection)
  } finally {
    await connection.query('ROLLBACK').catch(() => {})
  }
}

/** One attempt at a write. In a scenario's transaction, the caller keeps or undoes it. */
export async function transact<T>(
  session: SessionParts,
  transaction: Transaction,
  connection: Connection,
  work: (transaction: Transaction) => Promise<T>,
  outcome: 'keep' | 'undo',
): Promise<T> {
  const isOwn = !session.scenario
  let result: T
  try {
    const { policyBypass } = session.dialect
    if (policyBypass) await transaction.send(policyBypass.start)
    result = await work(transaction)
    if (policyBypass) await transaction.send(policyBypass.end)
    await transaction.flush()
    if (isOwn && transaction.hasBegun) await finish(session, connection, outcome)
  } catch (error) {
    await transaction.abandon()
    if (!isOwn || connection.isLost) throw error
    // The failure may have come between switching a check off and on again.
    session.ownConnection.forgetSettings()
    await connection.query('ROLLBACK').catch(() => connection.destroy())
    for (const followUp of transaction.afterRollback) await followUp(connection).catch(() => {})
    throw error
  }
  try {
    if (isOwn && outcome === 'keep')
      for (const followUp of transaction.afterCommit) await followUp(connection)
  } catch (error) {
    // Wrap the error so that the retry loop ignores it: the commit has succeeded.
    throw explained(error, session.dialect)
  }
  return result
}

async function finish(
  session: SessionParts,
  connection: Connection,
  outcome: 'keep' | 'undo',
): Promise<void> {
  try {
    if (outcome === 'undo') await connection.query('ROLLBACK')
    else await (session.dialect.commit?.(connection) ?? connection.query('COMMIT'))
  } catch (error) {
    // Nobody knows whether a commit that went unanswered took place, so it is not attempted again.
    throw error instanceof ServerError && error.kind === 'connection'
      ? explained(error, session.dialect)
      : error
  }
}
