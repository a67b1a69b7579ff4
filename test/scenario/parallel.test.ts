import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { SERVER_SQL, until } from '../store/session/server-sql.js'
import { runOnce, databases } from '../support/servers.js'
import { ddl, targets } from '../support/targets.js'
import { expectOutcomes, SCHEMA, suiteOn } from './suite.js'

/** Each worker leaves a file that holds its URL. */
const code = `
  import { mkdirSync, writeFileSync } from 'node:fs'
  import { BeforeAll } from '@cucumber/cucumber'
  BeforeAll(async () => {
    mkdirSync('urls', { recursive: true })
    writeFileSync('urls/' + process.env.CUCUMBER_WORKER_ID, await databaseUrl())
  })`

function urlsOf({ folder, read }) {
  return readdirSync(join(folder, 'urls')).map((worker) => read(`urls/${worker}`))
}

/** All write the same keys. A third roll back, and each tenth opens with other rows. */
function generated(count, more = '', first = 0) {
  const scenario = (n) => `
    ${n % 3 ? '' : '@db:rollback'}
    Scenario: ${n}
      Given the dataset "cars"
      And these rows in table "owner":
        | id | name                      |
        | 1  | ${n % 10 ? 'Ada' : `o${n}`} |
      When the code runs "insert into car (model, owner_id) values ('m${n}', 1)"
      And the code runs "delete from car where id = ${1 + (n % 2)}"
      Then table "car" contains exactly:
        | id             | model                            |
        | ${2 - (n % 2)} | ${n % 2 ? 'Ferrari' : 'Mustang'} |
        | 3              | m${n}                            |
      And table "owner" contains exactly:
        | name                      |
        | ${n % 10 ? 'Ada' : `o${n}`} |
      ${more}`
  return `Feature: Generated${Array.from({ length: count }, (_, n) => scenario(first + n)).join('')}`
}

describe.each(databases)('on $name', (server) => {
  const count = server === databases[0] ? 1000 : 200

  test(`${count} scenarios on the same keys pass in random order on 4 clones, and leave nothing behind`, async () => {
    // Cucumber sends a worker the whole feature file with each scenario, so one long file would be slow.
    const files = Object.fromEntries(
      Array.from({ length: count / 5 }, (_, n) => [`features/${n}.feature`, generated(5, '', n * 5)]),
    )
    const suite = await suiteOn(server, undefined, { code, files, mayCreateDatabases: true })
    await suite.sql("insert into note values ('source')")
    const run = await suite.cucumber(['--parallel', '4', '--order', 'random:42'])
    expectOutcomes(run)
    expect(run.scenarios).toHaveLength(count)
    expect(new Set([suite.url, ...urlsOf(suite)]).size).toBe(5)
    expect(await suite.databases()).toEqual([suite.name])
    if (server.isServer) {
      const { sessionsOf } = SERVER_SQL[server.dialect]
      await until(async () => !(await runOnce(server.adminUrl, sessionsOf(suite.role))).length)
    }
    expect(await suite.sql('select body from note')).toEqual([['source']])
  }, 600_000)

  test('clones have the views and kept rows of today, or are migrated', async () => {
    const suite = await suiteOn(server, generated(4), {
      schema: '',
      mayCreateDatabases: true,
      config: { migrate: 'full.sql', keep: 'note' },
      files: { 'full.sql': ddl(server.dialect, SCHEMA) },
    })
    expectOutcomes(await suite.cucumber(['--parallel', '2']))
    await suite.sql(`${SCHEMA}; insert into note values ('kept'); create view notes as select * from note`)
    suite.write({
      'features/a.feature': generated(4, 'And a client sees "kept" in "select body from notes"'),
    })
    expectOutcomes(await suite.cucumber(['--parallel', '2']))
  })

  if (!server.isServer) return

  test('a role that may not create databases is told both ways out, and {worker} is one', async () => {
    const suite = await suiteOn(server, generated(2), { suffix: 'test_0' })
    const advice = /Either grant the right .* \{worker\}/
    expectOutcomes(await suite.cucumber(['--parallel', '2']), { 0: advice, 1: advice })

    const second = suite.name.replace(/0$/, '1')
    await runOnce(
      server.adminUrl,
      ...(server.dialect === 'postgres'
        ? [`create database ${second} owner ${suite.role}`]
        : [`create database ${second}`, `grant all on ${second}.* to ${suite.role}`]),
    )
    const url = suite.url.replace(/0$/, '{worker}')
    const urls = ['0', '1'].map((worker) => url.replace('{worker}', worker))
    await runOnce(urls[1], ddl(server.dialect, SCHEMA))
    suite.write({ 'features/support/urls.js': `import { databaseUrl } from 'cucumber-db/steps'\n${code}` })
    expectOutcomes(await suite.cucumber(['--parallel', '2'], { CUCUMBER_DB_URL: url }))
    expect(urlsOf(suite)).toEqual(urls)
    expect((await suite.databases()).sort()).toEqual([suite.name, second])
  })
})

test('each worker has an embedded database of its own', async () => {
  const suite = await suiteOn(targets.at(-1), generated(12), { code })
  expectOutcomes(await suite.cucumber(['--parallel', '2']))
  expect(new Set(urlsOf(suite)).size).toBe(2)
})
