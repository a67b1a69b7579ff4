import { describe, expect, test } from 'vitest'
import { targets, useTarget } from '../../support/targets.js'
import { fails, passes, runScenarios, SCHEMA } from './scenarios.js'

const ROWS = [
  passes(
    'contains, in any order and by type',
    `Then table "car" contains:
    | model   | price    |
    | Porche  | 1390.300 |
    | Ferrari | 2450.8   |`,
  ),
  passes(
    'no colon, a the, names in another case',
    `Then the table "CAR" contains
    | Model   | dealer id |
    | Ferrari | 1         |
    | Porche  |           |`,
  ),
  fails(
    'a missing row stands beside the nearest',
    `Then table "car" contains:
    | model | price |
    | Ferrari | 2450.81 |
    | Porche | 1390.3 |`,
    'table "car" does not contain these rows: 1 missing (expected at least 2 rows, found 3).',
    '- missing | Ferrari | »2450.81« | | <| Ferrari | 2450.81 |>\n nearest | Ferrari | »2450.80« | 1 |',
  ),
  fails(
    'text is compared exactly',
    `Then table "car" contains:
    | model   |
    | ferrari |`,
    '»ferrari«',
  ),
  fails(
    'a row cannot match twice',
    `Then table "car" contains:
    | model   |
    | Ferrari |
    | Ferrari |`,
    '1 missing',
    'is matched by another expected row',
  ),
  passes(
    'pairing is not first-fit',
    `Then table "car" contains exactly:
    | model     |
    | [any]     |
    | regex:.*r.* |
    | Ferrari   |`,
  ),
  passes(
    'duplicates without a key',
    `Then table "log" contains exactly:
    | level |
    | warn  |
    | info  |
    | info  |`,
  ),
  fails(
    'one duplicate too few',
    `Then table "log" contains exactly:
    | level |
    | warn  |
    | info  |`,
    'does not contain exactly these rows: 1 unexpected (expected 2 rows, found 3).',
    '+ unexpected | info |',
  ),
  fails(
    'the right number of the wrong duplicates',
    `Then table "log" contains exactly:
    | level |
    | warn  |
    | warn  |
    | info  |`,
    '1 missing, 1 unexpected',
  ),
  fails(
    'exactly no rows',
    `Then table "car" contains exactly:
    | id |`,
    '3 unexpected',
  ),
  passes(
    'this row',
    `Then table "car" contains this row:
    | model | Ferrari |
    | price | 2450.8  |`,
  ),
  fails(
    'this row, with cells of two rows',
    `Then table "car" contains this row:
    | model | Ferrari |
    | price | 1390.3  |`,
    '1 missing',
  ),
  passes(
    'does not contain',
    `Then table "car" does not contain:
    | model   | price  |
    | Ferrari | 1390.3 |`,
  ),
  fails(
    'does not contain, with one of its rows there',
    `Then table "car" does not contain:
    | model   |
    | Fiat    |
    | Mustang |`,
    'table "car" contains 1 row that it should not.',
    '+ found | Mustang | 2 | 1390.30 | 2 | NULL |',
  ),
  fails(
    'does not contain, with a matcher',
    `Then table "car" does not contain:
    | price    |
    | [< 2000] |`,
    'contains 2 rows that it should not',
  ),
  fails(
    'does not contain, with a misspelt matcher',
    `Then table "car" does not contain:
    | model      |
    | [NOT NULL] |`,
    'looks like a matcher, but is none',
  ),
  fails(
    'does not contain, with a misspelt column',
    `Then table "car" does not contain:
    | modle |
    | Fiat  |`,
    '<| modle |>',
    'Did you mean "model"?',
  ),
  passes(
    'counts',
    `Then table "car" has 3 rows
    Given an empty table "log"
    Then the table "log" is empty
    And table "log" has 0 rows
    Given 1 row in table "log"
    Then the table "log" has 1 row`,
  ),
  fails(
    'a wrong count',
    'Then table "car" has 2 rows',
    'table "car" should have 2 rows, but has 3 rows.',
    'found | 3 | Porche | 1390.30 | NULL | NULL |',
  ),
  fails('not empty', 'Then table "log" is empty', 'table "log" should be empty, but has 3 rows.'),
  fails(
    'an unknown table is not empty',
    'Then table "cars" is empty',
    'There is no table "cars". Did you mean "car"?',
  ),
  passes(
    'a view',
    `Then table "cheap_car" contains exactly:
    | model   |
    | Porche  |
    | Mustang |
    And table "cheap_car" has 2 rows`,
  ),
  fails(
    'a view without the row',
    `Then table "cheap_car" contains:
    | model   |
    | Ferrari |`,
    '"cheap_car" does not contain these rows',
  ),
]

