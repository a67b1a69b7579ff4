import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { targets, useTarget } from '../../support/targets.js'
import { expectDifference, refusal } from './support.js'

const UUID = '123e4567-e89b-12d3-a456-426614174000'
const HEX = UUID.replaceAll('-', '')

/** The type; what is written; what the server then holds; a value just off; and one that does not fit. */
const COMMON = [
  ['bigint', '9223372036854775807', '9223372036854775807', '9223372036854775806', '9223372036854775808'],
  ['smallint', '-007', '-7', '7', '1.5'],
  [
    'decimal(40,20)',
    '12345678901234567890.00000000000000000001',
    '12345678901234567890.00000000000000000001',
    '12345678901234567890.00000000000000000002',
    '1e20',
  ],
  ['decimal(5,2)', '2.3', '2.30', '2.301', '2.345'],
  ['double precision', '0.30000000000000004', '0.30000000000000004', '0.3', '1e400'],
  ['varchar(4)', '0123', '0123', '123', '01234'],
  ['varchar(4)', 'no ', 'no ', 'no', 'no   '],
  ['varchar(2)', '😀é', '😀é', '😀e', 'abc'],
  ['text', 'a\'\\"\t\r\n\\N?$1', 'a\'\\"\t\r\n\\N?$1', 'A\'\\"\t\r\n\\N?$1'],
  ['text', '', '', null],
  ['date', '2024-03-10', '2024-03-10', '2024-03-09', '2023-02-29'],
  ['time(6)', '02:30:00.000001', '02:30:00.000001', '02:30:00', '02:61'],
  ['time(0)', '2:30', '02:30:00', '02:30:00.000001', '02:30:00.5'],
  // The clocks skip these times in New York and in Paris.
  [
    '$timestamp',
    '2024-03-10 02:30:00.123456',
    '2024-03-10 02:30:00.123456',
    '2024-03-10 02:30:00.123457',
    '2024-03-10 02:30:00.1234567891',
  ],
  ['$timestamp', '2024-03-31T02:30:00.000001', '2024-03-31 02:30:00.000001', '2024-03-31 03:30:00.000001'],
]

