import { describe, expect, test } from 'vitest'
import { targets } from '../support/targets.js'
import { expectOutcomes, suiteOn } from './suite.js'

const code = `
  import { Before } from '@cucumber/cucumber'
  const hooks = {
    idle: () => {},
    deletes: (db) => run(db.kysely, 'delete from car'),
    'deletes-all': async (db) => { for (const table of ['car', 'owner', 'note']) await run(db.kysely, 'delete from ' + table) },
    'deletes-one': (db) => run(db.kysely, 'delete from car where id = 1'),
    changes: (db) => run(db.kysely, "update car set model = 'Trabant' where id = 2"),
    adopts: (db) => run(db.kysely, 'update car set owner_id = 1'),
    adds: (db) => run(db.kysely, "insert into car (id, model) values (9, 'Own')"),
    cleans: (db) => db.clean(),
    seeds: (db) => db.seed({ car: [{ id: 9, model: 'Own' }] }),
    names: (db) => { db.vars.model = 'Named' },
    looks: (db) => db.expect({ car: [] }),
  }
  for (const [tag, hook] of Object.entries(hooks)) Before('@' + tag, function () { return hook(database(this)) })`

const ROWS = '1,Ferrari 2,Mustang 3,Fiat'
const HOOKS = [
  'idle',
  'deletes',
  'deletes-all',
  'deletes-one',
  'changes',
  'adopts',
  'adds',
  'cleans',
  'seeds',
]

const feature = `Feature: Hooks
  Background:
    Given the dataset "cars"
    And these rows in table "owner":
      | id           | name |
      | [capture:id] | Ada  |
    And these rows in table "car":
      | id | model | owner_id |
      | 3  | Fiat  | [var:id] |
    And these rows in table "note":
      | body |
      | same |
    And these rows in table "note":
      | body |
      | same |
  Scenario Outline: <hook>
    Then a client sees "<cars>" in "select id, model from car order by id"
    And a client sees "Fiat,Ada" in "select model, name from car join owner on owner.id = owner_id"
    And a client sees "same same" in "select body from note"
    ${['', '@fresh']
      .flatMap((mode) =>
        HOOKS.map(
          (hook) => `@${hook} ${mode}
          Examples:
            | hook | cars |
            | ${hook} ${mode} | ${ROWS}${['adds', 'seeds'].includes(hook) ? ' 9,Own' : ''} |`,
        ),
      )
      .join('\n')}`

const others = `Feature: Order
  @fresh @looks
  Scenario: without reuse, hooks see no rows
    Given the dataset "cars"
  @names
  Scenario: a hook's variable
    Given these rows in table "car":
      | model       |
      | [var:model] |
    Then a client sees "1,Named" in "select id, model from car"
  @names
  Scenario: a token that reads a hook's variable
    Given these rows in table "car":
      | model   |
      | [model] |
    Then a client sees "1,Named" in "select id, model from car"
  ${['missing', 'malformed', 'unknown', 'dangling', 'duplicate']
    .map(
      (name) => `Scenario: ${name}
        Given the dataset "cars"
        And the dataset "${name}"
      @db:off
      Scenario: after ${name}
        Then a client sees "1 2" in "select id from car order by id"`,
    )
    .join('\n')}`

describe.each(targets)('on $name', (target) => {
  test("a seeding step ends with its rows in place whatever the user's hooks do, or fails itself", async () => {
    const suite = await suiteOn(target, feature, {
      code,
      files: {
        'cucumber-db.config.json': undefined,
        'features/b.feature': others,
        'datasets/malformed.yml': 'car: [',
        'datasets/unknown.yml': 'car: [{ id: 5, colour: red }]',
        'datasets/dangling.yml': 'car: [{ id: 5, owner_id: 7 }]',
        'datasets/duplicate.yml': 'car: [{ id: 5 }, { id: 1, model: Other }]',
      },
    })
    suite.write({
      'cucumber-db.config.mjs': `export default {
        ...${JSON.stringify(suite.url ? { url: suite.url } : { migrate: 'schema.sql' })},
        tags: { '@fresh': { reuse: false } },
        tokens: { model: (_, { vars }) => vars.model ?? 'Early' },
      }`,
    })
    const run = await suite.cucumber()
    const failures = {
      missing: /"missing"/,
      malformed: /malformed\.yml:1/,
      unknown: /unknown\.yml:1.*"colour"/,
      dangling: /dangling\.yml:1.*7/,
      duplicate: /duplicate\.yml:1/,
    }
    expectOutcomes(run, failures)
    for (const name of Object.keys(failures)) {
      const failed = run.scenario(name).steps.filter(({ result }) => result.status === 'failed')
      expect(failed.map((step) => step.name)).toEqual([`the dataset "${name}"`])
    }
  })
})