const ORDER = [
  passes(
    'ties in either order',
    `Then table "car" contains exactly, ordered by "price desc":
    | model   |
    | Ferrari |
    | Porche  |
    | Mustang |
    And table "car" contains exactly ordered by "price"
    | model   |
    | Mustang |
    | Porche  |
    | Ferrari |`,
  ),
  fails(
    'a second column breaks the tie',
    `Then table "car" contains exactly, ordered by "price desc, id":
    | model   |
    | Ferrari |
    | Porche  |
    | Mustang |`,
    'ordered by "price desc, id": the rows are there, but 2 of them in another order.',
    '- expected as row 2 | »Porche«',
    '+ found there | »Mustang«',
  ),
  fails(
    'a row out of its tie',
    `Then table "car" contains exactly, ordered by "price desc":
    | model   |
    | Porche  |
    | Ferrari |
    | Mustang |`,
    'in another order',
  ),
  fails(
    'in order, but not all',
    `Then table "car" contains exactly, ordered by "id":
    | id |
    | 1  |
    | 2  |`,
    '1 unexpected',
  ),
  passes(
    'nulls first and last',
    `Then table "car" contains exactly, ordered by "dealer_id nulls first":
    | id |
    | 3  |
    | 1  |
    | 2  |
    And table "car" contains exactly, ordered by "dealer_id desc nulls last":
    | id |
    | 2  |
    | 1  |
    | 3  |`,
  ),
  passes(
    'captures follow the order',
    `Then table "car" contains exactly, ordered by "price, id desc":
    | model       | price  |
    | [capture:a] | [any]  |
    | [capture:b] | 1390.3 |
    | Ferrari     | [any]  |
    And the variable a is "Porche"`,
  ),
  passes(
    'captures follow the order among ties',
    `Then table "car" contains exactly, ordered by "price desc":
    | model       |
    | [capture:a] |
    | [capture:b] |
    | Mustang     |
    And the variable a is "Ferrari"
    And the variable b is "Porche"`,
  ),
  fails(
    'ordered by an unknown column',
    `Then table "car" contains exactly, ordered by "prize":
    | id |
    | 1  |`,
    'Did you mean "price"?',
  ),
]

