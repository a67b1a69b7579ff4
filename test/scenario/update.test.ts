import { expect, test } from 'vitest'
import { makeProject } from '../support/project.js'

const SUPPORT = `
  import { When } from '@cucumber/cucumber'
  import { database } from 'cucumber-db/steps'
  import { sql } from 'kysely'
  import { appendFileSync } from 'node:fs'
  When('it runs {string}', function (text) { return sql.raw(text).execute(database(this).kysely) })
  When('somebody edits the file', () => appendFileSync('features/a.feature', '# edited\\n'))
  let tries = 0
  When('it fails once', function () { return tries++ ? undefined : sql.raw('update car set price = 0').execute(database(this).kysely) })
  When('I add:', function (table) { return database(this).apply({ car: table }) })
  When('I add a bad car', function () { return database(this).apply({ car: [{ price: 'x' }] }) })`

const HEAD = `Feature: Cars
  Background:
    Given these rows in table "dealer":
      | name |
      | Ada  |
    And these rows in table "car":
      | model | price | dealer.name |
      | Fiat  | 10    | Ada         |
      | Opel  | 200   |             |
`

function projectWith(feature, files = {}) {
  return makeProject({
    'cucumber-db.config.json': { url: 'sqlite::memory:', migrate: 'schema.sql' },
    'schema.sql': `create table dealer (id integer primary key, name text unique);
      create table car (id integer primary key, model text, price int, dealer_id int references dealer)`,
    'features/support/steps.js': SUPPORT,
    'features/a.feature': feature,
    ...files,
  })
}

const UPDATE = { CUCUMBER_DB_UPDATE: '1', CI: '' }

/** Lines with a "-" are only in the file before the update, and those with a "+" only after it. */
const EDITS = `
  Scenario: Cells that fit, comments and alignment stay
    When it runs "update car set model = 'Lancia | 2' where id = 1"
    Then table "car" contains exactly:
-     | model     | price |
-     | Fiat      | [> 5] |
+     | model       | price |
+     | Lancia \\| 2 | [> 5] |
      # a comment
-     | regex:O.* |   999 |
-     | Gone      |     1 | # why
+     | regex:O.*   |   200 |
+     # why

  Scenario: A row is added, and a column that changed
    When it runs "update car set price = price + 1"
    Then table "car" changed to:
-     | model |
-     | Opel  |
+     | model | price |
+     | Opel  | 201   |
+     | Fiat  | 11    |

  Scenario: One row
    Then table "car" contains this row:
      | model       | Fiat |
-     | dealer.name | Bob  |
+     | dealer.name | Ada  |

  Scenario: In order
    Then the query "select model from car order by price desc" returns in order:
      | model |
-     | Fiat  |
      | Opel  |
+     | Fiat  |

  Scenario: Steps come before the closing one
    When it runs "insert into car values (null, 'Saab', 5, 1)"
-   Then within 0.1 seconds nothing else changed
+   Then within 0.1 seconds table "car" gained:
+     | id         | model | price | dealer.name |
+     | [not null] | Saab  | 5     | Ada         |
+   And within 0.1 seconds nothing else changed`

const version = (own, other) =>
  EDITS.replace(new RegExp(`\\n\\${other}.*`, 'g'), '').replace(new RegExp(`^\\${own}`, 'gm'), ' ')

test.each(['\n', '\r\n'])(
  'failing steps are rewritten so that they pass, with the line end %j',
  async (end) => {
    const [before, after] = [version('-', '+'), version('+', '-')].map((text) =>
      (HEAD + text).replaceAll('\n', end),
    )
    const project = projectWith(before)
    const { code, scenarios, stderr } = await project.cucumber([], UPDATE)
    expect(project.read('features/a.feature')).toBe(after)
    expect([code, ...new Set(scenarios.map(({ status }) => status))]).toEqual([1, 'failed'])
    expect(stderr.match(/^cucumber-db: Updated the step at features\/a\.feature:\d+\.$/gm)).toHaveLength(5)
    expect((await project.cucumber([], UPDATE)).code).toBe(0)
  },
)

const WRONG = 'table "car" contains exactly:\n| model |\n| Saab |'

