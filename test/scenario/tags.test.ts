import { describe, expect, test } from 'vitest'
import { makeProject } from '../support/project.js'
import { databases } from '../support/servers.js'
import { targets } from '../support/targets.js'
import { CARS, databaseOf, expectOutcomes, suiteOn } from './suite.js'

const files = {
  'datasets/owners.yml': 'owner:\n  - { id: 1, name: Ada }\n',
  'datasets/owned.yml': 'car:\n  - { id: 3, model: Fiat, owner_id: 1 }\n',
  'datasets/renamed.yml': 'car:\n  - { id: 1, model: Audi }\n',
  'datasets/note.sql': "insert into note values ('script');",
  'datasets/broken.sql': 'delete from nowhere;',
}

const INHERITED = `@dataset:owners.yml
Feature: Inheritance
  @dataset:owned
  Rule: Outermost first
    @dataset:cars.yml
    Scenario Outline: every level
      Then a client sees "<cars>" in "select id, model from car order by id"
      And a client sees "<notes>" in "select body from note"
      @dataset:renamed.yml:refresh @dataset:note.sql
      Examples:
        | cars                    | notes  |
        | 1,Audi 2,Mustang 3,Fiat | script |
      Examples:
        | cars                       | notes |
        | 1,Ferrari 2,Mustang 3,Fiat |       |
    @db:off
    Scenario: off under tags that load
      Then a client sees "3" in "select count(*) from car"`

const TAGS = `Feature: Tags
  @dataset:cars @expect:cars
  Scenario: expectation holds
    When nothing happens
  @dataset:cars @expect:renamed @teardown:cars @teardown:broken.sql @teardown:note.sql
  Scenario: expectation fails, and so does one teardown
    When nothing happens
  @db:off
  Scenario: the other teardowns ran
    Then a client sees "0,1" in "select (select count(*) from car), count(*) from note"
  @dataset:cars @expect:renamed @teardown:renamed:delete
  Scenario: step fails
    When a step fails
  @db:no-clean
  Scenario: teardown ran after the failure
    Then a client sees "2" in "select id from car"
  @db:no-clean @db:clean-after
  Scenario: cleaning moves to the end
    Then table "car" has 1 row
    When the code runs "insert into note values ('x')"
  @db:off
  Scenario: cleaned afterwards
    Then a client sees "0,0" in "select (select count(*) from car), count(*) from note"
    And a client runs "insert into note values ('left')"
  @db:clean-after @dataset:cars
  Scenario: cleaning at both ends
    Then table "note" is empty
    When a step fails
  @db:off
  Scenario: cleaned after a failure
    Then a client sees "0" in "select count(*) from car"
    And a client runs "insert into note values ('left')"
  @db:off
  Scenario: our step while off
    Given the dataset "cars"
  @db:off
  Scenario: database() while off
    When the code runs "delete from note"
  @db:noclean
  Scenario: misspelt
    When nothing happens
  @datasets:cars
  Scenario: plural
    When nothing happens
  @dataset:
  Scenario: no file
    When nothing happens
  @blackbox @db:rollback
  Scenario: contradiction
    When nothing happens
  @db:off
  Scenario: a bad tag cleans nothing
    Then a client sees "left" in "select body from note"
  @dataset:cras
  Scenario: missing file
    When nothing happens
  @dataset:cars:upsort
  Scenario: unknown operation
    When nothing happens
  @flaky
  Scenario: retried
    Given the dataset "cars"
    When the code runs "insert into car (model) values ('Audi')"
    Then a client sees "1 2 3" in "select id from car order by id"
    And it fails the first time`