const CELLS = [
  passes(
    'matchers',
    `Then table "car" contains:
    | id           | model          | price         | dealer_id  | updated_at |
    | regex:[0-1]  | [contains:rra] | [2450 +- 1]   | [not null] | [any]      |
    | [!= 1]       | regex:P.*      | [<= 1390.3]   | [null]     |            |`,
  ),
  ...['[not null]', '[!= 1]', '[> 0]', '[< 9]', '[1 +- 9]', 'regex:.*'].map((matcher) =>
    fails(
      `${matcher} on NULL`,
      `Then table "car" contains:
    | id | dealer_id  |
    | 3  | ${matcher} |`,
      'AssertionError',
      `»${matcher}«`,
      '»NULL«',
    ),
  ),
  fails(
    'a pattern takes the whole value',
    `Then table "car" contains:
    | model      |
    | regex:Ferr |`,
    '1 missing',
  ),
  fails(
    'a bad pattern, even with no row to try it on',
    `Given an empty table "log"
    Then table "log" does not contain:
    | level |
    | info |
    | regex:(a |`,
    '<| regex:(a |>: In table "log", column "level"',
  ),
  fails(
    'a value that does not fit',
    `Then table "car" does not contain:
    | price |
    | cheap |`,
    '<| cheap |>: In table "car", column "price"',
  ),
  fails(
    'one name captured twice, with two values',
    `Then table "car" contains:
    | id          | model   |
    | [capture:a] | Ferrari |
    | [capture:a] | Mustang |`,
    '1 missing',
  ),
  passes(
    'a capture serves later steps',
    `Then table "dealer" contains:
    | id            | name |
    | [capture:bob] | Bob  |
    And the variable bob is "2"
    And table "car" contains:
    | model   | dealer_id |
    | Mustang | [var:bob] |`,
  ),
  fails(
    'a variable is compared',
    `Then table "dealer" contains:
    | id            | name |
    | [capture:bob] | Bob  |
    And table "car" contains:
    | model   | dealer_id |
    | Ferrari | [var:bob] |`,
    '1 missing',
  ),
  fails(
    'a variable from the same step is compared',
    `Then table "car" contains:
    | id          | model   | dealer_id |
    | [capture:a] | Ferrari | [any]     |
    | [any]       | Mustang | [var:a]   |`,
    '1 missing',
  ),
  fails(
    'an unknown variable',
    `Then table "car" does not contain:
    | id |
    | [var:nobody] |`,
    '<| [var:nobody] |>',
    'nobody',
  ),
  passes(
    'a reference',
    `Then table "car" contains:
    | model   | dealer_id      |
    | Mustang | [ref:name=Bob] |`,
  ),
  fails(
    'a reference to another parent',
    `Then table "car" contains:
    | model   | dealer_id      |
    | Mustang | [ref:name=Ada] |`,
    '1 missing',
  ),
  fails(
    'a reference to nobody',
    `Then table "car" does not contain:
    | dealer_id |
    | [ref:name=Eve] |`,
    '<| [ref:name=Eve] |>',
    'fits no row of table "dealer"',
  ),
  fails(
    'NULL, empty and spaces look different',
    `Given these rows in table "car":
    | id | model      |
    | 7  | [null]     |
    | 8  | [empty]    |
    | 9  | [text:a ]  |
    | 10 | [text:NULL] |
    Then table "car" contains:
    | id | model   |
    | 7  | [empty] |
    | 8  |         |
    | 9  | a       |
    | 10 | NULL    |`,
    '4 missing',
    'nearest | 7 | »NULL«',
    'nearest | 8 | »""«',
    'nearest | 9 | »"a "«',
    'nearest | 10 | »"NULL"«',
  ),
  fails(
    'long text shows where it departs',
    `Given this row in table "car":
    | id    | 9 |
    | model | ${'x'.repeat(150)}left |
    Then table "car" contains this row:
    | id    | 9 |
    | model | ${'x'.repeat(150)}right |`,
    /»…x{20}right«/,
    /»…x{20}left«/,
  ),
  fails(
    'many rows are capped',
    `Given 100 rows in table "log"
    Then table "log" is empty`,
    /^(?:.*\n){33} … and 73 more rows$/,
  ),
  fails(
    'many unexpected rows are capped',
    `Given 100 rows in table "log"
    Then table "log" contains exactly:
    | level |`,
    '103 unexpected',
    '… and 73 more rows',
  ),
  fails(
    'wide characters',
    `Given these rows in table "log":
    | level | message |
    | 警告  | 🚗 |
    Then table "log" is empty`,
    '警告',
  ),
]

const MISUSE = [
  fails(
    'a capture from no row',
    'Then table "car" does not contain:\n| id | model |\n| [capture:id] | Fiat |',
    'CucumberDbError',
    '[capture:id]',
  ),
  fails(
    'contains no rows',
    `Then table "car" contains:
    | id |`,
    'could never fail',
  ),
  fails(
    'does not contain no rows',
    `Then table "car" does not contain:
    | id |`,
    'could never fail',
  ),
  fails(
    'a listed column is compared although it is under "ignore"',
    `Then table "car" contains:
    | updated_at |
    | 2024-01-31 |`,
    '»2024-01-31 00:00:00«',
    'compared despite the option "ignore". To skip "updated_at"',
  ),
  fails('no table', 'Then table "car" contains:', 'This step needs a data table'),
  fails(
    'a table that nothing would read',
    `Then table "car" has 3 rows
    | model |
    | Fiat  |`,
    'no table or doc string',
  ),
  fails(
    'a column twice',
    `Then table "car" contains:
    | model | MODEL   |
    | Fiat  | Ferrari |`,
    'name each column once',
  ),
  fails(
    'this row with three columns',
    `Then table "car" contains this row:
    | model | Ferrari | Fiat |`,
    'two columns: name and value',
  ),
  fails(
    'under Given',
    `Given table "car" contains:
    | model |
    | Fiat  |`,
    '1 missing',
    'This step only checks. To insert rows',
  ),
]

const ALL_CARS = `car:
  - { id: 1, model: Ferrari, price: 2450.8, dealer_id: 1 }
  - { id: 2, model: Mustang, price: 1390.3, dealer_id: 2 }
  - { id: 3, model: Porche, price: 1390.3, dealer_id: null }`