const OWN = {
  sqlite: [
    ['boolean', 'yes', '1', 'no', 'maybe'],
    ['decimal(15,2)', '1234567890123.45', '1234567890123.45', '1234567890123.46', '1e13'],
    ['numeric', '9007199254740993', '9007199254740993', '9007199254740992', '9007199254740993.5'],
    ['real', 'Infinity', 'Infinity', '1e308', 'NaN'],
    ['timestamptz', '2024-03-10 02:30:00.000001-05', '2024-03-10 07:30:00.000001', '2024-03-10 07:30:00'],
    ['json', '{"b": 9007199254740993}', '{"b": 9007199254740993}', '{"b": 9007199254740992}', '{'],
    ['uuid', HEX.toUpperCase(), UUID, UUID.replace('1', '2'), 'abc'],
    ['blob', '\\x00ff', '\\x00ff', '\\x00', '\\x0'],
  ],
  postgres: [
    ['boolean', 'yes', 't', 'f', 'maybe'],
    ['char(4)', 'ab', 'ab  ', ' ab', 'abcde'],
    ['real', '0.1', '0.1', '0.10000001', '1e39'],
    ['double precision', 'NaN', 'NaN', 'Infinity'],
    ['numeric', '1.10', /^1\.10?$/, '1.1000000000000000000001'],
    ['date', '0044-03-15 BC', '0044-03-15 BC', '0044-03-15'],
    ['timestamp', 'infinity', 'infinity', '-infinity'],
    ['timestamptz', '2024-03-10 02:30:00.000001-05', '2024-03-10 07:30:00.000001+00', '2024-03-10 07:30:00'],
    ['timetz', '13:45+05:30', '13:45:00+05:30', '13:45+05'],
    ['interval', 'P1Y2DT0.000001S', '1 year 2 days 00:00:00.000001', '1 year 2 days', 'soon'],
    ['interval', '-1 day 2 hours', '-1 days +02:00:00', '-1 day -2 hours'],
    ['interval day', '2 days', '2 days', '3 days', '2 days 3 hours'],
    ['interval year to month', '14 months', '1 year 2 mons', '1 year', '1 month 1 day'],
    ['interval hour to minute', '90 minutes', '01:30:00', '91 minutes', '90 seconds'],
    [
      'jsonb',
      '{"b": 9007199254740993, "a": [1.0]}',
      /"b": 9007199254740993/,
      '{"b": 9007199254740992, "a": [1]}',
      '{a}',
    ],
    ['json', [1, { a: null }], /^\[1, ?\{"a": ?null\}\]$/, [{ a: null }, 1]],
    ['jsonb', '[text:null]', 'null', null],
    [
      'text[]',
      ['a,b', null, 'NULL', '"\\', ''],
      '{"a,b",NULL,"NULL","\\"\\\\",""}',
      ['a,b', null, null, '"\\', ''],
    ],
    ['int[]', '{{1,2},{3,4}}', '{{1,2},{3,4}}', '{1,2,3,4}', '{x}'],
    ['varchar(2)[]', ['ab'], '{ab}', ['aB'], ['abc']],
    ['timestamptz[]', ['2024-01-01 01:00+01'], '{"2024-01-01 00:00:00+00"}', ['2024-01-01 01:00']],
    ['mood', 'Sad', 'Sad', 'ok', 'sad'],
    ['mood[]', ['ok'], '{ok}', []],
    ['uuid', UUID.toUpperCase(), UUID, UUID.replace(/0$/, '1'), 'abc'],
    ['bytea', '\\x00ff5c27', '\\x00ff5c27', '\\x00ff5c'],
    ['bit(8)', '5', '00000101', '4', '256'],
    ['varbit(8)', '0b0101', '0101', '0b101'],
    ['price', '1.5', '1.50', '1.51', '1.505'],
    ['inet', '10.0.0.1/8', '10.0.0.1/8', '10.0.0.1/9', 'nowhere'],
    ['int4range', '[1,5)', '[1,5)', '[1,6)'],
    ['point', '(1,2.5)', '(1,2.5)', '(1,2.6)'],
    ['money', '12.34', /12.34/, '12.35'],
  ],
  mysql: [
    ['boolean', 'yes', '1', 'false', 'maybe'],
    ['char(4)', 'ab ', 'ab', ' ab', 'abcde'],
    ['bigint unsigned', '18446744073709551615', '18446744073709551615', '18446744073709551614', '-1'],
    ['int(5) zerofill', '42', '00042', '43'],
    ['float', '16777216', '16777200', '16777218', '1e39'],
    ['float', '0.1', '0.1', '0.10000001'],
    ['float(5,2)', '1.1', '1.10', '1.11', '1.115'],
    ['tinytext', 'é'.repeat(127), 'é'.repeat(127), 'é', 'é'.repeat(128)],
    ['varchar(3) character set latin1', 'é', 'é', 'É', '😀'],
    ['year', '2024', '2024', '2025', '24'],
    ['time(6)', '-838:59:58.999999', '-838:59:58.999999', '-838:59:59', '839:00:00'],
    ['datetime', '2024-01-01', '2024-01-01 00:00:00', '2024-01-01 00:00:00.000001', '2024-01-01 00:00:00.6'],
    [
      'timestamp(6) null',
      '2024-03-10 02:30:00.000001-05',
      '2024-03-10 07:30:00.000001',
      '2024-03-10 07:30:00',
      '1960-01-01',
    ],
    [
      'json',
      '{"b": 9007199254740993, "a": [1.0]}',
      /"b": ?9007199254740993/,
      '{"b": 9007199254740992, "a": [1]}',
      '{a}',
    ],
    ['json', [1, { a: '😀' }], /^\[1, ?\{"a": ?"😀"\}\]$/, [{ a: '😀' }, 1]],
    ["enum('2','1','it''s')", '1', '1', '2', '3'],
    ["enum('a','it''s')", "it's", "it's", 'a'],
    ["enum('a','😀')", '😀', '😀', 'a'],
    ["set('a','b','c')", ['c', 'a'], 'a,c', 'a', 'd'],
    ['binary(16)', UUID, HEX, UUID.replace(/0$/, '1'), `\\x${HEX}00`],
    ['binary(3)', '\\x01', '010000', '\\x0101'],
    ['blob', '\\x00ff5c27', '00ff5c27', '\\x00ff5c'],
    ['blob', `\\x${'fe'.repeat(5000)}`, 'fe'.repeat(5000), `\\x${'fe'.repeat(4999)}ff`],
    ['bit(8)', '5', '05', '53', '256'],
    ['bit(64)', '18446744073709551615', 'ff'.repeat(8), '18446744073709551614'],
    ['bit(1)', 'true', '01', 'false'],
  ],
}

