import { After, AfterAll, Before, BeforeAll, BeforeStep } from '@cucumber/cucumber'
import type { ITestCaseHookParameter, ITestStepHookParameter } from '@cucumber/cucumber'
import type { Database } from '../src/engine/database.js'
import { FeatureDocument } from '../src/scenario/gherkin/pickle.js'
import { readTags } from '../src/scenario/gherkin/tags.js'
import { reportingToWorld } from './report.js'
import { currentRun, requireScenario, scenarios, state } from './state.js'
import { cucumberWorker } from './worker.js'

/** The option `timeout` applies instead of Cucumber's, since only we can cancel a statement. */
const UNTIMED = { timeout: -1 }

/** WebdriverIO ignores `UNTIMED` and applies its own limit to every hook, except those named like its own. */
function untimed<Hook extends (...args: never[]) => unknown>(hook: Hook): Hook {
  return process.env['WDIO_WORKER_ID']
    ? Object.defineProperty(hook, 'name', { value: 'wdioHookCucumberDb' })
    : hook
}

BeforeAll(
  UNTIMED,
  untimed(async function (this: { parameters?: object } | undefined) {
    state.isRunning = true
    state.parameters = this?.parameters
    // Wait here, and not in a hook of the user's that has a time limit. Scenarios report any failure.
    if (cucumberWorker().concurrency === 'turns')
      await currentRun().then(
        (run) => run.warmUp(),
        () => {},
      )
  }),
)

Before(
  { name: 'cucumber-db: prepare the database', ...UNTIMED },
  untimed(function (this: object, { gherkinDocument, pickle }: ITestCaseHookParameter) {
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
  }),
)

BeforeStep(
  UNTIMED,
  untimed(function (this: object, { pickle, pickleStep }: ITestStepHookParameter) {
    const { scenario } = state
    const index = pickle.steps.findIndex(({ id }) => id === pickleStep.id)
    state.step = { index, hasArgument: Boolean(pickleStep.argument) }
    return typeof scenario === 'object' ? reportingToWorld(this, () => scenario.beforeStep(index)) : undefined
  }),
)

After(
  { name: 'cucumber-db: finish the scenario', ...UNTIMED },
  untimed(async function (this: object, { result }: ITestCaseHookParameter) {
    const { scenario } = state
    state.scenario = state.step = undefined
    if (typeof scenario === 'object')
      await reportingToWorld(this, () => scenario.end(String(result?.status) === 'PASSED'))
  }),
)

AfterAll(
  UNTIMED,
  untimed(async () => {
    state.isRunning = false
    const run = await state.run?.catch(() => undefined)
    state.run = state.feature = undefined
    await run?.close()
  }),
)

/**
 * The scenario's database, or the one of this name under `connections`.
 *
 * @example
 * When('I sell every car', async function () {
 *   await database(this).kysely.deleteFrom('car').execute()
 * })
 */
// eslint-disable-next-line @typescript-eslint/no-explicit-any
export function database<Tables = any>(world: unknown, name?: string): Database<Tables> {
  return requireScenario(world).database(name)
}

/** The URL of this worker's database, for the application. Usable from `BeforeAll` on. */
export async function databaseUrl(name?: string): Promise<string> {
  const { scenario } = state
  if (typeof scenario === 'object' && scenario.takesPart(name)) return scenario.database(name).url()
  const run = await currentRun()
  // Once scenarios have begun, the baseline is theirs to load. AfterAll and a scenario that is off must write nothing.
  return state.feature ? (await run.database(name)).url() : run.url(name)
}
