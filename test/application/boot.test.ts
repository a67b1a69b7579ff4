import { describe, expect, test } from 'vitest'
import { expectOutcomes, suiteOn } from '../scenario/suite.js'
import { lines } from '../store/write/support.js'
import { databases } from '../support/servers.js'
import { ddl, targets } from '../support/targets.js'

/** The application reads the database as it starts. */
const booting = (first = '') => `
  import { writeFileSync } from 'node:fs'
  import { BeforeAll } from '@cucumber/cucumber'
  BeforeAll(async () => {
    ${first}
    writeFileSync('seen', (await ask('select id, model from car order by id')).join(' '))
  })`

const FEATURE = `Feature: Boot
  Scenario: S
    Then the database matches the dataset "cars"`

const config = { baseline: 'cars.yml' }

test.each(targets)(
  'on $name, an application that starts on a new database finds the baseline',
  async (target) => {
    const suite = await suiteOn(target, FEATURE, { config, code: booting() })
    expectOutcomes(await suite.cucumber())
    expect(suite.read('seen')).toBe('1,Ferrari 2,Mustang')
  },
)

describe.each(databases)('on $name', (server) => {
  const OFF = 'Feature: Boot\n@db:off\nScenario: S\nWhen nothing happens'

  test('the rows are put in place by key, nothing is deleted, and a changed row can be restored', async () => {
    const files = { 'datasets/wipe.sql': 'delete from note' }
    const suite = await suiteOn(server, OFF, {
      config: { baseline: ['wipe.sql', 'cars.yml'] },
      code: booting(),
      files,
    })
    await suite.sql(
      "insert into car (id, model) values (1, 'Mine'), (7, 'Other'); insert into note values ('mine')",
    )
    expectOutcomes(await suite.cucumber())
    expect(suite.read('seen')).toBe('1,Ferrari 2,Mustang 7,Other')
    expect(await suite.sql('select body from note')).toEqual([['mine']])
    expect((await suite.command(['restore'])).code).toBe(0)
    expect(await lines(suite.sql('select id, model from car order by id'))).toEqual(['1 Mine', '7 Other'])
  })

  test('an application that creates its tables as it starts gets the baseline with the first scenario', async () => {
    const migrate = `await ask(${JSON.stringify(ddl(server.dialect, 'create table car (id $id, model varchar(20))'))})`
    const suite = await suiteOn(server, FEATURE, {
      config,
      code: booting(migrate),
      schema: 'create table other (id int)',
    })
    const run = await suite.cucumber()
    expectOutcomes(run)
    expect([suite.read('seen'), run.stderr]).toEqual(['', ''])
  })

  test('a baseline that does not fit beside the stored rows gives a warning, and the scenarios run', async () => {
    const suite = await suiteOn(server, FEATURE, { config, code: booting() })
    await suite.sql("insert into car (id, model) values (7, 'Ferrari')")
    const run = await suite.cucumber()
    expectOutcomes(run)
    expect([suite.read('seen'), run.stderr]).toEqual([
      '7,Ferrari',
      expect.stringContaining('BASELINE_NOT_READY'),
    ])
  })

  test('asking for the URL after the last scenario leaves a cleaned database empty', async () => {
    const suite = await suiteOn(server, 'Feature: Boot\nScenario: S\nWhen a client runs "select 1"', {
      config: { ...config, clean: 'both' },
      code: "import { AfterAll } from '@cucumber/cucumber'\nAfterAll(() => databaseUrl())",
    })
    expectOutcomes(await suite.cucumber())
    expect(await suite.sql('select id from car')).toEqual([])
  })

  test('a database that is not for tests is not written', async () => {
    const suite = await suiteOn(server, FEATURE, { config, code: booting(), suffix: 'live' })
    expect((await suite.cucumber()).code).toBe(1)
    expect(await suite.sql('select id from car')).toEqual([])
  })
})
