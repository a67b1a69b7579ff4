import { dirname } from 'node:path'
import { createBdd, type test as bddTest } from 'playwright-bdd'
import type { Database } from '../../engine/database.js'
import { databaseOff } from '../../scenario/database-off.js'
import type { StepReader } from '../../scenario/gherkin/step.js'
import type { Run } from '../../scenario/run.js'
import type { Scenario } from '../../scenario/scenario.js'
import type { WrittenScenario } from '../../scenario/written.js'
import { databaseProxy } from './database-proxy.js'
import { FeatureFiles } from './playwright-features.js'
import { reportingAt } from './playwright-report.js'
import { startRun } from './start.js'

interface TestFixtures {
  $databaseScenario: { written: WrittenScenario; scenario: Scenario | 'off' }
  db: Database
}

interface WorkerFixtures {
  $databaseRun: { run: Run; features: FeatureFiles; isUrlUsed: boolean }
  databaseUrl: string
}

type ExtendedTest = ReturnType<typeof bddTest.extend<TestFixtures, WorkerFixtures>>

/** Our option `timeout` applies instead of Playwright's. `box` keeps a fixture out of reports. */
const UNTIMED = { timeout: 0, box: true }

const WEB_SERVER_ELSEWHERE =
  'Playwright starts a "webServer", but this worker has a database of its own, which that server does not use. If it is the application under test, give both the same "url" and set workers to 1, or start an application in each worker on the fixture databaseUrl.'

function withFixtures(base: typeof bddTest, readStep: StepReader): ExtendedTest {
  return base.extend<TestFixtures, WorkerFixtures>({
    $databaseRun: [
      // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's dependencies from this pattern.
      async ({}, use, { config, parallelIndex }) => {
        const root = config.configFile ? dirname(config.configFile) : config.rootDir
        const run = await startRun({ root, workers: config.workers }, String(parallelIndex))
        await use({ run, features: new FeatureFiles(), isUrlUsed: false })
        await run.close()
      },
      { scope: 'worker', ...UNTIMED },
    ],
    databaseUrl: [
      async ({ $databaseRun }, use) => {
        $databaseRun.isUrlUsed = true
        await use(await $databaseRun.run.url())
      },
      { scope: 'worker', ...UNTIMED },
    ],
    $databaseScenario: [
      async ({ $databaseRun, $bddContext }, use, testInfo) => {
        const { run, features } = $databaseRun
        const written = features.scenario($bddContext)
        let scenario = 'off' as Scenario | 'off'
        try {
          await reportingAt(written.place, testInfo, async (attach) => {
            scenario = run.scenario(written, readStep)
            if (scenario !== 'off') await scenario.begin(attach)
          })
        } catch (error) {
          if (scenario !== 'off') await scenario.end(false).catch(() => {})
          throw error
        }
        await use({ written, scenario })
        if (scenario === 'off') return
        const begun = scenario
        // The application would change another database than the one that the steps look at.
        if (testInfo.config.webServer && !$databaseRun.isUrlUsed && run.hasPrivateDatabase)
          run.project.settings().warn('WEB_SERVER_ELSEWHERE', WEB_SERVER_ELSEWHERE)
        await reportingAt(written.place, testInfo, () => begun.end(testInfo.status === 'passed'))
      },
      UNTIMED,
    ],
    // A hook that names `db` makes Playwright set it up for every scenario of the file, even one that is off.
    db: ({ $databaseScenario: { scenario } }, use) =>
      use(
        scenario === 'off'
          ? databaseProxy(() => {
              throw databaseOff()
            })
          : scenario.database(),
      ),
  })
}

/** Extends playwright-bdd's `test` with our fixtures, and registers the hooks and the steps of these patterns. */
export function registerDatabase(
  base: typeof bddTest,
  patterns: readonly RegExp[],
  readStep: StepReader,
): unknown {
  const test = withFixtures(base, readStep)
  const { Before, BeforeStep, Step } = createBdd(test)

  // Naming the fixture sets it up. An automatic one would also run for tests that have no feature file.
  Before({ name: 'cucumber-db: prepare the database' }, ({ $databaseScenario }) => void $databaseScenario)

  BeforeStep(async ({ $databaseScenario, $bddContext, $testInfo }) => {
    const { written, scenario } = $databaseScenario
    const index = $bddContext.stepIndex
    if (scenario !== 'off')
      await reportingAt(written.steps[index]!.place, $testInfo, () => scenario.beforeStep(index))
  })

  for (const pattern of patterns) {
    Step(pattern, { arityCheck: false }, ({ $databaseScenario, $bddContext, $testInfo }) => {
      const { written, scenario } = $databaseScenario
      const index = $bddContext.stepIndex
      return reportingAt(written.steps[index]!.place, $testInfo, (attach) => {
        if (scenario === 'off') throw databaseOff()
        return scenario.runStep(index, attach)
      })
    })
  }
  return test
}
