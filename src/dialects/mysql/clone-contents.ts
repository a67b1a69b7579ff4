import { messageOf } from '../../errors.js'
import { type Connection, failedWith, ServerError } from '../connection.js'
import { cloneFailed, READY_MADE } from '../clone.js'
import type { ObjectDefinition } from './clone-definitions.js'
import { type Move, retarget } from './clone-retarget.js'
import { copyTableSql } from './clone-table.js'
import { identifier, literal } from './quote.js'

/** Takes every stored value as it is: an id of 0, and dates that only a lax server allows. */
export const COPYING_MODE = 'NO_AUTO_VALUE_ON_ZERO,ALLOW_INVALID_DATES'
const NEEDS_TRUST = '1419'

/** Fills the connected database, which is the empty clone. `checkTime` throws when time is up. */
export async function copyContents(
  connection: Connection,
  definitions: ObjectDefinition[],
  move: Move,
  checkTime: () => void,
): Promise<void> {
  for (let pending = definitions; pending.length > 0;) {
    const postponed: { definition: ObjectDefinition; error: unknown }[] = []
    for (const definition of pending) {
      checkTime()
      try {
        await create(connection, definition, move)
      } catch (error) {
        // It may select from a view that is still to come, and the server does not tell their order.
        if (definition.kind !== 'VIEW' || !failedWith(error, 'schema')) throw failure(definition, move, error)
        postponed.push({ definition, error })
      }
    }
    const [stuck] = postponed
    if (stuck && postponed.length === pending.length) throw failure(stuck.definition, move, stuck.error)
    pending = postponed.map(({ definition }) => definition)
  }
}

/** Triggers come after all tables, so copying rows fires none. */
async function create(connection: Connection, definition: ObjectDefinition, move: Move): Promise<void> {
  const { kind, sqlMode = COPYING_MODE, collation = 'utf8mb4_general_ci', timeZone = '+00:00' } = definition
  await connection.query(
    `SET sql_mode = ${literal(sqlMode)}, collation_connection = ${literal(collation)}, time_zone = ${literal(timeZone)}`,
  )
  const hasRows = kind === 'TABLE' || kind === 'SEQUENCE'
  for (const sql of hasRows ? copyTableSql(definition, move) : [retarget(definition, move)])
    await connection.query(sql)
}

function failure({ kind, name }: ObjectDefinition, { source }: Move, error: unknown): Error {
  const needsTrust = error instanceof ServerError && error.details.code === NEEDS_TRUST
  const advice = needsTrust ? 'Set log_bin_trust_function_creators = 1 on the server' : 'Mend that'
  const problem = `${kind.toLowerCase()} ${identifier(name)} failed: ${messageOf(error).replace(/\.$/, '')}`
  return cloneFailed(source, `${problem}. ${advice}, or ${READY_MADE}.`, error)
}
