import { cleansBefore } from '../config/settings.js'
import type { Engine, LoadReport } from '../engine/engine.js'
import type { Action } from '../engine/requests.js'
import { CucumberDbError, hasCode, type Place } from '../errors.js'
import { withCall } from '../store/session/call.js'
import { baselineActions, restoreBaseline } from './baseline.js'
import type { Tagged } from './gherkin/tags.js'

/** Adds the place of the step or tag to an error that has none. */
export async function at<T>(place: Place, work: Promise<T>): Promise<T> {
  try {
    return await work
  } catch (error) {
    if (!hasCode(error, 'DATASET_NOT_FOUND', 'USAGE_INVALID', 'EMPTY_ASSERTION') || error.place) throw error
    throw new CucumberDbError(error.code, error.reason, { place, cause: error.cause })
  }
}

/** Resets one database and loads its baseline and tagged datasets. `steps` are the scenario's opening loads. */
export async function openScenario(
  engine: Engine,
  tagged: readonly Tagged<Action>[],
  steps: readonly Action[],
  onLoaded: (report: LoadReport) => void,
): Promise<void> {
  const { settings } = engine
  const { rollback, reuse } = settings
  const baseline = baselineActions(settings.baseline)
  const opening = [...baseline, ...tagged]
  const cleans = cleansBefore(settings)
  // With rollback the rows go into the transaction, so that none is left afterwards.
  if (cleans)
    await engine.reset(rollback ? [] : [...opening.map(({ request }) => request), ...(reuse ? steps : [])])
  if (rollback) await withCall(settings, (call) => engine.application.beginScenario(call))
  for (const each of opening) {
    const { request, place } = each
    const report = await at(
      place,
      !cleans && baseline.includes(each) ? restoreBaseline(engine, request) : engine.perform(request, true),
    )
    if (report) onLoaded(report)
  }
}

/** Ends the scenario's transaction, if it has one. */
export async function rollBack(engine: Engine): Promise<void> {
  const broken = await withCall(engine.settings, async (call) =>
    engine.opened.local?.application.endScenario(call),
  )
  if (!broken) return
  engine.opened.local?.store.backups?.noteRollbackBroken(engine.settings.warn)
  if (engine.settings.clean !== 'never') await engine.reset().catch(() => {})
  throw broken
}
