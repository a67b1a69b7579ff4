import { describe, expect, test } from 'vitest'
import { SERVER_SQL, until } from '../store/session/server-sql.js'
import { databases, runOnce, allServers } from '../support/servers.js'
import { targets } from '../support/targets.js'
import { databaseOf, expectOutcomes, SCHEMA, suiteOn } from './suite.js'

const code = `
  let held
  When('a client begins {string}', async (text) => (held = await client()).query('begin; ' + text))
  When('that client goes', async () => { await held.query('rollback'); await held.end() })
  When('the run waits', () => { console.log('waiting'); return new Promise((resolve) => process.stdin.on('end', resolve).resume()) })`

const script = (text) => `the SQL:\n"""\n${text}\n"""`
const recovered = (name) => `
  Scenario: recovered from ${name}
    Given the dataset "cars"
    Then a client sees "2,0" in "select (select count(*) from car), count(*) from note"`

describe.each(targets)('on $name', (target) => {
  test("the application's open transaction and its new table", async () => {
    const suite = await suiteOn(
      target,
      `Feature: Locks
      Scenario: leaves it open
        Given the dataset "cars"
        When a client begins "update car set model = 'Open' where id = 1"
      Scenario: blocked
        Given the dataset "cars"
      @db:off
      Scenario: ends it
        When that client goes
        And a client runs "create table extra (id int); insert into extra values (1)"
      Scenario: sees the new table
        Given these rows in table "extra":
          | id |
          | 2  |
        Then a client sees "2" in "select id from extra"
      ${recovered('a lock')}`,
      { code, config: { lockTimeout: 1000 } },
    )
    const named = {
      postgres: /table "car".*session \d+.*update car/,
      mysql: /table "car"/,
      embedded: /update car/,
      sqlite: /waiting for a lock.*left open/,
    }
    expectOutcomes(await suite.cucumber(), { blocked: named[target.name] })
  })
})

describe.each(allServers)('on $name', (server) => {
  const { sleepFor, killSelf, sleeping, sessionsOf, kill } = SERVER_SQL[server.dialect]
  const admin = async (text) => (await runOnce(server.adminUrl, text)).flat()

  test('locks, timeouts and lost connections fail one scenario, with rollback and without', async () => {
    const modes = ['@committed', '@db:rollback']
    const scenarios = modes.map(
      (mode) => `
      ${mode}
      Scenario: ${mode} seed waits
        When a client begins "insert into car (id) values (1)"
        Given the dataset "cars"
      @db:off
      Scenario: release
        When that client goes
      ${mode}
      Scenario: ${mode} script waits
        When a client begins "insert into car (id) values (1)"
        Given ${script('insert into car (id) values (1)')}
      @db:off
      Scenario: release
        When that client goes
      ${mode} @hasty
      Scenario: ${mode} times out
        Given ${script(`insert into note values ('early'); select ${sleepFor(600)}; insert into note values ('late')`)}
      ${recovered('a timeout')}
      ${mode}
      Scenario: ${mode} is cut off
        Given ${script(`insert into note values ('early'); ${killSelf}`)}
      ${recovered('a loss')}`,
    )
    const suite = await suiteOn(server, `Feature: Faults${scenarios.join('')}`, {
      code,
      config: { lockTimeout: 300, tags: { '@hasty': { timeout: 2000 } } },
    })
    const failures = modes.flatMap((mode) => [
      [`${mode} seed waits`, /waiting for table "car"/],
      [`${mode} script waits`, /a\.feature:\d+: .*waiting for table "car"/],
      [`${mode} times out`, /did not finish within 2000 ms/],
      // MySQL tells a session that ends itself so before it hangs up.
      [`${mode} is cut off`, /connection to the database was lost|Query execution was interrupted/],
    ])
    expectOutcomes(await suite.cucumber(), Object.fromEntries(failures))
    await until(async () => !(await admin(sessionsOf(suite.role))).length)
  })

  test('a run killed in mid-seed leaves no half of a dataset, and the next one works', async () => {
    const stall = {
      postgres: `create function stall() returns trigger language plpgsql as 'begin perform pg_sleep(3); return new; end';
        create trigger stall before insert on car for each row when (new.id = 9) execute function stall()`,
      mysql:
        'create trigger stall before insert on car for each row set @slept = if(new.id = 9, sleep(3), 0)',
    }[server.dialect]
    const suite = await suiteOn(server, 'Feature: Killed\nScenario: seeds\nGiven the dataset "slow"', {
      schema: `${SCHEMA}; ${stall}`,
      config: { lockTimeout: 30_000 },
      files: { 'datasets/slow.yml': 'owner: [{ id: 1 }]\ncar: [{ id: 9, owner_id: 1 }]' },
    })
    const { child, done } = suite.startCucumber()
    await until(async () => (await admin(sleeping(suite.role))).length)
    child.kill('SIGKILL')
    await done
    expect(await suite.sql('select id from owner')).toEqual([])
    suite.write({ 'features/a.feature': `Feature: Next${recovered('a kill')}` })
    expectOutcomes(await suite.cucumber())
  })

  test('a second run on the database fails clearly and touches nothing, and the first goes on after a lost connection', async () => {
    const suite = await suiteOn(
      server,
      'Feature: First\nScenario: first\nGiven the dataset "cars"\nWhen the run waits\nThen table "car" has 2 rows',
      {
        code,
        config: { lockTimeout: 300 },
        files: {
          'second.feature':
            'Feature: Second\n@teardown:cars @db:clean-after\nScenario: second\nGiven an empty database',
        },
      },
    )
    const first = suite.startCucumber()
    await until(() => first.output.stdout.includes('waiting'))
    const second = await suite.cucumber(['second.feature', '--import', 'features/support/db.js'])
    expectOutcomes(second, { second: /Another run of cucumber-db .* is using the database/ })
    for (const id of await admin(sessionsOf(suite.role))) await admin(kill(id)).catch(() => {})
    first.child.stdin.end()
    expect(await first.done).toMatchObject({ code: 0 })
  })
})

