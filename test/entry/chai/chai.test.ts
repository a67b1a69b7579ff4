import { chai, describe, expect, test } from 'vitest'
import cucumberDb from '../../../src/entry/chai/index.js'
import { makeProject, start } from '../../support/project.js'
import { failure, targets, useTarget } from '../../support/targets.js'

chai.use(cucumberDb)

const SCHEMA = 'create table car (id $id, model varchar(20)); create table log (line varchar(20))'
const CARS = [
  { id: 1, model: 'Audi' },
  { id: 3, model: 'Porche' },
]
const BY_ID = 'select id, model from car order by id'
const reversed = CARS.toReversed()

/** Each assertion, with arguments that hold, arguments that do not, and what it then says. */
const CASES = [
  ['matchDataset', [{ car: reversed }], [{ car: [CARS[0]] }], '1 unexpected'],
  [
    'matchDataset',
    [{ car: [{ id: 9, model: 'Audi' }] }, { mode: 'contains', ignore: 'id' }],
    [{ car: [{ id: 9 }] }, { mode: 'contains' }],
    '1 missing',
  ],
  ['containDataset', [{ car: [CARS[0]] }], [{ car: [{ model: 'Fiat' }] }], '»Fiat«'],
  ['strictlyMatchDataset', [{ car: CARS }], [{ car: [{ id: 1 }, { id: 3 }] }], 'leaves out "model"'],
  ['containRows', ['car', [{ model: 'regex:A.*' }]], ['car', [{ model: 'Fiat' }]], '»Fiat«'],
  [
    'containExactly',
    ['car', reversed, { orderBy: 'id desc' }],
    ['car', CARS, { orderBy: 'id desc' }],
    'another order',
  ],
  ['haveRowCount', ['car', 2], ['car', 0], 'should be empty'],
  ['returnRows', [BY_ID, reversed], [BY_ID, reversed, { ordered: true }], 'another order'],
  ['returnRows', ['select * from log', []], [BY_ID, []], 'should return no rows'],
  ['beUnchanged', ['log'], ['car'], 'table "car" has changed'],
  ['haveGained', ['car', [{ model: 'Porche' }]], ['car', []], 'did not gain'],
  ['haveLost', ['car', [{ id: 2 }]], ['car', [{ id: 1 }]], 'did not lose'],
  ['haveChangedTo', ['car', [CARS[0]]], ['car', [{ id: 1 }]], 'also changed in "model"'],
]

