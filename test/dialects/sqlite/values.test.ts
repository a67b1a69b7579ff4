import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { expectDifference, refusal } from '../../store/write/support.js'
import { fresh, watchWarnings } from './support.js'

const INSTANT = '2024-01-31 13:45:10.12'

describe('values on sqlite', () => {
  test('a double is stored and read back bit for bit', async () => {
    const { db, sql } = await fresh('create table t (id $id, v real)')
    const numbers = [
      ...[5e-324, 1.7976931348623157e308, Infinity, -Infinity, 2 ** 63],
      ...fc.sample(fc.double({ noNaN: true }), { seed: 1, numRuns: 1000 }),
      ...Array.from({ length: 5000 }, (_, at) => Number((at / 7).toFixed(6))),
    ]
    const t = numbers.map((number, at) => ({ id: at + 1, v: String(number) }))
    await db.seed({ t })
    expect((await sql('select v from t order by id')).flat()).toEqual(numbers.map(String))
    await db.expect({ t })
  })

  test.each([
    ['boolean', '2', 'is outside the range 0 to 1'],
    ['integer', 'abc', 'is not a number'],
    ['decimal', '0.12345678901234567891', 'would be rounded: SQLite keeps 15 digits'],
    ['decimal', 'NaN', 'is no number that SQLite can store'],
    ['real', 'NaN', 'is no number that SQLite can store'],
    ['json', '123456789012345678901234', 'would be rounded'],
    ['datetime', 'infinity', 'is out of range'],
    ['string', '007', 'would be stored as the number 7. Declare the column as TEXT'],
  ])('a column of type %s refuses %s, which SQLite would take', async (type, v, reason) => {
    const { db, sql } = await fresh(`create table t (v ${type})`)
    expect(await refusal(db.seed({ t: [{ v }] }))).toMatch(new RegExp(`^VALUE_INVALID.*${reason}`))
    expect(await sql('select * from t')).toEqual([])
  })

  test.each([
    ['real', "''", ['0', '[< 5]', '[0 +- 1]']],
    ['integer', "'0x'", ['0', '[>= 0]']],
    ['decimal(5,2)', "'0 euro'", ['0', '[0 +- 1]']],
    ['boolean', "'false'", ['false', 'true']],
    ['datetime', "'yesterday'", ['2024-01-01', '[< now]', '[now +- 2d]']],
    ['date', "'2024-01-31 13:45:00'", ['2024-01-31']],
    ['text', "'a' || char(0) || 'b'", ['a']],
  ])('in a column of type %s, the stored %s passes for nothing else', async (type, stored, cells) => {
    const { db } = await fresh(`create table t (v ${type}); insert into t values (${stored})`)
    for (const v of cells) await expectDifference(db.expect({ t: [{ v }] }))
    await db.expect({ t: [{ v: '[not null]' }] })
  })

  test('a column without a type gets a number, text or bytes, as the cell reads', async () => {
    const { db, sql } = await fresh(
      'create table t (id $id, v); create table s (id integer primary key, v any) strict',
    )
    const rows = ['7', '1.5', '007', 'abc', '\\x00ff'].map((v) => ({ v }))
    await db.seed({ t: rows, s: rows })
    for (const table of ['t', 's'])
      expect((await sql(`select typeof(v) from ${table}`)).join()).toBe('integer,real,text,text,blob')
    await db.expect({ t: rows, s: rows })
    await db.expect({ t: [{ id: 1, v: '[> 6.5]' }] }, { mode: 'contains' })
  })

  test('a default that is written as a name is a string', async () => {
    const { db, sql } = await fresh(
      'create table t (a text default a, b text default "x y", c default -1, d default (1 + 1))',
    )
    await db.seed({ t: [{ a: '[default]', b: '[default]', c: '[default]', d: '[default]' }] })
    expect(await sql('select * from t')).toEqual([['a', 'x y', '-1', '2']])
  })
})