describe.each(targets)('column types on $name', (target) => {
  const fresh = useTarget(target)
  const { dialect } = target
  // SQLite keeps 15 digits of a decimal.
  const common = COMMON.filter(([type]) => dialect !== 'sqlite' || type !== 'decimal(40,20)')
  const cases = [...common, ...OWN[dialect]].map(([type, written, stored, off, misfit], at) => ({
    name: `c${at}`,
    type,
    written,
    stored,
    off,
    misfit,
  }))
  const columns = cases.map(({ name, type }) => `${name} ${type}`)
  const schema =
    dialect === 'mysql'
      ? `create table t (${columns}) character set utf8mb4`
      : `${dialect === 'postgres' ? "create type mood as enum ('ok', 'Sad'); create domain price as numeric(5,2);" : ''} create table t (${columns})`
  const row = Object.fromEntries(cases.map(({ name, written }) => [name, written]))
  const selected = cases.map(({ name, type }) =>
    dialect === 'mysql' && /^bi[nt]|blob/.test(type) ? `lower(hex(concat(${name})))` : name,
  )

  // So many rows go by COPY, where there is one.
  test.each([
    ['America/New_York', 1],
    ['Europe/Paris', 1],
    ['Asia/Kathmandu', 500],
  ])('are stored exactly on a machine in %s, %i at a time', async (zone, length) => {
    vi.stubEnv('TZ', zone)
    onTestFinished(() => vi.unstubAllEnvs())
    const { db, sql } = await fresh(schema)
    const t = Array.from({ length }, () => row)
    await db.seed({ t })
    const [found] = await sql(`select ${selected} from t limit 1`)
    for (const [at, { type, stored }] of cases.entries())
      expect.soft(found[at], type).toEqual(stored instanceof RegExp ? expect.stringMatching(stored) : stored)
    await db.expect({ t })
  })

  test('do not match a value just off, and refuse one that does not fit', async () => {
    const { db, sql } = await fresh(schema)
    await db.seed({ t: [row] })
    const outcome = (work) =>
      work.then(
        () => 'passed',
        ({ code }) => code,
      )
    for (const { name, type, off, misfit } of cases) {
      expect
        .soft(await outcome(db.expect({ t: [{ [name]: off }] })), `${type} ${off}`)
        .toBe('ASSERTION_FAILED')
      if (misfit === undefined) continue
      expect
        .soft(await outcome(db.apply({ t: [{ [name]: misfit }] })), `${type} ${misfit}`)
        .toMatch(/VALUE_INVALID|ROW_REJECTED/)
    }
    expect(await sql('select count(*) from t')).toEqual([['1']])
  })

  test('"timeZone" places times, also where its clocks change', async () => {
    const zoned = dialect === 'mysql' ? 'timestamp(6) null' : 'timestamptz'
    const { db, sql } = await fresh(`create table t (id $id, wall $timestamp, instant ${zoned})`, {
      timeZone: 'America/New_York',
    })
    const times = ['2024-03-10 02:30:00', '2024-11-03 01:30:00', '2024-11-03T05:30:00Z']
    const t = times.map((time) => ({ wall: time, instant: time }))
    await db.seed({ t })
    await db.expect({ t })
    expect(
      (await sql('select wall, instant from t order by id')).map((found) =>
        found.map((time) => time.slice(11, 16)),
      ),
    ).toEqual([
      ['02:30', '07:30'],
      ['01:30', '06:30'],
      ['01:30', '05:30'],
    ])
    await expectDifference(db.expect({ t: [{ id: 3, instant: times[1] }] }, { mode: 'contains' }))
  })

  if (dialect === 'mysql') {
    test('text outside the character set and a missing value are refused', async () => {
      const { db, sql } = await fresh('create table t (v varchar(3) character set ascii, n int not null)')
      expect(await refusal(db.seed({ t: [{ v: 'é', n: 1 }] }))).toMatch(/^ROW_REJECTED/)
      expect(await refusal(db.seed({ t: [{ v: 'e' }] }))).toMatch(/needs a value for "n"/)
      expect(await sql('select * from t')).toEqual([])
    })
  }
})