test('a scenario uses the embedded database and every other at once, also on MySQL', async () => {
  const made = await Promise.all(databases.map((server) => databaseOf(server)))
  const names = databases.map(({ name }) => name)
  const each = (lines) => names.map(lines).join('\n')
  const suite = await suiteOn(
    targets.at(-1),
    `Feature: Several
    @dataset:cars
    Scenario: all
      Given this row in table "owner":
        | id | [capture:id] |
      ${each((name) => `And these rows in table "note" in database "${name}":\n| body |\n| [var:id] |`)}
      ${each((name) => `When the dataset "cars" in database "${name}"`)}
      ${each((name) => `Then table "car" in database "${name}" gained:\n| id |\n| 1 |\n| 2 |`)}
      ${each((name) => `And nothing else changed in database "${name}"`)}
      ${each((name) => `And a client of "${name}" sees "1" in "select body from note"`)}
      And the database is unchanged
      And another process counts 2 cars
    @db:rollback
    Scenario: all are cleaned and rolled back
      Then table "car" is empty
      ${each((name) => `And the dataset "cars" in database "${name}"`)}
    Scenario: unknown name
      Given the dataset "cars" in database "defualt"`,
    {
      config: { connections: Object.fromEntries(names.map((name, at) => [name, { url: made[at].url }])) },
      code: `
        import { execFile } from 'node:child_process'
        import { promisify } from 'node:util'
        import { AfterAll } from '@cucumber/cucumber'
        import pg from 'pg'
        // A pool that is ended at the last moment must not be sent an error.
        AfterAll(async () => {
          const pool = new pg.Pool({ connectionString: await databaseUrl() })
          await pool.query('select 1')
          await pool.end()
        })
        When('another process counts {int} cars', async (count) => {
          const { stdout } = await promisify(execFile)(process.execPath, ['app.js', await databaseUrl()])
          assert.equal(Number(stdout), count)
        })`,
      files: {
        'app.js': `import pg from 'pg'
          const pool = new pg.Pool({ connectionString: process.argv[2] })
          console.log((await pool.query('select count(*) from car where id > $1', [0])).rows[0].count)
          await pool.end()`,
      },
    },
  )
  expectOutcomes(await suite.cucumber(), { 'unknown name': /no database "defualt".*"default"/ })
  for (const { sql } of made)
    expect(await sql('select (select count(*) from car), count(*) from note')).toEqual([['0', '0']])
})