describe('times on sqlite', () => {
  test.each([
    ['text', '2024-01-31 13:45:10.12', 'text'],
    ['text-ms', '2024-01-31 13:45:10.120', 'text'],
    ['text-offset', '2024-01-31 13:45:10.120 +00:00', 'text'],
    ['iso', '2024-01-31T13:45:10.120Z', 'text'],
    ['iso-offset', '2024-01-31T13:45:10.120+00:00', 'text'],
    ['milliseconds', '1706708710120', 'integer'],
    ['julian', '2460341.073033796', 'real'],
  ])('are seeded as %s', async (times, stored, storage) => {
    const { db, sql } = await fresh('create table t (at datetime primary key, n int)', { times })
    await db.seed({ t: [{ at: INSTANT, n: 1 }] })
    await db.apply({ t: [{ at: INSTANT, n: 2 }] }, 'update')
    expect(await sql('select at, typeof(at), n from t')).toEqual([[stored, storage, '2']])
    await db.expect({ t: [{ at: '2024-01-31T14:45:10.12+01:00' }] })
    await expectDifference(db.expect({ t: [{ at: '2024-01-31 13:45:10.121' }] }))
  })

  test.each([{}, { times: 'iso' }, { timeZone: 'Asia/Tokyo' }])(
    'compare by the instant with %o',
    async (options) => {
      const forms = [
        "'2024-01-31T13:45:10.120Z'",
        "'2024-01-31 15:45:10.120 +02:00'",
        '1706708710120',
        '1706708710.12',
        "julianday('2024-01-31 13:45:10.12')",
      ]
      const { db } = await fresh(
        `create table t (at datetime); insert into t values (${forms.join('), (')})`,
        options,
      )
      await db.expect({ t: forms.map(() => ({ at: `${INSTANT}Z` })) })
      await db.expect({ t: forms.map(() => ({ at: '[> 2024-01-31T13:45:10Z]' })) })
      await expectDifference(db.expect({ t: [{ at: '2024-01-31T13:45:10Z' }] }, { mode: 'contains' }))
    },
  )

  test('"times" makes a time of any column that it names, and is strict about the unit', async () => {
    const { db, sql } = await fresh(
      'create table t (id $id, made_at integer, seen text, n integer, other datetime)',
      {
        times: { '*_at': 'seconds', 't.seen': 'iso', '*': 'milliseconds' },
        timeZone: 'Europe/Berlin',
      },
    )
    const local = '2024-01-31 14:45:10'
    await db.seed({ t: [{ made_at: local, seen: local, n: 5, other: local }] })
    expect(await sql('select * from t')).toEqual([
      ['1', '1706708710', '2024-01-31T13:45:10.000Z', '5', '1706708710000'],
    ])
    expect(await refusal(db.apply({ t: [{ made_at: INSTANT }] }))).toMatch(/^VALUE_INVALID.*would be rounded/)
    await sql('update t set made_at = made_at * 1000')
    await expectDifference(db.expect({ t: [{ made_at: local }] }))
  })

  test('a captured time serves another column, whatever the forms', async () => {
    const { db, sql } = await fresh(
      'create table a (id $id, at integer); create table b (at datetime); insert into a (at) values (1706708710)',
      {
        times: { 'a.at': 'seconds', '*': 'iso' },
      },
    )
    await db.expect({ a: [{ at: '[capture:at]' }] })
    await db.apply({ b: [{ at: '[var:at]' }] })
    expect(await sql('select at from b')).toEqual([['2024-01-31T13:45:10.000Z']])
  })

  test('a schema of Prisma or Knex gets a warning until "times" is set', async () => {
    const warnings = watchWarnings()
    const schema = 'create table _prisma_migrations (id text); create table t (at datetime)'
    await fresh(schema, { times: 'text' })
    expect(warnings()).toEqual([])
    await fresh(schema)
    expect(warnings()).toEqual([
      expect.stringMatching(/^TIMES_UNKNOWN.*Prisma stores them as 'milliseconds'/),
    ])
  })
})
