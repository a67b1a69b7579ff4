import { cleansBefore } from '../config/settings.js'
import type { Engine, LoadReport } from '../engine/engine.js'
import type { Action } from '../engine/requests.js'
import { hasCode, messageOf } from '../errors.js'
import { isSqlFile } from '../words.js'
import type { Tagged } from './gherkin/tags.js'

const BASELINE = { file: 'the option "baseline"' }

/** Neighbouring datasets are merged, so that they may refer to each other. */
export function baselineActions(names: readonly string[]): Tagged<Action>[] {
  const actions: Action[] = []
  let merged: string[] | undefined
  for (const name of names) {
    if (isSqlFile(name)) {
      actions.push({ kind: 'script', sql: name })
      merged = undefined
    } else if (merged) merged.push(name)
    else actions.push({ kind: 'load', input: { kind: 'source', source: (merged = [name]) } })
  }
  return actions.map((request) => ({ request, place: BASELINE }))
}

/** Without cleaning, the baseline's rows are probably there already, so check before writing. */
export async function restoreBaseline(engine: Engine, action: Action): Promise<LoadReport | undefined> {
  if (action.kind !== 'load' || action.input.kind !== 'source') return engine.perform(action)
  const check = { kind: 'dataset', source: action.input.source, mode: 'contains', ignore: [] } as const
  if (await engine.holds(check)) return undefined
  // An endpoint of an earlier release cannot refresh a table without a key.
  return engine.perform({ ...action, unnamed: 'refresh' }).catch((error: unknown) => {
    if (!hasCode(error, 'KEY_REQUIRED')) throw error
    return engine.perform(action)
  })
}

function isEmpty(engine: Engine): Promise<boolean> {
  return engine.run('fresh', async ({ opened, call, schema }) => {
    const ids = schema.managed.map(({ id }) => id)
    return (await opened.store.count(call, ids)).every((rows) => rows === 0)
  })
}

async function loadBaseline(engine: Engine): Promise<void> {
  const actions = baselineActions(engine.settings.baseline).map(({ request }) => request)
  const cleans = cleansBefore(engine.settings)
  if (cleans && (await isEmpty(engine))) {
    // A reset deletes nothing here, and gives the ids that every scenario will have.
    await engine.reset(actions)
    for (const action of actions) await engine.perform(action, true)
    return
  }
  // A script that is written for empty tables could delete or repeat rows.
  for (const action of actions) if (action.kind === 'load' || !cleans) await restoreBaseline(engine, action)
}

/** For an application that is about to start. Deletes nothing, and never fails: the first scenario reports any fault. */
export async function putBaselineInPlace(engine: Engine): Promise<void> {
  const { baseline, rollback, clean, warn } = engine.settings
  // Such a suite commits nothing at all.
  if (!baseline.length || (rollback && clean === 'never')) return
  // An application that migrates as it starts has no tables yet, or old ones.
  const hasTables = await engine
    .run('fresh', async ({ schema }) => schema.managed.length > 0)
    .catch(() => false)
  if (!hasTables) return
  await loadBaseline(engine).catch((error: unknown) => {
    if (hasCode(error, 'UNKNOWN_TABLE', 'UNKNOWN_COLUMN')) return
    warn(
      'BASELINE_NOT_READY',
      `The application starts without all of the baseline's rows. ${messageOf(error)}`,
    )
  })
}