describe.each(targets)('on $name', (target) => {
  test('tags are inherited, checked, and torn down whatever happened', async () => {
    const suite = await suiteOn(target, TAGS, {
      files: { ...files, 'features/b.feature': INHERITED },
      code: "let tries = 0; When('it fails the first time', () => assert.ok(tries++))",
    })
    const run = await suite.cucumber(['--retry', '1', '--retry-tag-filter', '@flaky'])
    expectOutcomes(run, {
      'expectation fails, and so does one teardown': /Audi[^]*And then: .*broken\.sql:1/,
      'step fails': /^Error: The step failed\.(?![^]*Audi)/,
      'cleaning at both ends': /^Error: The step failed/,
      'our step while off': /database is off/,
      'database() while off': /database is off/,
      misspelt: /a\.feature:\d+: There is no tag "@db:noclean".*"@db:no-clean"/,
      plural: /"@dataset:cars"/,
      'no file': /should be written as @dataset:cars\.yml/,
      contradiction: /never committed/,
      'missing file': /a\.feature:\d+: .*"cras"/,
      'unknown operation': /a\.feature:\d+: .*"upsort"/,
    })
  })

  test('`tags`, `only`, `baseline` and each mode of `clean`', async () => {
    const modes = [
      ['before', '', 'own'],
      ['after', 'old', ''],
      ['both', '', ''],
      ['never', 'old', 'old own'],
    ]
    const notes = 'select body from note order by body'
    const scenarios = modes.map(
      ([mode, before, after]) => `
      Scenario: set up ${mode}
        * a client runs "delete from note; insert into note values ('old')"
      @sql @${mode}
      Scenario: ${mode}
        * a client sees "${before}" in "${notes}"
        * a client sees "1,Ada" in "select id, name from owner"
        * the code runs "insert into note values ('own')"
        * the code runs "update owner set name = 'Bob'"
      Scenario: left by ${mode}
        * a client sees "${after}" in "${notes}"`,
    )
    const suite = await suiteOn(
      target,
      `Feature: Options ${scenarios.join('')}
      Scenario: outside
        Then table "car" is empty
      @expect:cars
      Scenario: expectation outside
        When nothing happens
      @sql @blackbox @undone
      Scenario: rollback under tags
        When nothing happens
      @sql @blackbox
      Scenario: rollback gives way
        Given the dataset "cars"
        Then a client sees "2" in "select count(*) from car"`,
      {
        files,
        config: {
          only: '@sql',
          baseline: 'owners',
          rollback: true,
          tags: {
            ...Object.fromEntries(modes.map(([clean]) => [`@${clean}`, { clean, rollback: false }])),
            '@undone and not @before': { rollback: true },
          },
        },
      },
    )
    expectOutcomes(await suite.cucumber(), {
      outside: /outside the option "only"/,
      'expectation outside': /a\.feature:\d+: This @expect: tag cannot be checked/,
      'rollback under tags': /@blackbox scenario cannot use rollback/,
    })
  })
})

describe.each(databases)('on $name', (server) => {
  test('the hooks serve another language, steps of its own and a World without attach', async () => {
    const { url, sql } = await databaseOf(server)
    await sql("insert into note values ('old')")
    const project = makeProject({
      'cucumber-db.config.json': { url },
      ...files,
      'datasets/cars.yml': CARS,
      'features/support/db.js': `
        import { Given, setWorldConstructor, world } from '@cucumber/cucumber'
        import { database } from 'cucumber-db/hooks'
        setWorldConstructor(class {})
        Given('die Daten {string}', (name) => database(world).apply(name))`,
      'features/a.feature': `# language: de
        @dataset:owners @expect:cars
        Funktionalität: Autos
          Szenario: falsch
            Angenommen die Daten "renamed"
          Szenario: richtig
            Angenommen die Daten "cars"`,
    })
    expect((await project.cucumber(['--dry-run'])).code).toBe(0)
    expect(await sql('select body from note')).toEqual([['old']])
    expectOutcomes(await project.cucumber(), { falsch: /Audi/ })
    expect(await sql('select (select count(*) from car), count(*) from note')).toEqual([['2', '0']])
  })
})
