import type { Load } from '../rows/bind/model.js'
import { CucumberDbError, hasCode, messageOf } from '../errors.js'
import type { Captures } from '../store/write/context.js'
import { findOperation } from '../store/operations/operation-names.js'
import { type StepContext, readDataset } from './context.js'
import { resetStore } from './initial-rows.js'
import { prepareLoad } from './prepare.js'
import type { Action } from './requests.js'

/** An action whose rows the reset has already written. */
export interface Preloaded {
  step: number
  load: Load
  captures: Captures
}

class NeedsScenario extends Error {}

function needsScenario(): never {
  throw new NeedsScenario()
}

/** The rows of the leading actions that only insert, and whose values can be known before the scenario starts. */
async function leadingLoads(context: StepContext, actions: readonly Action[]): Promise<Load[]> {
  const { schema, settings } = context
  const loads: Load[] = []
  for (const action of actions) {
    // `fill` looks at the rows that are there, so only the first load can do without.
    if (action.kind !== 'load' || (settings.fill && loads.length)) break
    try {
      if (findOperation(action.operation ?? 'insert', settings.operations) !== 'insert') break
      const dataset = await readDataset(context, action.input)
      const { load } = await prepareLoad(context, dataset, {
        inserts: true,
        isEmptied: (table) => schema.isManaged(table),
        earlier: loads.flat(),
        whenLive: needsScenario,
      })
      if (load.some(({ table }) => !schema.isManaged(schema.byId(table)))) break
      loads.push(load)
    } catch (error) {
      // The action is left for its turn, and fails there.
      if (error instanceof NeedsScenario || error instanceof CucumberDbError) break
      throw error
    }
  }
  return loads
}

/** Empties the database, and writes as many of the leading `actions` with it as can be. */
export async function resetFor(context: StepContext, actions: readonly Action[]): Promise<Preloaded[]> {
  const { call } = context
  const loads = await leadingLoads(context, actions)
  try {
    const captures = await resetStore(context, loads)
    return loads.map((load, step) => ({ step, load, captures: captures[step]! }))
  } catch (error) {
    const isAboutRows = !hasCode(
      error,
      'LOCK_TIMEOUT',
      'TIMEOUT',
      'CONNECTION_FAILED',
      'CONNECTION_LOST',
      'DATABASE_IN_USE',
      'GUARD_REFUSED',
      'BACKUP_FAILED',
    )
    if (!loads.length || !isAboutRows) throw error
    await resetStore(context, [])
    // A fault in the rows fails their step, which says more than a warning would.
    if (!(error instanceof CucumberDbError) || hasCode(error, 'SQL_FAILED', 'PERMISSION_DENIED'))
      call.warn(
        'RESET_SLOW',
        `The opening rows could not be written together with the reset, so every scenario loads them again, which is slower. The reason: ${messageOf(error)}`,
      )
    return []
  }
}
