import { chai, describe, expect, onTestFinished, test, vi } from 'vitest'
import cucumberDb from '../../../src/entry/chai/index.js'
import { failure, targets, useTarget } from '../../support/targets.js'

chai.use(cucumberDb)

const CARS = `create table car (id int primary key, model varchar(20), seen int);
  insert into car values (1, 'Fiat', 0), (2, 'Opel', 0)`

/** By dialect: a type that we do not know, a stored value, another spelling of it, and another value. */
const SERVER_TYPES = {
  postgres: [
    ['money', '12.50', '12.5', '12.51'],
    ['int4range', '[1,5)', '[1,4]', '[1,5]'],
    ['tstzrange', '[2024-01-01 00:00+00,)', '[2024-01-01 01:00+01,)', '[2024-01-02,)'],
    ['point', '(1,2)', '(1.0, 2.0)', '(2,1)'],
    ['inet', '::1', '0:0:0:0:0:0:0:1', '::2'],
    ['inet[]', '{::1}', '{0::1}', '{::2}'],
  ],
  mysql: [['point', "ST_GeomFromText('POINT(1 2)')", 'point (1.0 2.0)', 'POINT(2 1)']],
}

describe.each(targets)('on $name', (target) => {
  const fresh = useTarget(target)

  test('"ignore" serves datasets and unlisted columns, and never a listed one', async () => {
    const { db, sql } = await fresh(CARS, { ignore: ['id', 'seen'] })
    await db.mark()
    await sql("update car set model = 'Audi', seen = 1 where id = 2")
    const wrong = [{ id: 1, model: 'Audi' }]
    for (const [name, subject] of [
      ['haveChangedTo', 'car'],
      ['containRows', 'car'],
      ['returnRows', "select * from car where model = 'Audi'"],
    ]) {
      expect((await failure(expect(db).to[name](subject, wrong))).message, name).toContain('1 missing')
      await expect(db).to[name](subject, [{ id: 2, model: 'Audi' }])
    }
    await expect(db).not.to.containRows('car', wrong)
    await db.expect({ car: wrong }, { mode: 'contains' })
    await expect(db).to.haveChangedTo('car', [{ model: 'Audi', seen: 1 }])
    await expect(db).to.haveNoOtherChanges()

    await db.mark()
    await sql('update car set seen = 5 where id = 1')
    await expect(db).to.beUnchanged()
    await expect(db).to.haveChangedTo('car', [{ id: 1, seen: 5 }])
  })

  test('without a key, the gained row is the new one, whatever is ignored', async () => {
    const { db, sql } = await fresh(
      "create table log (line varchar(9), n int); insert into log values ('a', 1)",
      {
        ignore: 'n',
      },
    )
    await db.mark()
    await sql("delete from log; insert into log values ('a', 2), ('a', 1)")
    expect((await failure(expect(db).to.haveGained('log', [{ line: 'a', n: 1 }]))).message).toContain('»2«')
    await expect(db).to.haveGained('log', [{ line: 'a', n: 2 }])
    await expect(db).to.haveNoOtherChanges()
  })

  test('the database is not "unchanged" for want of a table to watch', async () => {
    const { db, sql } = await fresh()
    await db.mark()
    expect(await failure(expect(db).to.beUnchanged())).toMatchObject({
      code: 'EMPTY_ASSERTION',
      message: expect.stringContaining('No table is watched'),
    })
    await sql(
      'create table schema_migrations (version varchar(20) primary key); create view one as select 1 as n',
    )
    await db.mark()
    expect((await failure(expect(db).to.haveNoOtherChanges())).message).toContain('migration history')
    expect((await failure(expect(db).not.to.beUnchanged())).code).toBe('EMPTY_ASSERTION')
  })

  test('rows whose values are all undefined assert nothing', async () => {
    const { db } = await fresh(CARS)
    expect((await failure(expect(db).to.containRows('car', [{ id: undefined }]))).message).toContain(
      'rows without values',
    )
  })

  test("chai's own flag for order is not overlooked", async () => {
    const { db } = await fresh(CARS)
    const rows = [{ id: 2 }, { id: 1 }]
    const error = await failure(expect(db).to.have.ordered.returnRows('select id from car order by id', rows))
    expect(error.message).toContain('in another order')
    expect((await failure(expect(db).to.have.ordered.containExactly('car', rows))).message).toContain(
      'orderBy',
    )
    await expect(db).to.have.ordered.containExactly('car', rows, { orderBy: 'id desc' })
  })

  test('a negated assertion asserts no change, even if it held at first', async () => {
    const { db, sql } = await fresh(CARS)
    await db.mark()
    await sql('delete from car where id = 1')
    await failure(expect(db).not.to.haveLost('car', [{ id: 1 }]))
    expect((await failure(expect(db).to.haveNoOtherChanges())).message).toContain('1 row lost')
  })

  test('a variable that was not awaited is no value', async () => {
    const { db } = await fresh(CARS)
    db.vars.model = Promise.resolve('Fiat')
    const error = await failure(expect(db).not.to.containRows('car', [{ model: '[var:model]' }]))
    expect(error.message).toContain('is a promise; await it first')
  })

  test('what is allowed but proves nothing gives a warning', async () => {
    const hasRanges = target.dialect === 'postgres'
    const { db } = await fresh(
      `create table t (id int, data $bytes, span ${hasRanges ? 'int4range' : 'text'})`,
    )
    await db.seed({ t: [{ id: 1, data: '[TEXT]secret', span: '[1,10)' }] })
    const emit = vi.spyOn(process, 'emitWarning').mockImplementation(() => {})
    onTestFinished(() => emit.mockRestore())
    await expect(db).to.containRows('t', [{ data: 'regex:\\\\x73\\w+', span: '[contains:10]' }])
    await expect(db).not.to.containRows('t', [{ data: 'regex:.*secret.*' }])
    await expect(db).not.to.strictlyMatchDataset({ t: [{ id: 1 }] })
    expect(emit.mock.calls.map(([message, { code }]) => `${code} ${message}`)).toEqual([
      ...(hasRanges ? [expect.stringMatching(/^CELL_DOUBTFUL .*the range's text/)] : []),
      expect.stringMatching(/^CELL_DOUBTFUL .*hex digits/),
      expect.stringMatching(/^NEGATION_ALWAYS_PASSES .*"data", "span"/),
    ])
  })

  test('a failing "within" ends under fake timers', async () => {
    const { db } = await fresh(CARS)
    await expect(db).to.haveRowCount('car', 2)
    vi.useFakeTimers()
    onTestFinished(() => void vi.useRealTimers())
    const error = await failure(expect(db).to.haveRowCount('car', 0, { within: 0.1 }))
    expect(error.message).toContain('Still so after 0.1 seconds.')
  })

  const types = SERVER_TYPES[target.dialect]
  if (!types) return

  test('types that only the server knows compare alike in a table, a query and [!= …]', async () => {
    const { db } = await fresh(`create table t (${types.map(([type], at) => `c${at} ${type}`)});
      insert into t values (${types.map(([, stored]) => (stored.startsWith('ST_') ? stored : `'${stored}'`))})`)
    for (const [at, [type, , same, other]] of types.entries()) {
      for (const [name, subject] of [
        ['containExactly', 't'],
        ['returnRows', 'select * from t'],
      ]) {
        const outcome = (cell) =>
          expect(db)
            .to[name](subject, [{ [`c${at}`]: cell }])
            .then(
              () => 'passed',
              ({ code }) => code,
            )
        const outcomes = []
        for (const cell of [same, other, `[!= ${same}]`, `[!= ${other}]`, 'nonsense'])
          outcomes.push(await outcome(cell))
        expect
          .soft(outcomes, `${name} ${type}`)
          .toEqual(['passed', 'ASSERTION_FAILED', 'ASSERTION_FAILED', 'passed', 'VALUE_INVALID'])
      }
    }
  })

  // The test's role can take its own rights away only on a PostgreSQL server.
  if (target.name !== 'postgres') return

  test('a kept table that the role cannot read is not watched, with one warning', async () => {
    const { db, sql } = await fresh(`${CARS}; create table secret (n int); create table managed (n int)`, {
      keep: 'secret',
    })

    await sql(`revoke all on secret from current_user`)
    const emit = vi.spyOn(process, 'emitWarning').mockImplementation(() => {})
    onTestFinished(() => emit.mockRestore())
    await db.mark()
    await expect(db).to.haveNoOtherChanges()
    await sql('delete from car')
    expect((await failure(expect(db).to.beUnchanged())).message).toContain('2 rows lost')
    expect(emit.mock.calls).toEqual([
      [expect.stringContaining('"secret"'), expect.objectContaining({ code: 'TABLE_NOT_WATCHED' })],
    ])
    await sql(`revoke all on managed from current_user`)
    expect((await failure(db.mark())).code).toBe('PERMISSION_DENIED')
  })
})
