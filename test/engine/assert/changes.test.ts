import { describe, expect, test } from 'vitest'
import { expectOutcomes, suiteOn } from '../../scenario/suite.js'
import { ddl, targets, useTarget } from '../../support/targets.js'
import { fails, passes, runScenarios, SCHEMA, WIPE, WIPING } from './scenarios.js'

const app = (sql) => `When the application runs "${sql}"`
const INSERT = app("insert into car (model) values ('Audi')")
const RENAME = app("update car set model = 'Audi' where id = 1")
const DELETE = app('delete from car where id = 3')
const GAINED = 'Then table "car" gained:\n| model |\n| Audi |'
const CHANGED = 'Then table "car" changed to:\n| id | model |\n| 1 | Audi |'
const LOST = 'Then table "car" lost:\n| model |\n| Porche |'
const NOTHING_ELSE = 'And nothing else changed'
const steps = (...lines) => lines.join('\n')

const CHANGES = [
  passes(
    'all three kinds',
    steps(INSERT, RENAME, DELETE, GAINED, CHANGED, LOST, 'And table "log" is unchanged', NOTHING_ELSE),
  ),
  passes(
    'no colon, and a the',
    steps(INSERT, 'Then the table "car" gained\n| id |\n| [capture:id] |', 'And the variable id is "4"'),
  ),
  fails(
    'a row that was there is not gained',
    steps('When nothing happens', 'Then table "car" gained:\n| model |\n| Ferrari |'),
    'table "car" did not gain exactly these rows: 1 missing (expected 1 row, found 0).',
  ),
  fails('an update is not gained', steps(RENAME, GAINED), '1 missing'),
  fails('gained twice', steps(INSERT, INSERT, GAINED), '1 unexpected', '+ unexpected | Audi | 5 |'),
  fails('gained nothing', steps(INSERT, 'Then table "car" gained:\n| id |'), '1 unexpected'),
  fails(
    'not lost',
    steps('When nothing happens', LOST),
    'table "car" did not lose exactly these rows: 1 missing',
  ),
  fails('lost more', steps(app('delete from car where id > 1'), LOST), '+ unexpected | Mustang | 2 |'),
  fails(
    'not changed',
    steps('When nothing happens', 'Then table "car" changed to:\n| id | model |\n| 1 | Ferrari |'),
    'did not change to exactly these rows: 1 missing',
  ),
  fails(
    'an insert is not a change',
    steps(INSERT, 'Then table "car" changed to:\n| model |\n| Audi |'),
    '1 missing',
  ),
  fails('another row changed too', steps(app("update car set model = 'Audi'"), CHANGED), '2 unexpected'),
  fails(
    'an unlisted column changed',
    steps(app("update car set model = 'Audi', price = 1 where id = 1"), CHANGED),
    'table "car" also changed in "price", which the step does not list.',
    '- was | 1 | Ferrari | »2450.80«',
    '+ is now | 1 | Audi | »1.00«',
  ),
  passes(
    'an ignored column changed',
    steps(RENAME, app('update car set updated_at = current_timestamp'), CHANGED, NOTHING_ELSE),
  ),
  passes(
    'a new key is a loss and a gain',
    steps(
      app('update car set id = 9 where id = 3'),
      LOST,
      'And table "car" gained:\n| id |\n| 9 |',
      NOTHING_ELSE,
    ),
  ),
  passes(
    'written back as it was',
    steps(
      RENAME,
      app("update car set model = 'Ferrari' where id = 1"),
      'Then the database is unchanged',
      NOTHING_ELSE,
    ),
  ),
  fails(
    'only the case changed',
    steps(app("update car set model = 'FERRARI' where id = 1"), 'Then the table "car" is unchanged'),
    'table "car" has changed: 1 row changed.',
    '»FERRARI«',
  ),
  fails(
    'NULL became empty',
    steps(
      'Given this row in table "car":\n| id | 9 |',
      app("update car set model = '' where id = 9"),
      'Then table "car" is unchanged',
    ),
    '»NULL«',
    '»""«',
  ),
  fails(
    'the database changed',
    steps(INSERT, DELETE, app('delete from log'), 'Then the database is unchanged'),
    'table "car" has changed: 1 row gained, 1 row lost.',
    'table "log" has changed: 3 rows lost.',
  ),
  fails(
    'an asserted change is still a change',
    steps(INSERT, GAINED, 'And the database is unchanged'),
    '1 row gained',
  ),
  fails(
    'something else in the same table',
    steps(INSERT, DELETE, GAINED, NOTHING_ELSE),
    'table "car" has changed beyond what was asserted: 1 row lost.',
  ),
  fails(
    'something else in another table',
    steps(INSERT, app("update dealer set name = 'Eve'"), GAINED, NOTHING_ELSE),
    'table "dealer" has changed beyond what was asserted: 2 rows changed.',
  ),
  fails(
    'contains asserts no change',
    steps(INSERT, 'Then table "car" contains:\n| model |\n| Audi |', NOTHING_ELSE),
    '1 row gained',
  ),
  fails(
    'a row changes after its assertion',
    steps(RENAME, CHANGED, 'And the application runs "update car set price = 1 where id = 1"', NOTHING_ELSE),
    '1 row changed',
  ),
  passes('a later When starts afresh', steps(INSERT, GAINED, DELETE, LOST, NOTHING_ELSE)),
  fails(
    'an earlier assertion does not carry over',
    steps(
      app("insert into log values ('a', 'b')"),
      'Then table "log" gained:\n| level |\n| a |',
      app("insert into log values ('a', 'b')"),
      'Then nothing else changed',
    ),
    '1 row gained',
  ),
  passes(
    'rows that a When step loads are gained',
    steps('When these rows in table "car":\n| model |\n| Audi |', GAINED),
  ),
  fails(
    'no When',
    'Then table "car" is unchanged',
    'Changes count from the latest When step, and there has been none.',
  ),
  passes(
    'a duplicate is gained without a key',
    steps(
      app("insert into log values ('info', 'start')"),
      'Then table "log" gained:\n| level |\n| info |',
      NOTHING_ELSE,
    ),
  ),
  fails(
    'a duplicate is a change',
    steps(app("insert into log values ('info', 'start')"), 'Then table "log" is unchanged'),
    '1 row gained',
  ),
  fails(
    'both duplicates are lost',
    steps(app("delete from log where level = 'info'"), 'Then table "log" lost:\n| level |\n| info |'),
    '1 unexpected',
  ),
  passes(
    'changed without a key',
    steps(
      app("update log set message = 'fast' where level = 'warn'"),
      'Then table "log" changed to:\n| message |\n| fast |',
      NOTHING_ELSE,
    ),
  ),
  fails(
    'changed without a key, in an unlisted column too',
    steps(
      app("update log set message = 'fast', level = 'x' where level = 'warn'"),
      'Then table "log" changed to:\n| message |\n| fast |',
    ),
    '1 missing',
  ),
  fails(
    'gained without a key is not changed',
    steps(
      app("insert into log values ('warn', 'fast')"),
      'Then table "log" changed to:\n| message |\n| fast |',
    ),
    '1 missing',
  ),
  passes(
    'a view gains',
    steps(
      app('update car set price = 1 where id = 1'),
      'Then table "cheap_car" gained:\n| model |\n| Ferrari |',
    ),
  ),
  fails('a view changes', steps(DELETE, 'Then table "cheap_car" is unchanged'), '1 row lost'),
  passes(
    'within, for a late write',
    steps(
      `When the application later runs "insert into car (model) values ('Audi')"`,
      'Then within 30 seconds table "car" gained:\n| model |\n| Audi |',
      'And within 1 second, the table "car" has 4 rows',
      NOTHING_ELSE,
    ),
  ),
  passes(
    'within, for a late parent',
    steps(
      `When the application later runs "insert into dealer values (3, 'Eve'); update car set dealer_id = 3"`,
      'Then within 30 seconds table "car" contains:\n| dealer_id |\n| [ref:name=Eve] |',
    ),
  ),
  fails(
    'within runs out',
    'Then within 0.2 seconds table "car" is empty',
    'but has 3 rows',
    'Still so after 0.2 seconds.',
  ),
  fails(
    'within does not wait on a mistake',
    'Then within 600 seconds table "cra" is empty',
    'There is no table "cra"',
  ),
]

