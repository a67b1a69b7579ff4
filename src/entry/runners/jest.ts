import { TestEnvironment } from 'jest-environment-node'
import { isAssertionFailure } from '../../engine/assert/failure.js'
import type { Database } from '../../engine/database.js'
import { CucumberDbError } from '../../errors.js'
import { databaseOff } from '../../scenario/database-off.js'
import type { Run } from '../../scenario/run.js'
import type { Scenario } from '../../scenario/scenario.js'
import { databaseProxy } from './database-proxy.js'
import { recogniseOuterErrors, sandboxResults } from './sandbox.js'
import { type RunnerSettings, startRun } from './start.js'
import { scenarioOfTest } from './unit-test.js'

declare global {
  /** The current test's database, under Jest with the environment `cucumber-db/jest`. */
  var db: Database
}

/** The parts of jest-circus's blocks and tests that we use. */
interface Block {
  name: string
  parent?: Block | undefined
}
interface Test extends Block {
  concurrent: boolean
  errors: unknown[]
}

/** The outermost block is Jest's own. */
function titlesOf({ name, parent }: Block): string[] {
  return parent ? [...titlesOf(parent), name] : []
}

/** Jest's Node environment, in which each test starts with a clean database, the global `db`. */
export default class DatabaseEnvironment extends TestEnvironment {
  readonly #settings: RunnerSettings
  readonly #path: string
  #run: Run | undefined
  #hasBegunTest = false
  #current: { test: Test; scenario: Scenario | 'off' } | undefined

  constructor(...args: ConstructorParameters<typeof TestEnvironment>) {
    super(...args)
    const [{ globalConfig, projectConfig }, { testPath }] = args
    this.#settings = { root: projectConfig.rootDir, workers: globalConfig.maxWorkers }
    this.#path = testPath
  }

  override async setup(): Promise<void> {
    await super.setup()
    const run = (this.#run = await startRun(this.#settings))
    const betweenTests = await run.database()
    recogniseOuterErrors(this.global)
    const plugin = sandboxResults(this.global)
    this.global['db'] = databaseProxy((member) => {
      const database = this.#database() ?? betweenTests
      if (member === 'kysely') return database.kysely.withPlugin(plugin)
      if (member === 'url' && database === betweenTests) return () => run.url()
      const needsTest = Object.hasOwn(database, member) && member !== 'close'
      if (database !== betweenTests || !needsTest) return database[member]
      throw new CucumberDbError(
        'USAGE_INVALID',
        `db.${member} works only during a test, since each test starts by emptying the database. Use it in beforeEach, or list the dataset under the option "baseline".`,
      )
    })
  }

  /** Jest waits for this with no time limit, and runs no hook or body of a test that has errors. */
  async handleTestEvent(event: { name: string; test?: unknown; error?: unknown }): Promise<void> {
    const test = event.test as Test
    // Jest takes an error of this name for node:assert's, and would add a comparison of undefined with undefined.
    if (isAssertionFailure(event.error))
      Object.defineProperty(event.error, 'name', { value: 'DatabaseAssertionError' })
    try {
      if (event.name === 'test_started') await this.#begin(test)
      else if (event.name === 'test_done') await this.#end(test)
      else if (event.name === 'test_fn_start' && !this.#hasBegunTest)
        throw new CucumberDbError(
          'USAGE_INVALID',
          'This Jest is too old to let cucumber-db clean the database before a test. Upgrade to 29.7 or later.',
        )
    } catch (error) {
      test.errors.push(error)
    }
  }

  override async teardown(): Promise<void> {
    try {
      await this.#run?.close()
    } finally {
      await super.teardown()
    }
  }

  #database(): Database | undefined {
    const scenario = this.#current?.scenario
    if (scenario === 'off') throw databaseOff()
    return scenario?.database()
  }

  async #begin(test: Test): Promise<void> {
    this.#hasBegunTest = true
    const unitTest = { titles: titlesOf(test), path: this.#path, isConcurrent: test.concurrent }
    const scenario = scenarioOfTest(this.#run!, unitTest)
    this.#current = { test, scenario }
    if (scenario !== 'off') await scenario.begin()
  }

  async #end(test: Test): Promise<void> {
    if (this.#current?.test !== test) return
    const { scenario } = this.#current
    this.#current = undefined
    if (scenario !== 'off') await scenario.end(test.errors.length === 0)
  }
}
