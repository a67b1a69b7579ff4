import { After, AfterAll, Before, BeforeAll, BeforeStep } from '@cucumber/cucumber'
import type { Database } from '../src/engine/database.js'
import { FeatureDocument } from '../src/scenario/gherkin/pickle.js'
import { readTags } from '../src/scenario/gherkin/tags.js'
import { reportingToWorld } from './report.js'
import { currentRun, requireScenario, scenarios, state } from './state.js'

/** The option `timeout` applies instead of Cucumber's, since only we can cancel a statement. */
const UNTIMED = { timeout: -1 }

BeforeAll(function (this: { parameters?: object } | undefined) {
  state.isRunning = true
  state.parameters = this?.parameters
})

Before(
  { name: 'cucumber-db: prepare the database', ...UNTIMED },
  function (this: object, { gherkinDocument, pickle }) {
    return reportingToWorld(this, async (attach) => {
      if (state.feature?.gherkinDocument !== gherkinDocument)
        state.feature = new FeatureDocument(gherkinDocument)
      const written = state.feature.scenario(pickle)
      // A scenario that is off needs neither the engine nor the config file.
      state.scenario = readTags(written.tags).switches.has('@db:off')
        ? 'off'
        : (await currentRun()).scenario(written, state.readStep)
      scenarios.set(this, state.scenario)
      if (state.scenario !== 'off') await state.scenario.begin(attach)
    })
  },
)

BeforeStep(UNTIMED, function (this: object, { pickle, pickleStep }) {
  const { scenario } = state
  const index = pickle.steps.findIndex(({ id }) => id === pickleStep.id)
  state.step = { index, hasArgument: Boolean(pickleStep.argument) }
  return typeof scenario === 'object' ? reportingToWorld(this, () => scenario.beforeStep(index)) : undefined
})

After({ name: 'cucumber-db: finish the scenario', ...UNTIMED }, async function (this: object, { result }) {
  const { scenario } = state
  state.scenario = state.step = undefined
  if (typeof scenario === 'object')
    await reportingToWorld(this, () => scenario.end(String(result?.status) === 'PASSED'))
})

AfterAll(UNTIMED, async () => {
  state.isRunning = false
  const run = await state.run?.catch(() => undefined)
  state.run = undefined
  await run?.close()
})

/**
 * The scenario's database, or the one of this name under `connections`.
 *
 * @example
 * When('I sell every car', async function () {
 *   await database(this).kysely.deleteFrom('car').execute()
 * })
 */
export function database(world: unknown, name?: string): Database {
  return requireScenario(world).database(name)
}

/** The URL of this worker's database, for the application. Usable from `BeforeAll` on. */
export async function databaseUrl(name?: string): Promise<string> {
  const { scenario } = state
  if (typeof scenario === 'object' && scenario.takesPart(name)) return scenario.database(name).url()
  return (await currentRun()).url(name)
}
