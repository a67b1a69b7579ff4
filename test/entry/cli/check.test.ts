import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { makeProject } from '../../support/project.js'
import { targets, useTarget } from '../../support/targets.js'

const SHOP = `create table car (id int primary key, model varchar(5) not null, price int);
  create table colour (name varchar(9) primary key, code int unique); insert into car values (99, 'Mine', 1)`

/** Each line that should be reported follows a comment with a part of its message. */
const FAULTY = {
  'specs/cars.feature': `Feature: Cars
  Background:
    # next: no dataset "carz"
    Given the dataset "carz"

  # next: no tag "@db:of"
  @db:of @dataset:seed.yml
  Scenario Outline: steps
    Given these rows in table "car":
      | id | model | price   |
      # next: "cheap"
      | 5  | Fiat  | <price> |
      # next: Duplicate key
      | 5  | Opel  | 1       |
    # next: no table "cras"
    Then table "cras" is empty
    And table "car" contains:
      # next: no column "modle"
      | modle |
      | Fiat  |
    # next: needs a data table
    And table "car" gained:
    # next: no column "prise" to ignore
    And the database matches the dataset "after.yml" ignoring "prise"
    # next: no database "audit"
    And table "car" in database "audit" is empty
    # next: read-only
    And the query "delete from car" returns no rows
    Examples:
      | price |
      | 1     |
      | cheap |

  Scenario: across steps
    Given the dataset "one.yml"
    And this row in table "car":
      # next: also given at datasets/one.yml:2
      | id    | 01   |
      | model | Fiat |
    # next: no operation "refesh"
    And the dataset "one.yml" applied as "refesh"
    And these rows in table "colour":
      # next: is kept
      | name |
      | red  |
    # next: no file "setup.sql"
    And the SQL script "setup.sql"

  # next: no dataset "gone.yml"
  @expect:gone.yml
  Scenario: tags
`,
  'specs/off.feature':
    '@db:off\nFeature: Off\n  Scenario: x\n    # next: which is off\n    Then table "car" is empty\n',
  'specs/broken.feature':
    'Feature: Broken\n  Scenario: x\n    Given a\n  # next: cannot parse\n  Nonsense here\n',
  'datasets/one.yml': 'car:\n  - { id: 1, model: Audi }\n',
  'datasets/after.yml': "car:\n  - { id: '[any]', model: 'regex:F.*', price: '[> 5]' }\n",
  'datasets/seed.yml': `car:
  # next: is a matcher
  - { id: 2, model: '[any]' }
  # next: needs "model"
  - { id: 3 }
`,
  'datasets/unused.yml': `car:
  - { id: 1, model: '[any]' }
  # next: Duplicate key
  - { id: 1 }
  # next: Lamborghini
  - { id: 2, model: Lamborghini }
  # next: scripts: true
  - { id: 3, model: 'js:1' }
colour:
  - { name: red, code: 1 }
  # next: code = 1
  - { name: blue, code: 1 }
# next: no table "truck"
truck: []
`,
  'datasets/range.yml':
    '$ranges:\n  # next: no column "prize"\n  car: { fileName: rows.txt, columns: [id, prize] }\n',
  'datasets/rows.txt': 'id\n1\n',
}

const SOUND = {
  'features/support/trap.js': "import { writeFileSync } from 'node:fs'\nwriteFileSync('ran', '')",
  'datasets/cars.yml': `car:\n  - { id: 1, model: 'js:process.exit(9)', price: '[var:set by a step]' }\n  - { id: '[mine]' }`,
  'datasets/after.yml': "car:\n  - { id: '[capture:id]', model: '[not null]' }\n  - { id: '[any]' }",
  'features/cars.feature': `Feature: Cars
  @dataset:cars.yml @expect:after.yml @teardown:cars.yml @slow
  Scenario: what only a run can know
    When I delete every car
    And the dataset "cars"
    And 3 rows in table "car":
      | id     |
      | 1[row] |
    And the dataset "cars" applied as "refresh"
    And the SQL:
      """
      create table later (id int)
      """
    Then table "later" is empty
    And table "car" does not contain:
      | id |
      | 1  |
      | 1  |
    And the table "car" looks fine`,
}

describe.each(targets)('check on $name', (target) => {
  const fresh = useTarget(target)

  test("reports every mistake once, at its line, in the paths of Cucumber's config", async () => {
    const { url } = await fresh(SHOP)
    const { command } = makeProject({
      ...FAULTY,
      'cucumber.json': {
        default: { paths: ['specs'], tags: '@none', worldParameters: { db: { keep: 'colour' } } },
      },
      'features/elsewhere.feature': 'Feature: x\n  Scenario: y\n    Given the dataset "none"',
    })
    const expected = Object.keys(FAULTY)
      .sort()
      .flatMap((file) =>
        FAULTY[file].split('\n').flatMap((text, at) => {
          const part = /# next: (.*)/.exec(text)?.[1]
          return part
            ? { file, line: at + 2, code: expect.any(String), message: expect.stringContaining(part) }
            : []
        }),
      )
    const { code, stdout, stderr } = await command(['check', '--json', '--url', url])
    expect(code, stderr).toBe(1)
    const findings = JSON.parse(stdout)
    expect(findings).toEqual(expected)
    expect((await command(['check', '--url', url])).stdout).toBe(
      findings.map(({ file, line, message }) => `${file}:${line}: ${message}\n`).join(''),
    )
  })

  test('raises no false alarm, runs no code of the user, and writes nothing', async () => {
    const { url, sql } = await fresh(SHOP)
    const { command, folder } = makeProject({
      ...SOUND,
      'cucumber-db.config.mjs': `export default {
        url: '${url}', scripts: true, tokens: { mine: () => process.exit(9) }, defaults: { car: { model: 'x' } } }`,
    })
    expect(await command(['check'])).toMatchObject({ code: 0, stdout: '' })
    expect(existsSync(join(folder, 'ran'))).toBe(false)
    expect(await sql('select id from car')).toEqual([['99']])
  })

  if (target.name !== 'embedded') {
    test('holds each step and dataset against its own connection', async () => {
      const [shop, audit] = [await fresh(SHOP), await fresh('create table event (id int)')]
      const { command } = makeProject({
        'cucumber-db.config.json': { url: shop.url, connections: { audit: { url: audit.url } } },
        'datasets/events.yml': 'event: [{ id: 1 }]',
        'datasets/unused.yml': 'event: [{ id: one }]',
        'features/a.feature': `Feature: A
          Scenario: a
            Given the dataset "events" in database "audit"
            Then table "event" is empty`,
      })
      expect((await command(['check'])).stdout).toMatch(
        /^datasets\/unused.yml:1: .*"one".*\nfeatures\/a.feature:4: .*\n$/,
      )
      expect((await command(['check', '--connection', 'audit'])).stdout).toMatch(
        /^datasets\/unused.yml:1: .*\n$/,
      )
    })
  }
})
