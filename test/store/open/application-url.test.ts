import { describe, expect, onTestFinished, test } from 'vitest'
import { connect } from '../../../src/index.js'
import { databaseOf, expectOutcomes, suiteOn } from '../../scenario/suite.js'
import { allServers, runOnce } from '../../support/servers.js'
import { failure } from '../../support/targets.js'

test('applicationUrl is refused beside the embedded database', async () => {
  expect(await failure(connect({ applicationUrl: 'postgres://app@localhost/shop_test' }))).toMatchObject({
    code: 'CONFIG_INVALID',
    message: expect.stringContaining('same database as "url"'),
  })
})

for (const server of allServers) {
  describe.skipIf(!server.adminUrl)(`on ${server.name}`, () => {
    test("each worker's application gets its own role, on that worker's database", async () => {
      const app = await databaseOf(server, { schema: '' })
      const scenario = (name) =>
        `Scenario: ${name}\nGiven the dataset "cars"\nThen the URL is the application's\n`
      const suite = await suiteOn(server, `Feature: F\n${scenario('a')}${scenario('b')}`, {
        mayCreateDatabases: true,
        config: { applicationUrl: app.url },
        code: `When("the URL is the application's", async function () {
          const { username, pathname } = new URL(await databaseUrl())
          const { rows } = await run(database(this).kysely, 'select ${server.dialect === 'mysql' ? '' : 'current_'}database() as name')
          assert.deepEqual([username, pathname], ['${app.role}', '/' + rows[0].name])
          assert.match(pathname, /_w\\d_/)
        })`,
      })
      expectOutcomes(await suite.cucumber(['--parallel', '2']))
    })

    test('under rollback, the work of another session gives one warning, and an idle one none', async () => {
      const scenario = (tag, step) =>
        `${tag}\nScenario: ${step}\nWhen ${step}\nThen the database is unchanged\n`
      const other = scenario('@other', 'a client runs "delete from note"')
      const suite = await suiteOn(
        server,
        `@db:rollback\nFeature: F\n${scenario('', 'nothing happens').repeat(3)}${other}${other}`,
        {
          code: `import { AfterAll, BeforeAll } from '@cucumber/cucumber'
          let idle
          BeforeAll(async () => { idle = await client(); await idle.query('select 1') })
          AfterAll(() => idle.end())`,
        },
      )
      const warnings = async (...args) => {
        const run = await suite.cucumber(args)
        expectOutcomes(run)
        return run.stderr.match(/Another session used the database/g)?.length ?? 0
      }
      expect([await warnings('--tags', 'not @other'), await warnings()]).toEqual([0, 1])
    })
  })
}

const postgres = allServers.find(({ dialect }) => dialect === 'postgres')

test.skipIf(!postgres.adminUrl)(
  'the owner seeds all rows, and the application sees those that its policy allows',
  async () => {
    const app = await databaseOf(postgres, { schema: '' })
    const { url } = await databaseOf(postgres, {
      schema: `create table note (author text); alter table note enable row level security;
      create policy own on note using (author = current_user); grant select on note to public`,
    })
    const db = await connect({ url, applicationUrl: app.url })
    onTestFinished(() => db.close())
    await db.seed({ note: [{ author: app.role }, { author: 'other' }] })
    expect(await runOnce(await db.url(), 'select author from note')).toEqual([[app.role]])
    expect(await runOnce(url, 'select count(*) from note')).toEqual([['2']])
  },
)
