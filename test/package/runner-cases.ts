// Suites that try the edges of each runner. A test whose name starts with "fails" fails on purpose.

export const SCHEMA = `create table car (id $id, model varchar(20), sold $timestamp, photo $bytes)`

export const CONFIG = { migrate: 'schema.sql', baseline: 'cars.yml', timeout: 100_000 }

export const DATASETS = {
  'datasets/cars.yml': 'car: [{ id: 1, model: Ferrari }]',
  'datasets/two.yml': 'car: [{ model: Ferrari }, { model: Fiat }]',
}

/** `it(name, body)` gives the body its database, and `fake` is `vi` or `jest`. */
const UNIT_TESTS = `
  const add = (db, model, more) => db.kysely.insertInto('car').values({ model, ...more }).execute()
  const models = async (db) => (await db.kysely.selectFrom('car').select('model').orderBy('id').execute())

  for (const round of [1, 2])
    it('starts with the baseline ' + round, async (db) => {
      expect(await models(db)).toStrictEqual([{ model: 'Ferrari' }])
      await add(db, 'Fiat')
      await db.expect({ car: [{ id: 1, model: 'Ferrari' }, { id: 2, model: 'Fiat' }] })
    })

  it('fails a comparison', (db) => db.expect({ car: [{ id: 1, model: 'Audi' }] }))
  it('fails after its end @expect:two.yml', async () => {})
  it('meets its expectation @expect:two.yml', (db) => add(db, 'Fiat'))
  it('fails with an open transaction', (db) => db.kysely.startTransaction().execute().then(() => {}))
  it('fails at its start @dataset:nowhere.yml', async () => {})
  it('fails without a database @db:off', (db) => db.clean())

  describe('with @db:rollback', () => {
    it('writes', (db) => add(db, 'Fiat'))
  })
  it('finds the rollback done @db:no-clean', async (db) => {
    expect(await models(db)).toStrictEqual([{ model: 'Ferrari' }])
  })

  it('takes and gives its own Date and Buffer', async (db) => {
    const hasDates = !(await db.url()).startsWith('sqlite')
    const [sold, photo] = [new Date(2024, 0, 31, 13, 45), Buffer.from([0, 255])]
    const written = { sold: hasDates ? sold : null, photo }
    await add(db, 'Fiat', written)
    const rows = await db.kysely.selectFrom('car').select(['sold', 'photo']).where('id', '=', 2).execute()
    expect(rows).toStrictEqual([written])
    expect(rows[0].sold instanceof Date).toBe(hasDates)
    await db.seed({ car: [{ sold, photo }] })
    await db.expect({ car: [{ sold: sold.toISOString(), photo: '\\\\x00ff' }] })
  })

  it('gives errors that are its own Error', async (db) => {
    class Own extends Error {}
    const none = db.kysely.selectFrom('car').selectAll().where('id', '=', 0).executeTakeFirstOrThrow()
    for (const { reason } of await Promise.allSettled([add(db, 'Fiat', { id: 1 }), none, db.seed('nowhere.yml')]))
      expect([Error, TypeError, Own].map((type) => reason instanceof type)).toEqual([true, false, false])
    expect([new Own() instanceof Own, new Own() instanceof Error, {} instanceof Error]).toEqual([true, true, false])
  })

  describe('under fake timers', () => {
    beforeAll(() => void fake.useFakeTimers())
    afterAll(() => void fake.useRealTimers())
    it('loads and compares', async (db) => {
      await db.seed({ car: [{ model: 'Saab', sold: new Date(86_400_000) }] })
      await add(db, 'Fiat')
      await db.expect({ car: [{ model: 'Saab', sold: '1970-01-02 00:00:00' }, { model: 'Fiat', sold: null }] })
    })
  })

  test.concurrent('fails as it is concurrent', async () => {})
  test.concurrent('may be concurrent @db:off', async () => {})`

