import { describe, test } from 'vitest'
import { targets } from '../support/targets.js'
import { expectOutcomes, SCHEMA, suiteOn } from './suite.js'

const code = `
  const add = (kysely, model) => kysely.insertInto('car').values({ model }).execute()
  When('the code commits {string}', function (model) {
    return database(this).kysely.transaction().setIsolationLevel('serializable').execute((tx) => add(tx, model))
  })
  When('the code abandons {string}', function (model) {
    const work = async (tx) => { await add(tx, model); await add(tx, model) }
    return assert.rejects(database(this).kysely.transaction().execute(work), (error) => /^(23505|ER_DUP|SQLITE_CONSTRAINT_UNIQUE)/.test(error.code))
  })
  When('the code commits A and abandons B at once', function () {
    const { kysely } = database(this)
    const abandoned = kysely.transaction().execute(async (tx) => { await add(tx, 'B'); throw new Error() })
    return Promise.all([assert.rejects(abandoned), kysely.transaction().execute((tx) => add(tx, 'A'))])
  })
  When('a statement fails beside a transaction that adds {string}', function (model) {
    const { kysely } = database(this)
    return kysely.transaction().execute(async (tx) => {
      await add(tx, model)
      await assert.rejects(run(kysely, 'select nothing'))
    })
  })
  When('the code undoes {string} by a savepoint', async function (model) {
    const tx = await database(this).kysely.startTransaction().execute()
    const inner = await tx.savepoint('own').execute()
    await add(inner, model)
    await inner.rollbackToSavepoint('own').execute()
    await tx.commit().execute()
  })
  When('the code leaves a transaction open', async function () {
    await add(await database(this).kysely.startTransaction().execute(), 'Leak')
  })
  When('the code keeps a connection', function () {
    return new Promise((resolve) => database(this).kysely.connection().execute(() => new Promise(() => resolve())))
  })
  When('the code does not wait for {string}', function (text) { run(database(this).kysely, text).catch(() => {}) })
  When('the code cleans', function () { return database(this).clean() })
  When('a commit of {string} is refused', function (text) {
    const work = database(this).kysely.transaction().execute((tx) => run(tx, text))
    return assert.rejects(work, { code: '23503' })
  })`

const nothingLeft = (after) => `
  @db:off
  Scenario: nothing left of ${after}
    Then a client sees "0,0" in "select (select count(*) from car), count(*) from note"`

const SHARED = `
  Scenario Outline: transactions
    Given the dataset "cars"
    When the code commits "Audi"
    And the code abandons "Fiat"
    And the code is refused "insert into car (id) values (1)"
    And the code commits A and abandons B at once
    And the code undoes "Opel" by a savepoint
    And a statement fails beside a transaction that adds "Seat"
    Then table "car" gained:
      | id    | model |
      | 3     | Audi  |
      | [any] | A     |
      | [any] | Seat  |
    And nothing else changed
    Examples:
      | time |
      | 1    |
      | 2    |
  ${nothingLeft('transactions')}
  @dataset:cars @expect:cars
  Scenario: our own steps
    Given the SQL:
      """
      begin; insert into note values ('a'); commit;
      """
    Then table "note" has 1 row
    Given an empty table "car"
    Then the query "select id from car" returns no rows
    When the code cleans
    Then table "note" is empty
    Given the dataset "cars"
  ${nothingLeft('our steps')}
  Scenario: failure
    Given the dataset "cars"
    Then table "car" is empty
  ${nothingLeft('a failure')}`

const LEAKS = (sleep) =>
  ['@db:rollback', '@committed']
    .map(
      (tag) => `
      ${tag}
      Scenario: ${tag} transaction
        When the code leaves a transaction open
      ${tag}
      Scenario: ${tag} BEGIN
        When the code runs "begin"
        And the code runs "insert into note values ('leak')"
      ${tag}
      Scenario: ${tag} connection
        When the code keeps a connection
      ${nothingLeft(tag)}
      ${sleep ? `${tag}\nScenario: ${tag} statement\nWhen the code does not wait for "select ${sleep}(600)"` : ''}
      ${tag}
      Scenario: recovered
        When the code commits "Leak"
        Then table "car" has 1 row`,
    )
    .join('')

const OWN = {
  sqlite: {
    schema: 'select 1',
    scenarios: `
      Scenario: commits
        Given the dataset "cars"
        When the code runs "create table extra (id int)"
        And the code runs "/* hidden */ commit"`,
    failures: {},
  },
  postgres: {
    schema: 'create table part (car_id int references car deferrable initially deferred)',
    scenarios: `
      Scenario: deferred constraints
        When a commit of "insert into part values (1)" is refused
        And the code is refused "insert into part values (1)"
        And the code runs "begin"
        And the code runs "insert into part values (1)"
        And the code runs "insert into car (id) values (1)"
        And the code runs "commit"
        Then table "part" has 1 row
      Scenario: dangling
        Given these rows in table "part":
          | car_id |
          | 77     |
      Scenario: commits
        Given the dataset "cars"
        When the code runs "create table extra (id int)"
        And the code is refused "prepare transaction '${'x'.repeat(200)}'"`,
    failures: { dangling: /77/, commits: /could not be rolled back: a statement ended its transaction/ },
  },
  mysql: {
    schema: 'do 0',
    scenarios: `
      Scenario: commits
        Given the dataset "cars"
        When the code runs "truncate table note"
        And the code runs "insert into note values ('after')"`,
    failures: { commits: /could not be rolled back: "truncate table note" commits implicitly/ },
  },
}

describe.each(targets)('on $name', (target) => {
  test('a scenario shares one transaction with the code under test, and leaves nothing', async () => {
    const { schema, scenarios, failures } = OWN[target.dialect]
    // Nothing interrupts a statement of the embedded database.
    const sleep = { postgres: 'pg_sleep', mysql: 'sleep' }[target.name]
    const suite = await suiteOn(
      target,
      `@whitebox\nFeature: Rollback${SHARED}${scenarios}${nothingLeft('a commit')}`,
      {
        code,
        schema: `${SCHEMA}; ${schema}`,
        config: { tags: { '@whitebox': { rollback: true } } },
        files: { 'features/b.feature': `Feature: Leaks${LEAKS(sleep)}` },
      },
    )
    const leaks = ['@db:rollback', '@committed'].flatMap((tag) =>
      Object.entries({
        transaction: 'a transaction of db.kysely open, after "insert into',
        BEGIN: 'a transaction of db.kysely open, after "insert into note',
        connection: 'a connection',
        ...(sleep && { statement: 'a connection .*sleep' }),
      }).map(([name, text]) => [
        `${tag} ${name}`,
        `b.feature:\\d+: The scenario "${tag} ${name}" left ${text}`,
      ]),
    )
    expectOutcomes(await suite.cucumber(), { failure: /Ferrari/, ...failures, ...Object.fromEntries(leaks) })
  })
})