const FILES = {
  'datasets/one.yml': 'car:\n  - { model: Ferrari }',
  'datasets/others.yml': 'car:\n  - { model: Porche }\n  - { model: Mustang }',
  'datasets/wrong.yml':
    'dealer:\n  - { id: 7, name: Ada }\n  - { id: 8, name: Bob }\ncar:\n  - { id: 1, price: 1 }\n  - { id: 2 }\n  - { id: 3 }',
  'datasets/all-cars.yml': ALL_CARS,
  'datasets/rest.yml': `dealer: [{ id: 1, name: Ada }, { id: 2, name: Bob }]\nlog: []`,
  'datasets/linked.yml': `car: [{ model: Mustang, dealer_id: "[var:d]" }]\ndealer: [{ id: "[capture:d]", name: Bob }]`,
  'datasets/crossed.yml': `car: [{ model: Ferrari, dealer_id: "[var:d]" }]\ndealer: [{ id: "[capture:d]", name: Bob }]`,
  'datasets/no-log.yml': 'log: []',
  'datasets/blank.yml': '',
}

const DATASETS = [
  passes('a dataset matches itself', 'Then the database matches the dataset "cars.yml"'),
  passes('several are merged', 'Then the database matches the datasets "one, others"'),
  fails('part of a table', 'Then the database matches the dataset "one"', '2 unexpected'),
  passes(
    'contains a dataset',
    'Then the database contains the dataset "one"\nAnd the database contains the datasets "one, others"',
  ),
  fails(
    'every table at once, with lines',
    'Then the database contains the dataset "wrong"',
    'table "dealer" does not contain these rows: 2 missing',
    'table "car" does not contain these rows: 1 missing',
    'wrong.yml:5',
  ),
  passes('ignoring', 'Then the database matches the dataset "wrong" ignoring "dealer.id, price"'),
  fails(
    'ignoring a column of one table only',
    'Then the database matches the dataset "wrong" ignoring "car.id, price, car.*_id"',
    'table "dealer"',
  ),
  fails(
    'ignoring a misspelt column',
    'Then the database matches the dataset "cars" ignoring "prise"',
    'no column "prise" to ignore. Did you mean "price"?',
  ),
  fails(
    'ignoring all',
    'Then the database contains the dataset "one" ignoring "model"',
    'Every column that the dataset "one" lists is ignored',
  ),
  fails('a table listed as empty', 'Then the database matches the dataset "no-log"', '3 unexpected'),
  fails('contains only empty tables', 'Then the database contains the dataset "no-log"', 'could never fail'),
  ...['matches', 'contains', 'strictly matches'].map((verb) =>
    fails(`${verb} an empty file`, `Then the database ${verb} the dataset "blank"`, 'could never fail'),
  ),
  fails('a missing file', 'Then the database matches the dataset "nowhere"', '"nowhere"'),
  passes('captures across tables', 'Then the database contains the dataset "linked"'),
  fails(
    'captures across tables are compared',
    'Then the database contains the dataset "crossed"',
    'table "car"',
  ),
  passes(
    'strict',
    'Given an empty table "log"\nThen the database strictly matches the datasets "all-cars, rest"',
  ),
  fails(
    'strict, with another table filled',
    'Then the database strictly matches the dataset "all-cars"',
    'table "dealer" is not in the dataset, so it should be empty, but has 2 rows.',
    'table "log" is not in the dataset',
  ),
  fails(
    'strict, with a column left out of one row',
    'Then the database strictly matches the dataset "cars"',
    'leaves out "dealer_id" of table "car"',
  ),
  passes('strict, ignoring', 'Then the database strictly matches the dataset "cars" ignoring "dealer_id"'),
]

describe.each(targets)('on $name', (target) => {
  const fresh = useTarget(target)

  test('steps on tables and datasets pass and fail as they say', async () => {
    const run = await runScenarios(
      await fresh(SCHEMA),
      [...ROWS, ...ORDER, ...CELLS, ...MISUSE, ...DATASETS],
      {
        config: { ignore: '*_at' },
        files: FILES,
      },
    )
    expect(run.scenario('wide characters').error).toContain(
      '  found | warn  | slow    |\n  found | 警告  | 🚗      |',
    )
    expect(run.scenario('not empty').error).not.toContain('To insert rows')
    expect(run.output).not.toContain('\x1b[')
  })

  if (target.dialect !== 'postgres') return

  test('a strict match on one partition holds the others empty', async () => {
    const { db, sql } = await fresh(`create table sale (year int) partition by list (year);
      create table sale_1 partition of sale for values in (1);
      create table sale_2 partition of sale for values in (2);
      insert into sale values (1)`)
    const strictly = () => db.expect({ sale_1: [{ year: 1 }] }, { mode: 'strict' })
    await strictly()
    await sql('insert into sale values (2)')
    await expect(strictly()).rejects.toThrow('table "sale" has rows outside the partitions in the dataset')
  })
})