test('steps that it must not touch are left alone, and it says why', async () => {
  const cases = {
    'it is in a Scenario Outline': `Then ${WRONG}\nExamples:\n| a |\n| 1 |`,
    'it says what must not be': 'Then table "car" does not contain:\n| model |\n| Fiat |',
    'what must not be': 'When it runs "delete from car"\nThen the database is unchanged',
    'its rows are in a file': 'Then the database matches the dataset "empty"',
    'no stored row is like one that it lists': 'Then table "car" contains:\n| model |\n| Saab |',
    'no row would be left in its table':
      'When it runs "select 1"\nThen table "car" gained:\n| model |\n| Saab |',
    'your own matcher fails in "model"': 'Then table "car" contains:\n| id | model |\n| 1 | [long] |',
    '[not null] would assert much less': `When it runs "update car set price = unixepoch() + 9999"
      Then table "car" contains:\n| id | price |\n| 1 | [< 100] |`,
    'it is a Given': `Given ${WRONG}`,
    'it is in a Background': `Given an empty table "car"`,
  }
  const scenarios = Object.values(cases).map(
    (steps, at) =>
      `${steps.includes('an empty table') ? `Rule: R\nBackground:\nThen ${WRONG}\n` : ''}Scenario: ${at}\n${steps}\n`,
  )
  const feature = HEAD + scenarios.join('')
  const project = projectWith(feature, {
    'datasets/empty.yml': 'car: []',
    'cucumber-db.config.json': undefined,
    'cucumber-db.config.js': `export default { url: 'sqlite::memory:', migrate: 'schema.sql',
      matchers: { long: (text) => text.length > 9 } }`,
  })
  const run = await project.cucumber([], UPDATE)
  expect(run.scenarios.map(({ error }) => error)).toEqual(
    Object.keys(cases).map((reason) => expect.stringContaining(`${reason}.`)),
  )
  expect(run.stderr.match(/^cucumber-db: Did not update the step at /gm)).toHaveLength(scenarios.length)
  expect(project.read('features/a.feature')).toBe(feature)
})

test.each([
  ['the variable is not set', {}, '', '1 missing', ''],
  ['CI is set', { ...UPDATE, CI: 'true' }, '', 'leaves this step alone, since CI is set', ''],
  [
    'the file has changed',
    UPDATE,
    'When somebody edits the file\n',
    'Did not update the step at features/a.feature:12: the file has changed',
    '# edited\n',
  ],
])('nothing is written if %s', async (_, env, step, message, added) => {
  const feature = `${HEAD}Scenario: A\n${step}Then ${WRONG}\n`
  const project = projectWith(feature)
  expect((await project.cucumber([], env)).output).toContain(message)
  expect(project.read('features/a.feature')).toBe(feature + added)
})

test('a step that passes on a retry stays as it is', async () => {
  const feature = `${HEAD}Scenario: A\nWhen it fails once\nThen table "car" contains:\n| id | price |\n| 1 | 10 |\n`
  const project = projectWith(feature)
  const { code, output } = await project.cucumber(['--retry', '1'], UPDATE)
  expect([code, project.read('features/a.feature')], output).toEqual([0, feature])
})

test("an error in the rows of the team's own step names the feature's line, and starts its stack there", async () => {
  const project = projectWith(
    `${HEAD}Scenario: A\nWhen I add:\n| price |\n| 1 |\n| x |\nScenario: B\nWhen I add a bad car`,
  )
  const [table, code] = (await project.cucumber()).scenarios.map(({ error }) => error)
  expect(table).toMatch(
    /features\/a\.feature:14: In table "car", column "price".*\n +at .*support\/steps\.js:10/,
  )
  expect(code).toMatch(/given in the step at features\/a\.feature:16\.\n +at .*support\/steps\.js:11/)
})

test('check understands paths, variables and shared rows', async () => {
  const project = projectWith(
    `${HEAD}Scenario: Right
      Given the dataset "sale" with:
        | model |
        | Saab  |
        | Audi  |
      Then the query "select 1 where 1 = [var:id]" returns no rows
    Scenario: Wrong
      Given the dataset "sale" with:
        | modle |
        | Saab  |
      Then table "car" contains:
        | daeler.name |
        | Ada         |`,
    {
      'cucumber-db.config.json': { url: 'sqlite:cars_test.db', migrate: 'schema.sql' },
      'datasets/sale.yml':
        "dealer: [{ id: 7, name: Bob, since: '[now]' }]\ncar: [{ model: '[var:model]', dealer.name: Bob }]",
      'schema.sql': `create table dealer (id integer primary key, name text unique, since timestamp);
        create table car (id integer primary key, model text, price int, dealer_id int not null default 1 references dealer)`,
    },
  )
  await project.command(['clean'])
  const { stdout } = await project.command(['check'])
  expect(stdout.match(/^features\S+ .{30}/gm)).toEqual([
    expect.stringMatching(/:18: .*The dataset never/),
    expect.stringMatching(/:21: .*There is no column/),
  ])
})
