import { cpSync, readFileSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { findChromium } from '../../examples/cars/features/support/chromium.js'
import { ROOT } from '../support/project.js'
import { runOnce, servers } from '../support/servers.js'
import { ddl, targets } from '../support/targets.js'
import {
  CONFIG,
  DATASETS,
  JEST,
  JEST_DOCBLOCK,
  PLAYWRIGHT,
  PLAYWRIGHT_BOOT,
  SCHEMA,
  UNIT_FAILURES,
  VITEST,
} from './runner-cases.js'
import { node, programsIn } from './runner-programs.js'
import { install, LONG_ENOUGH, packBuilt, temporaryFolder, write } from './workshop.js'

const RUNNERS = ['vitest', 'jest', 'playwright-bdd', '@playwright/test']

const SESSIONS = {
  postgres: (role) => `select datname from pg_stat_activity where usename = '${role}'`,
  mysql: (role) => `select db from information_schema.processlist where user = '${role}'`,
}

let folder, tarball, project, programs
let suites = 0

beforeAll(async () => {
  folder = temporaryFolder()
  const versionOf = (name) =>
    JSON.parse(readFileSync(join(ROOT, 'node_modules', name, 'package.json'))).version
  const packages = [...RUNNERS, 'express', 'libsql', 'tsx', '@types/node'].map(
    (name) => `${name}@${versionOf(name)}`,
  )
  tarball = await packBuilt(folder)
  project = await install(join(folder, 'project'), tarball, '@cucumber/cucumber@10.9', ...packages)
  programs = programsIn(project)
}, LONG_ENOUGH)
afterAll(() => rmSync(folder, { recursive: true, force: true }), LONG_ENOUGH)

async function databaseOn(target) {
  const made = await target.createDatabase?.({ mayCreateDatabases: true })
  onTestFinished(() => made?.drop())
  return {
    ...made,
    env: made ? { CUCUMBER_DB_URL: made.url } : {},
    async expectNothingLeft() {
      if (!made) return
      expect(await made.databases()).toEqual([made.name])
      const sessions = SESSIONS[target.dialect]
      if (sessions) await expect.poll(() => runOnce(target.adminUrl, sessions(made.role))).toEqual([])
    },
    /** Only clones were migrated. */
    async expectUntouched() {
      if (made) await expect(runOnce(made.url, 'select * from car')).rejects.toThrow(/exist|no such table/)
    },
  }
}

function suite(target, files, config = {}, parent = project) {
  return write(join(parent, `suite-${suites++}`), {
    'package.json': { type: 'commonjs' },
    'cucumber-db.config.json': { ...CONFIG, ...config },
    'schema.sql': ddl(target.dialect, SCHEMA),
    ...DATASETS,
    ...files,
  })
}

function expectOutcomes({ tests, code, output }, count, failures = {}) {
  const failed = tests.filter(({ status }) => status !== 'passed')
  expect(Object.fromEntries(failed.map(({ title, error }) => [title, error])), output).toEqual(
    Object.fromEntries(Object.entries(failures).map(([name, text]) => [name, expect.stringMatching(text)])),
  )
  expect(tests, output).toHaveLength(count)
  expect(code, output).toBe(failed.length ? 1 : 0)
}

// The adapters know nothing of databases, so one with clones and the embedded one are enough.
describe.each([targets[0], targets.at(-1)])('on $name', { timeout: LONG_ENOUGH }, (target) => {
  // The browser is slow, and knows nothing of the database.
  const hasBrowser = target === targets[0] && findChromium() !== undefined

  test.each([
    ['playwright', hasBrowser ? 16 : 12, hasBrowser ? [] : ['--grep-invert=@browser']],
    ['vitest', 5, []],
    ['jest', 5, []],
  ])('the cars pass under %s, with two workers', async (runner, count, args) => {
    const cars = write(join(project, `cars-${suites++}`), { 'package.json': { type: 'module' } })
    cpSync(join(ROOT, 'examples/cars'), cars, { recursive: true })
    const database = await databaseOn(target)
    expectOutcomes(await programs[runner](join(cars, 'runners', runner), database.env, ...args), count)
    await database.expectNothingLeft()
    await database.expectUntouched()
  })

  test.each([
    ['vitest', VITEST, { 'fails by running out of time': /timed out|STACK_TRACE_ERROR/ }],
    ['jest', JEST, { 'fails as it would be undone': /db\.seed works only during a test/ }],
  ])('%s isolates its tests, and fails those that should', async (runner, files, own) => {
    const database = await databaseOn(target)
    expectOutcomes(await programs[runner](suite(target, files), database.env), 16, {
      ...UNIT_FAILURES,
      ...own,
    })
    await database.expectNothingLeft()
  })
})

test('Playwright shows a failure at its line, with pictures', { timeout: LONG_ENOUGH }, async () => {
  const database = await databaseOn(targets[0])
  const cwd = suite(targets[0], PLAYWRIGHT)
  const run = await programs.playwright(cwd, database.env)
  expectOutcomes(run, 4, {
    'fails at a step': /table "car" has changed: 1 row lost/,
    'fails at its end': /table "car"[^]*Fiat/,
  })
  const named = (name) => run.tests.find(({ title }) => title === name)
  expect(named('fails at a step').errorLocation).toMatchObject({
    file: expect.stringMatching(/a\.feature$/),
    line: 14,
  })
  expect(named('fails at a step').attachments).toContainEqual(
    expect.objectContaining({ name: 'Difference', contentType: 'image/svg+xml' }),
  )
  expect(named('loads after the baseline and a hook').attachments.map(({ name }) => name)).toEqual([
    'Loaded',
    'Loaded',
  ])
  expect(run.output).toContain('[WEB_SERVER_ELSEWHERE]')

  write(cwd, { 'b.feature': `${PLAYWRIGHT['b.feature']}\n    Then table "car" is empty` })
  const stale = await node(
    cwd,
    [join(project, 'node_modules/@playwright/test/cli.js'), 'test', 'b.feature'],
    database.env,
  )
  expect(stale.output).toContain('b.feature: The feature has changed since its tests were generated.')
  await database.expectNothingLeft()
})

describe.skipIf(!servers.length)('with one worker', { timeout: LONG_ENOUGH }, () => {
  const [server] = servers
  const body = "db.expect({ car: [{ model: 'Ferrari' }] })"

  test.each([
    [
      'vitest',
      {
        'a.test.mjs': `import { test } from 'cucumber-db/vitest'\ntest.extend({ own: 1 })('a', ({ db }) => ${body})`,
      },
      '--maxWorkers=1',
    ],
    ['jest', { 'a.test.js': `${JEST_DOCBLOCK}\ntest('a', () => ${body})` }, '--runInBand'],
    [
      'playwright',
      {
        ...PLAYWRIGHT,
        ...PLAYWRIGHT_BOOT,
        'a.feature': 'Feature: A\n  Scenario: a\n    When nothing happens\n    Then table "car" has 1 row',
        'b.feature': '',
      },
      '--workers=1',
    ],
  ])('%s uses the configured database, and tells of the backup', async (runner, files, flag) => {
    const database = await databaseOn(server)
    await runOnce(database.url, ddl(server.dialect, SCHEMA), "insert into car (model) values ('Precious')")
    const run = await programs[runner](suite(server, files), database.env, flag)
    expectOutcomes(run, 1)
    expect(run.output).toContain('cucumber-db restore')
    expect(run.output).not.toContain('WEB_SERVER_ELSEWHERE')
    expect(await runOnce(database.url, 'select model from car')).toEqual([['Ferrari']])
    await database.expectNothingLeft()
  })
})

describe.skipIf(!servers.length)('with {worker} in the URL', { timeout: LONG_ENOUGH }, () => {
  test.each(['VITEST_POOL_ID=2', 'JEST_WORKER_ID=2', 'TEST_PARALLEL_INDEX=1'])(
    'connect counts from 0 under %s',
    async (setting) => {
      const made = await servers[0].createDatabase({ suffix: 'test_1' })
      onTestFinished(() => made.drop())
      const url = made.url.replace(/1$/, '{worker}')
      const script = `import('cucumber-db').then(async ({ connect }) => console.log(await (await connect({ url: '${url}' })).url()))`
      const { stdout } = await node(project, ['-e', script], Object.fromEntries([setting.split('=')]))
      expect(stdout.trim()).toBe(made.url)
    },
  )
})

describe('older Cucumber', { timeout: LONG_ENOUGH }, () => {
  const feature = (model) => `Feature: ${model}
    Scenario: Add one
      When I add a "${model}" and wait
      Then table "car" gained:
        | id | model    |
        | 2  | ${model} |`
  const FILES = {
    'a.feature': feature('Audi'),
    'b.feature': feature('Saab'),
    'steps.js': `
      const { database } = require('cucumber-db/steps')
      require('@cucumber/cucumber').When('I add a {string} and wait', { timeout: -1 }, async function (model) {
        await database(this).kysely.insertInto('car').values({ model }).execute()
        await new Promise((resolve) => setTimeout(resolve, 1500))
      })`,
  }

  test('version 11 runs in parallel', async () => {
    const own = await install(join(folder, 'eleven'), tarball, '@cucumber/cucumber@11', 'libsql')
    const database = await databaseOn(targets[0])
    const args = [
      join(own, 'node_modules/.bin/cucumber-js'),
      '--require',
      'steps.js',
      '--parallel',
      '2',
      '*.feature',
    ]
    const { output } = await node(suite(targets[0], FILES, {}, own), args, database.env)
    expect(output).toContain('2 scenarios (2 passed)')
    await database.expectNothingLeft()
  })

  test("version 10.9, in WebdriverIO's processes, runs feature files at once without harm", async () => {
    const database = await databaseOn(targets[0])
    const cwd = suite(targets[0], FILES, { lockTimeout: 300 })
    const cucumber = [join(project, 'node_modules/.bin/cucumber-js'), '--require', 'steps.js']
    const runs = await Promise.all(
      ['a', 'b'].map((name, at) =>
        node(cwd, [...cucumber, `${name}.feature`], { ...database.env, WDIO_WORKER_ID: `0-${at}` }),
      ),
    )
    for (const { output } of runs) expect(output).toContain('1 scenario (1 passed)')
    await database.expectNothingLeft()
  })
})

test('the types of each runner fit, in ESM and in CommonJS', { timeout: LONG_ENOUGH }, async () => {
  const typed = `
    import { connect } from 'cucumber-db'
    import type {} from 'cucumber-db/jest'
    import { withDatabase } from 'cucumber-db/playwright'
    import { database } from 'cucumber-db/steps'
    import { test } from 'cucumber-db/vitest'
    import type { Kysely } from 'kysely'
    import { createBdd, test as base } from 'playwright-bdd'

    type Tables = { car: { model: string } }
    declare function sell(kysely: Kysely<Tables>, url: string): Promise<void>

    test('a', ({ db, databaseUrl }) => sell(db.kysely, databaseUrl))
    createBdd(withDatabase(base)).When('a', ({ db, databaseUrl, page }) => sell(db.kysely, databaseUrl + page.url()))
    export async function typed(): Promise<string> {
      await sell(db.kysely, await db.url())
      const { kysely } = await connect<Tables>({ migrate: (given) => sell(given, '') })
      await sell(kysely, '')
      // @ts-expect-error
      database<Tables>({}).kysely.selectFrom('cars')
      // @ts-expect-error
      await db.sow('cars.yml')
      return (await kysely.selectFrom('car').select('model').executeTakeFirstOrThrow()).model
    }`
  const compilerOptions = {
    module: 'nodenext',
    types: ['node'],
    strict: true,
    noEmit: true,
    skipLibCheck: true,
  }
  const cwd = write(join(project, 'typed'), {
    'tsconfig.json': { compilerOptions },
    'a.mts': typed,
    'b.cts': typed,
  })
  expect(await node(cwd, [join(ROOT, 'node_modules/typescript/bin/tsc')])).toMatchObject({
    code: 0,
    output: '',
  })
})