describe.each(targets)('on $name', (target) => {
  const fresh = useTarget(target)

  async function changedCars() {
    const { db, sql } = await fresh(SCHEMA)
    await db.seed({
      car: [
        { id: 1, model: 'Ferrari' },
        { id: 2, model: 'Mustang' },
      ],
    })
    await db.mark()
    await sql(
      "update car set model = 'Audi' where id = 1; delete from car where id = 2; insert into car values (3, 'Porche')",
    )
    return { db, sql }
  }

  test('a failure about changes suggests chai assertions, which hold until another row changes', async () => {
    const { db, sql } = await changedCars()
    const lines = ['', ' a|b ', '[null]', 'null', 'a\\n"\n', null].map((line) => ({ line }))
    await db.kysely.insertInto('log').values(lines).execute()
    const { message } = await failure(expect(db).to.haveNoOtherChanges())
    const code = message.split('review these assertions and put them in place of the failing one:')[1]
    expect(code).toContain('await expect(db).to.haveChangedTo("car", [')
    const pasted = new Function('expect', 'db', `return (async () => { ${code} })()`)
    await pasted(expect, db)
    await sql("insert into log values ('more')")
    expect((await failure(pasted(expect, db))).code).toBe('ASSERTION_FAILED')
  })

  test('each assertion holds or fails, and its negation does the opposite', async () => {
    const { db } = await changedCars()
    await expect(db).not.to.haveNoOtherChanges()
    for (const [name, right, wrong, message] of CASES) {
      await expect(db).to[name](...right)
      await expect(db).not.to[name](...wrong)
      const error = await failure(expect(db).to[name](...wrong))
      expect(error, name).toBeInstanceOf(chai.AssertionError)
      expect(error, name).toMatchObject({
        code: 'ASSERTION_FAILED',
        message: expect.stringContaining(message),
      })
      expect((await failure(expect(db).not.to[name](...right))).message, name).toMatch(
        /not to .*, but it does|that it should not/,
      )
    }
    await expect(db).to.haveNoOtherChanges()
    await expect(db).not.to.beUnchanged()
    await db.mark()
    await expect(db).to.beUnchanged({ within: 1 })
  })

  test('negated, containRows fails on any one row, and a message comes first', async () => {
    const { db } = await changedCars()
    const error = await failure(
      expect(db, 'after the sale').not.to.containRows('car', [{ id: 9 }, { id: 1 }]),
    )
    expect(error.message).toMatch(/^after the sale: table "car" contains 1 row that it should not/)
  })

  test('within waits for an assertion and for its negation', async () => {
    const { db, sql } = await changedCars()
    const later = (text) => new Promise((resolve) => setTimeout(() => resolve(sql(text)), 100))
    await Promise.all([
      expect(db).to.haveRowCount('log', 1, { within: 30 }),
      later("insert into log values ('a')"),
    ])
    await Promise.all([expect(db).not.to.haveRowCount('log', 1, { within: 30 }), later('delete from log')])
  })

  test('without a key, a changed column that one row leaves out fails haveChangedTo', async () => {
    const { db, sql } = await fresh(
      'create table pair (a int, b int); insert into pair values (1, 1), (2, 2)',
    )
    await db.mark()
    await sql('update pair set a = a + 10, b = b + 10')
    const error = await failure(expect(db).to.haveChangedTo('pair', [{ a: 11, b: 11 }, { a: 12 }]))
    expect(error.message).toContain('also changed in "b"')
  })

  test('a mistake is an error, negated or not', async () => {
    const { db } = await changedCars()
    const mistakes = [
      ['containExactly', ['car', CARS, { orderby: 'id desc' }], 'no option "orderby"'],
      ['returnRows', [BY_ID, CARS, { orderBy: 'id' }], 'no option "orderBy"'],
      ['containDataset', [{ car: CARS }, { mode: 'exact' }], 'no option "mode"'],
      ['matchDataset', [{ car: CARS }, { mode: 'loose' }], '"mode" must be one of'],
      ['matchDataset', [{ car: CARS }, ['id']], 'must be an object'],
      ['matchDataset', [{}], 'could never fail'],
      ['haveRowCount', ['car', '2'], 'whole number'],
      ['haveRowCount', ['car', 2, { within: '5s' }], 'a number of seconds'],
      ['haveRowCount', ['cars', 2], 'no table "cars"'],
      ['containExactly', ['car', null], 'must be a list'],
      ['containRows', ['car', []], 'could never fail'],
      ['containRows', [[CARS[0]]], 'must be the table'],
    ]
    for (const [name, given, message] of mistakes) {
      for (const assertion of [expect(db).to, expect(db).not.to]) {
        expect(await failure(assertion[name](...given)), name).toMatchObject({
          name: 'CucumberDbError',
          message: expect.stringContaining(message),
        })
      }
    }
    expect((await failure(expect({}).not.to.beUnchanged())).message).toContain('must be a Database')
  })
})

describe('under node:test', () => {
  const fresh = useTarget(targets[0])

  test('the built plugin passes and fails tests', async () => {
    const { url } = await fresh(SCHEMA)
    const { folder } = makeProject({
      'cars.test.js': `
        import { after, test } from 'node:test'
        import { expect, use } from 'chai'
        import { connect } from 'cucumber-db'
        import cucumberDb from 'cucumber-db/chai'
        use(cucumberDb)
        const db = await connect({ url: process.env.URL })
        await db.seed({ car: [{ model: 'Audi' }] })
        after(() => db.close())
        test('holds', () => expect(db).to.containRows('car', [{ id: 1 }]))
        test('fails', () => expect(db).to.containRows('car', [{ model: 'Fiat' }]))`,
    })
    const { code, output } = await start(
      process.execPath,
      ['--test', '--test-reporter=tap', 'cars.test.js'],
      { cwd: folder, env: { URL: url } },
    ).done
    expect(output).toMatch(/^ok 1 - holds[^]*^not ok 2 - fails[^]*»Fiat«/m)
    expect(code).toBe(1)
  })
})