const QUERIES = [
  passes(
    'a query, by type',
    `Then the query "select price, count(*) as cars from car group by price" returns:
    | cars | price  |
    | 1    | 2450.8 |
    | 2    | 1390.3 |`,
  ),
  fails(
    'a query returns more',
    'Then the query "select model from car" returns\n| model |\n| Ferrari |',
    'the query does not return these rows: 2 unexpected',
  ),
  passes(
    'in order',
    'Then the query "select id from car order by id desc" returns in order:\n| id |\n| 3 |\n| 2 |\n| 1 |',
  ),
  fails(
    'in another order',
    'Then the query "select id from car order by id desc" returns in order:\n| id |\n| 3 |\n| 1 |\n| 2 |',
    '2 of them in another order',
  ),
  passes('no rows', `Then the query "select * from car where model = 'a;b'" returns no rows`),
  fails(
    'some rows',
    'Then the query "select model from car where id = 1" returns no rows',
    'should return no rows, but returns 1 row.',
    'found | Ferrari |',
  ),
  fails(
    'a row of NULL is a row',
    'Then the query "select max(id) from car where id > 9" returns no rows',
    'found | NULL |',
  ),
  passes(
    'a dataset',
    'Then the query "select id, model from car where id < 3" returns the dataset "two.csv"',
  ),
  fails(
    'more than a dataset',
    'Then the query "select id, model from car" returns the dataset "two.csv"',
    'the query does not return these rows: 1 unexpected',
    'Porche',
  ),
  fails(
    'a dataset without rows',
    'Then the query "select id from car" returns the dataset "none.yml"',
    '3 unexpected',
  ),
  fails(
    'a dataset of several tables',
    'Then the query "select id from car" returns the dataset "cars"',
    'the dataset "cars" has "dealer", "car", "log"',
  ),
  fails(
    'a dataset of ignored columns',
    'Then the query "select updated_at from car where id = 1" returns the dataset "stamp.csv"',
    'Every column that the dataset "stamp.csv" lists is ignored',
  ),
  passes('an empty database', 'Given an empty database\nThen the database is empty'),
  fails(
    'a database with rows',
    steps(app('delete from car'), 'Then the database is empty'),
    'table "dealer" should be empty, but has 2 rows.',
    'table "log" should be empty, but has 3 rows.',
  ),
  passes('from a file', 'Then the query "dear.sql" returns:\n| model |\n| Ferrari |'),
  fails('from a file, with rows', 'Then the query "dear.sql" returns no rows', 'returns 1 row'),
  fails('from a missing file', 'Then the query "nowhere.sql" returns no rows', '"nowhere.sql"'),
  fails('from an empty file', 'Then the query "blank.sql" returns no rows', 'one SELECT'),
  fails(
    'broken SQL',
    'Then the query "select nope from car" returns no rows',
    '<Then the query "select nope from car" returns no rows>',
    'nope',
  ),
  fails(
    'an unknown column',
    'Then the query "select id from car" returns:\n| di |\n| 1 |',
    'Did you mean "id"?',
  ),
  fails(
    'two columns of one name',
    'Then the query "select 1 as a, 2 as a" returns:\n| a |\n| 1 |',
    /"a"/,
    /two columns|several/,
  ),
]

