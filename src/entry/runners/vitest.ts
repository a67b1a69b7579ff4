import { test as base, type RunnerTask, type TestAPI } from 'vitest'
import type { Database } from '../../engine/database.js'
import { CucumberDbError } from '../../errors.js'
import { databaseOff } from '../../scenario/database-off.js'
import type { Run } from '../../scenario/run.js'
import type { Scenario } from '../../scenario/scenario.js'
import { startRun } from './start.js'
import { scenarioOfTest } from './unit-test.js'

interface Fixtures {
  $worker: { $databaseRun: Run; databaseUrl: string }
  $test: { $databaseScenario: Scenario | 'off'; db: Database }
}

/** Our option `timeout` applies instead of Vitest's. */
const UNTIMED = 0

if (typeof base.beforeAll !== 'function')
  throw new CucumberDbError(
    'USAGE_INVALID',
    'cucumber-db/vitest needs Vitest 4.1 or later. Upgrade Vitest, or use connect().',
  )

function titlesOf({ suite, name }: RunnerTask): string[] {
  return suite ? [...titlesOf(suite), name] : [name]
}

/** Vitest has no public way for a fixture to read these. Without them, every worker gets its own database. */
function workerConfig(): { root?: string; maxWorkers?: number } {
  return (globalThis as { __vitest_worker__?: { config?: object } }).__vitest_worker__?.config ?? {}
}

/** Vitest sets a worker fixture up again for each `test.extend`, and all of those must share one run. */
function sharedRun(): (use: (run: Run) => Promise<void>) => Promise<void> {
  let started: Promise<Run> | undefined
  let users = 0
  return async (use) => {
    const { root = process.cwd(), maxWorkers } = workerConfig()
    const run = await (started ??= startRun({ root, workers: maxWorkers }))
    users++
    await use(run)
    if (--users > 0) return
    started = undefined
    await run.close()
  }
}

const withRun = sharedRun()

const extended = base.extend<Fixtures>({
  $databaseRun: [
    // eslint-disable-next-line no-empty-pattern -- Vitest reads a fixture's dependencies from this pattern.
    ({}, use) => withRun(use),
    { scope: 'worker' },
  ],
  databaseUrl: [async ({ $databaseRun }, use) => use(await $databaseRun.url()), { scope: 'worker' }],
  $databaseScenario: [
    async ({ $databaseRun, task, onTestFinished }, use) => {
      const unitTest = {
        titles: titlesOf(task),
        path: task.file.filepath,
        isConcurrent: task.concurrent === true,
      }
      const scenario = scenarioOfTest($databaseRun, unitTest)
      if (scenario === 'off') return use(scenario)
      const begun = scenario.begin()
      let isFinished = false
      // Vitest skips a fixture's teardown if the test times out during its set-up, or another teardown fails.
      onTestFinished(async () => {
        isFinished = true
        await begun.catch(() => {})
        await scenario.end(task.result?.state === 'pass')
      }, UNTIMED)
      await begun
      if (!isFinished) await use(scenario)
    },
    { auto: true },
  ],
  db: async ({ $databaseScenario }, use) => {
    if ($databaseScenario === 'off') throw databaseOff()
    await use($databaseScenario.database())
  },
})

// Fixtures count against a test's timeout, and cloning or starting a database may take longer.
extended.beforeAll(({ $databaseRun }) => $databaseRun.warmUp(), UNTIMED)

/**
 * Vitest's `test`, in which each test starts with a clean database. Words that start with @ in its name are tags.
 *
 * @example
 * test('sells a car', async ({ db }) => {
 *   await db.seed('cars.yml')
 *   await sell(db.kysely, 1)
 *   await db.expect({ sale: [{ car_id: 1 }] })
 * })
 */
export const test = extended as unknown as TestAPI<{
  /** The test's database. */
  db: Database
  /** Where an application reaches this worker's database. */
  databaseUrl: string
}>
