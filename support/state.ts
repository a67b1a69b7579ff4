import { CucumberDbError } from '../src/errors.js'
import { databaseOff } from '../src/scenario/database-off.js'
import type { FeatureDocument } from '../src/scenario/gherkin/pickle.js'
import type { StepReader } from '../src/scenario/gherkin/step.js'
import type { Run } from '../src/scenario/run.js'
import type { Scenario } from '../src/scenario/scenario.js'
import { cucumberWorker } from './worker.js'

interface State {
  /** From our BeforeAll hook to our AfterAll hook. */
  isRunning?: boolean
  /** Cucumber's `worldParameters`. */
  parameters?: { db?: unknown } | undefined
  /** Set by our steps, if they are loaded. */
  readStep?: StepReader
  run?: Promise<Run> | undefined
  scenario?: Scenario | 'off' | undefined
  /** The latest scenario's feature file. */
  feature?: FeatureDocument
  step?: { index: number; hasArgument: boolean } | undefined
}

/** A worker runs one scenario at a time, and has its own copy of this module. */
export const state: State = {}

export const scenarios = new WeakMap<object, Scenario | 'off'>()

/** Loads the engine only when a scenario needs it. */
export function currentRun(): Promise<Run> {
  // Earlier, the profile's options are unknown. Later, nothing would close the database again.
  if (!state.isRunning) {
    throw new CucumberDbError(
      'USAGE_INVALID',
      'The database is not open yet, or no longer. Call databaseUrl() in a step, or in a hook defined after cucumber-db is imported, such as BeforeAll.',
    )
  }
  return (state.run ??= import('../src/scenario/run.js').then(({ Run }) =>
    Run.start({ folder: process.cwd(), worker: cucumberWorker(), overrides: state.parameters?.db }),
  ))
}

export function requireScenario(world: unknown): Scenario {
  // Cucumber's `world` export is a proxy, so it is not a key of the map.
  const scenario = scenarios.get(world as object) ?? state.scenario
  if (scenario === 'off') throw databaseOff()
  if (scenario) return scenario
  throw new CucumberDbError(
    'USAGE_INVALID',
    'No scenario has opened the database. Call database(this) in a step, or in a hook defined after cucumber-db is imported. In BeforeAll, use databaseUrl().',
  )
}