export const UNIT_FAILURES = {
  'fails a comparison': /^\w*AssertionError: table "car"[^]*Audi[^]*Ferrari/,
  'fails after its end @expect:two.yml': /table "car"[^]*Fiat/,
  'fails with an open transaction': /left a transaction of db\.kysely open/,
  'fails at its start @dataset:nowhere.yml': /nowhere\.yml/,
  'fails without a database @db:off': /The database is off/,
  'fails as it is concurrent': /is concurrent, but the tests of a file share one database/,
}

export const VITEST = {
  'vitest.config.mjs': 'export default { test: { maxWorkers: 2, testTimeout: 60_000 } }',
  'edges.test.mjs': `
    import { test } from 'cucumber-db/vitest'
    import { afterAll, beforeAll, describe, expect, vi as fake } from 'vitest'
    import { connect } from 'cucumber-db'
    test.beforeAll(async ({ databaseUrl }) => {
      const application = await connect({ url: databaseUrl })
      await application.expect({ car: [{ model: 'Ferrari' }] }).finally(() => application.close())
    }, 60_000)
    const it = (name, body) => test(name, ({ db }) => body(db))
    test('fails by running out of time', { timeout: 1 }, ({ db }) => new Promise(() => {}))
    ${UNIT_TESTS}`,
}

/** Vitest would obey it in a test file of ours. */
export const JEST_DOCBLOCK = '/** @jest-environment cucumber-db/jest */'

export const JEST = {
  'jest.config.json': { testEnvironment: 'cucumber-db/jest', maxWorkers: 2, testTimeout: 60_000 },
  'edges.test.js': `
    const fake = jest
    beforeAll(async () => {
      await db.url()
      expect(await models(db)).toStrictEqual([{ model: 'Ferrari' }])
    })
    const it = (name, body) => test(name, () => body(db))
    describe('seeding in beforeAll', () => {
      beforeAll(() => db.seed('cars.yml'))
      test('fails as it would be undone', () => {})
    })
    ${UNIT_TESTS}`,
}

/** In CommonJS, with a web server that cannot know the workers' databases. */
export const PLAYWRIGHT = {
  'playwright.config.js': `
    const { defineBddConfig } = require('playwright-bdd')
    const webServer = { command: 'node -e "setInterval(() => {}, 1000)"' }
    module.exports = { testDir: defineBddConfig({ features: '*.feature', steps: 'steps.js' }), workers: 2, webServer }`,
  'steps.js': `
    const { createBdd, test: base } = require('playwright-bdd')
    exports.test = require('cucumber-db/playwright').withDatabase(base)
    const { Before, When } = createBdd(exports.test)
    Before('not @db:off', ({ db }) => { db.vars.model = 'Fiat' })
    When('I sell every car', ({ db }) => db.kysely.deleteFrom('car').execute())
    When('nothing happens', () => {})`,
  'a.feature': `Feature: Passing
  @expect:two.yml
  Scenario: loads after the baseline and a hook
    Given these rows in table "car":
      | model       |
      | [var:model] |

  @db:off
  Scenario: needs no database
    When nothing happens

  Scenario: fails at a step
    When I sell every car
    Then the database is unchanged`,
  'b.feature': `Feature: Failing
  @expect:two.yml
  Scenario: fails at its end
    When nothing happens`,
}

/** An application that reads the baseline as its worker starts. */
export const PLAYWRIGHT_BOOT = {
  'steps.js': `
    async function boot({ databaseUrl }, use) {
      const application = await (await import('cucumber-db')).connect({ url: databaseUrl })
      await application.expect({ car: [{ model: 'Ferrari' }] }).finally(() => application.close())
      await use()
    }
    const test = require('cucumber-db/playwright').withDatabase(require('playwright-bdd').test)
    exports.test = test.extend({ application: [boot, { scope: 'worker', auto: true }] })
    require('playwright-bdd').createBdd(exports.test).When('nothing happens', () => {})`,
}
