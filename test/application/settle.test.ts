import { describe, expect, test } from 'vitest'
import { expectOutcomes, SCHEMA, suiteOn } from '../scenario/suite.js'
import { refusal } from '../store/write/support.js'
import { databases } from '../support/servers.js'
import { targets, useTarget } from '../support/targets.js'

const JOBS = `${SCHEMA}; create table job (name varchar(20))`

const code = `
  When('a job {string} is started', async (name) => {
    await ask("insert into job values ('" + name + "')")
    setTimeout(() => ask("insert into note values ('" + name + "'); delete from job"), 150)
  })
  When('time passes', () => new Promise((resolve) => setTimeout(resolve, 300)))`

const FEATURE = `Feature: Settle
  Scenario: an assertion waits
    When a job "a" is started
    Then table "note" has 1 row
  Scenario: an assertion does not pass early
    When a job "b" is started
    Then table "note" is empty
  Scenario: a mark waits
    Given a job "c" is started
    When time passes
    Then the database is unchanged
  Scenario: within does not wait
    When a job "d" is started
    Then within 0.01 seconds table "job" has 1 row
  Scenario: after one that left work
    When time passes
    Then table "note" is empty
  Scenario: fails with work left
    When a job "e" is started
    And a step fails
  Scenario: after one that failed
    When time passes
    Then table "note" is empty
  @impatient
  Scenario: leaves a stuck job
    When a client runs "insert into job values ('stuck')"
  Scenario: after a stuck job
    Then table "job" is empty
  @unsettled
  Scenario: switched off
    When a client runs "insert into job values ('stuck')"
    Then table "job" has 1 row`

describe.each(databases)('in scenarios on $name', (server) => {
  test('marks, assertions and the end of a scenario wait for the application', async () => {
    const tags = { '@impatient': { timeout: 1500 }, '@unsettled': { settle: false } }
    const suite = await suiteOn(server, FEATURE, {
      schema: JOBS,
      code,
      config: { settle: 'select name from job', tags },
    })
    expectOutcomes(await suite.cucumber(), {
      'an assertion does not pass early': /"note".*\bb\b/s,
      'fails with work left': /The step failed/,
      'leaves a stuck job': /the option "settle".*not idle within 1500 ms.*still returns 1 row.*stuck/s,
    })
  })
})

describe.each(targets)('on $name', (target) => {
  const fresh = useTarget(target)

  test('a function is asked until it gives true, and every query has to be empty', async () => {
    const { db, sql, open } = await fresh(JOBS, {
      settle: ['select name from job', 'select body from note'],
      timeout: 1000,
    })
    await sql("insert into note values ('waiting')")
    expect(await refusal(db.expect({ car: [] }))).toMatch(
      /^TIMEOUT .*"select body from note" still returns 1 row.*waiting/s,
    )
    await db.close()
    let asked = 0
    const other = await open({
      settle: async (kysely) => (await kysely.selectFrom('note').selectAll().execute()).length < ++asked - 1,
    })
    await other.expect({ car: [] })
    expect(asked).toBe(3)
  })

  test.each([
    ['select nothing from job', /^SQL_FAILED the option "settle"/],
    ['delete from job', /the option "settle"/],
    [() => [], /^CONFIG_INVALID the option "settle".*must give true/],
    [() => Promise.reject(new Error('queue is down')), /^SQL_FAILED the option "settle".*queue is down/],
  ])('a faulty option fails the assertion, and writes nothing: %s', async (settle, message) => {
    const { db, sql } = await fresh(JOBS, { settle })
    await sql("insert into job values ('kept')")
    expect(await refusal(db.expect({ car: [] }))).toMatch(message)
    expect(await sql('select name from job')).toEqual([['kept']])
  })
})