const WRITES = [
  fails('a delete', 'Then the query "delete from log" returns no rows', 'A query is read-only'),
  fails(
    'a second statement',
    'Then the query "select 1; delete from log" returns no rows',
    'A query is read-only',
  ),
]

const writingQuery = (dialect) =>
  fails('a query that writes', `Then the query "${WIPING[dialect]}" returns:\n| n |\n| 1 |`, /read.only/i)

const files = {
  'datasets/two.csv': 'id,model\n2,Mustang\n1,Ferrari\n',
  'datasets/none.yml': 'result:',
  'datasets/stamp.csv': 'updated_at\n2024-01-31\n',
  'datasets/dear.sql': '-- Dear cars\nselect model\nfrom car where price > 2000;\n',
  'datasets/blank.sql': '',
}

describe.each(targets)('on $name', (target) => {
  const fresh = useTarget(target)

  test('steps on changes and queries pass and fail as they say, and no query writes', async () => {
    const database = await fresh(`${SCHEMA}; ${WIPE[target.dialect]}`)
    await runScenarios(database, [...CHANGES, ...QUERIES, ...WRITES, writingQuery(target.dialect)], {
      config: { ignore: '*_at' },
      files,
    })
    expect(await database.sql('select count(*) from log')).toEqual([['3']])
  })

  test('the database is not "empty" for want of a managed table', async () => {
    const feature = 'Feature: F\nScenario: all are kept\nThen the database is empty'
    const suite = await suiteOn(target, feature, { schema: SCHEMA, config: { keep: '*' } })
    expectOutcomes(await suite.cucumber(), {
      'all are kept': /has no managed table, so this assertion could never fail/,
    })
  })

  test('every assertion takes "within" and "in database"', async () => {
    const isEmbedded = target.name === 'embedded'
    const audit = isEmbedded ? { migrate: 'audit.sql' } : { url: (await fresh(SCHEMA)).url }
    const one = '\n| level |\n| audit |'
    // Each holds in "audit" after its When step, and none in the default database.
    const claims = [
      ['table "log"', ` contains:${one}`],
      ['table "log"', ` contains exactly:${one}`],
      ['table "log"', ` contains exactly, ordered by "level":${one}`],
      ['table "log"', ' contains this row:\n| level | audit |'],
      ['table "log"', ' does not contain:\n| level |\n| info |'],
      ['table "log"', ' has 1 row'],
      ['table "car"', ' is empty'],
      ['the database matches the dataset "audit"', ' ignoring "message"'],
      ['the database contains the datasets "audit"', ' ignoring "message"'],
      ['the database strictly matches the dataset "audit"', ' ignoring "message"'],
      ['the query "select level from log"', ` returns:${one}`],
      ['the query "select level from log"', ` returns in order:${one}`],
      ['the query "select id from car"', ' returns no rows'],
      ['the query "select level from log"', ' returns the dataset "level.csv"'],
      ['table "log"', ` changed to:${one}`],
      ['table "car"', ' is unchanged'],
      ['table "car"', ' gained:\n| id |'],
      ['table "car"', ' lost:\n| id |'],
      ['nothing else changed', ''],
    ]
    const opening = steps(
      'Given this row in table "log" in database "audit":\n| level | old |',
      `When the application runs "update log set level = 'audit'" on "audit"`,
      INSERT,
      DELETE,
    )
    const inAudit = claims.map(([head, tail]) => `Then within 1 second ${head} in database "audit"${tail}`)
    await runScenarios(
      await fresh(SCHEMA),
      [
        passes(
          'in the other database',
          steps(
            opening,
            ...inAudit,
            'When nothing happens',
            'Then the database is unchanged in database "audit"',
          ),
        ),
        ...claims.map(([head, tail], at) =>
          fails(`here ${at}`, steps(opening, `Then ${head}${tail}`), 'AssertionError'),
        ),
        fails(
          'changed there',
          steps(opening, 'Then the database is unchanged in database "audit"'),
          'table "log" has changed',
        ),
        passes('empty there', 'Then within 1 second the database is empty in database "audit"'),
        fails('an unknown database', 'Then table "car" in database "audi" is empty', 'Did you mean "audit"?'),
      ],
      {
        config: { connections: { audit } },
        files: {
          'audit.sql': ddl('postgres', SCHEMA),
          'datasets/audit.yml': 'log: [{ level: audit, message: x }]',
          'datasets/level.csv': 'level\naudit\n',
        },
      },
    )
  })

  test('a change of structure that loses values is a change', async () => {
    const rebuild = (sql) => `Given the SQL:\n"""\n${sql}\n"""`
    await runScenarios(await fresh(SCHEMA), [
      fails(
        'a dropped column',
        steps(
          rebuild('create table a (x int, y int); insert into a values (1, 2)'),
          app('alter table a drop column y'),
          'Then table "a" is unchanged',
        ),
        'table "a" lost its column "y", with its values.',
      ),
      fails(
        'a dropped table',
        steps(rebuild('insert into a values (1)'), app('drop table a'), 'Then nothing else changed'),
        'table "a" was dropped, with its rows.',
      ),
      fails(
        'a new table with rows',
        steps(
          app('create table b (x int primary key); insert into b values (1)'),
          'Then the database is unchanged',
        ),
        'table "b" has changed: 1 row gained.',
      ),
      fails(
        'a new column with values',
        steps(
          rebuild('insert into b values (1)'),
          app('alter table b add y int default 5'),
          'Then table "b" changed to:\n| x |',
        ),
        '1 unexpected',
      ),
    ])
  })
})
