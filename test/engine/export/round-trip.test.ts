import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { DECLARED, LITERALS } from '../../dialects/sqlite/literals.js'
import { targets, useTarget } from '../../support/targets.js'
import { makeFolder } from './folder.js'
import { arrayOf, digits, fraction, joined, moment, STORED, text } from './stored.js'

const RUNS = {
  seed: Number(process.env.FUZZ_SEED ?? 11),
  numRuns: Number(process.env.FUZZ_RUNS ?? 4),
  endOnFailure: true,
}
const FILES = {
  yaml: 'a.yml',
  json: 'a.json',
  xml: 'a.xml',
  'full-xml': 'b.xml',
  csv: 'csv',
  tsv: 'tsv',
  xlsx: 'a.xlsx',
}

const storable = (values) => values.filter((value) => !/\0|\\u0000|\\ud[89a-f]/.test(value))
const modern = joined(
  fc
    .date({ min: new Date('1971-01-01Z'), max: new Date('2037-01-01Z'), noInvalidDate: true })
    .map((date) => date.toISOString().slice(0, 19).replace('T', ' ')),
  fraction,
)
const finite = (floats) => floats({ noNaN: true, noDefaultInfinity: true }).map(String)
const bytes = (values) => values.map((hex) => ({ sql: `X'${hex.slice(2)}'` }))
const laxDate = fc.constantFrom(
  '0000-00-00',
  '2024-00-00',
  '0000-03-00',
  '2024-00-31',
  '2023-02-29',
  '2024-04-31',
)
const jsonDoubles = fc
  .array(
    fc.oneof(
      fc.double({ min: 0, max: 10, noNaN: true }),
      fc.nat().map((n) => n / 365),
      finite(fc.double).map(Number),
    ),
    { minLength: 1 },
  )
  .map((numbers) => ({ sql: `json_object('n', json_array(${numbers.map((n) => n.toExponential())}))` }))

/** On SQLite any column may hold any of these. */
const anyClass = fc.oneof(
  fc.oneof(STORED.bigint, finite(fc.double), fc.constantFrom(...LITERALS)).map((sql) => ({ sql })),
  text,
  bytes(STORED.bytea),
)

function inEveryClass(usual) {
  const types = [...new Set([...Object.keys(usual), ...DECLARED])]
  return Object.fromEntries(types.map((type) => [type, fc.oneof(usual[type] ?? anyClass, anyClass)]))
}

const COLUMNS = {
  sqlite: inEveryClass({
    text,
    'varchar(200)': text,
    'char(5)': STORED.char,
    boolean: fc.constantFrom('0', '1'),
    bigint: STORED.bigint,
    numeric: digits(/^-?[1-9][0-9]{0,6}(\.[0-9]{1,8})?$/),
    'decimal(5,2)': STORED.money,
    real: finite(fc.double),
    date: moment.map((time) => time.slice(0, 10)),
    datetime: joined(moment, fraction),
    json: storable(STORED.json),
    uuid: STORED.uuid,
    blob: bytes(STORED.bytea),
  }),
  postgres: {
    text: storable(text),
    'varchar(200)': storable(text),
    'char(5)': STORED.char,
    boolean: STORED.boolean,
    smallint: fc.integer({ min: -32768, max: 32767 }).map(String),
    bigint: STORED.bigint,
    numeric: STORED.numeric,
    'numeric(5,2)': STORED.money,
    money: STORED.money,
    real: STORED.real,
    'double precision': STORED.double,
    date: STORED.date.filter((date) => date !== '0000-00-00'),
    time: STORED.time,
    timetz: STORED.timetz,
    timestamp: STORED.timestamp,
    timestamptz: STORED.zoned,
    interval: STORED.interval,
    json: storable(STORED.json),
    jsonb: storable(STORED.json),
    'text[]': storable(STORED.texts),
    'timestamptz[]': STORED.moments,
    'jsonb[]': storable(STORED.documents),
    'bytea[]': arrayOf(STORED.bytea),
    uuid: STORED.uuid,
    bytea: STORED.bytea,
    'bit(8)': STORED.bit8,
    varbit: STORED.varbit,
    mood: fc.constantFrom('', 'null', '[any]', 'js:1', '=A1'),
    positive: fc.nat().map(String),
    inet: fc.ipV4(),
    int4range: fc.constantFrom('[1,5)', 'empty', '(,3)'),
    numrange: fc.constantFrom('[1.5,2]', '[0,0]'),
    point: fc.constantFrom('(1,2)', '(-0.5,1e+30)'),
  },
  mysql: {
    text,
    'varchar(200) collate utf8mb4_bin': text,
    'char(5)': STORED.char,
    boolean: STORED.flag,
    'int(6) zerofill': fc.nat().map(String),
    bigint: STORED.bigint,
    'bigint unsigned': fc.bigInt(0n, 2n ** 64n - 1n).map(String),
    'decimal(45,20)': digits(/^-?[1-9][0-9]{0,20}(\.[0-9]{1,20})?$/),
    'decimal(6,3)': digits(/^[1-9]\.[0-9]{3}$/),
    float: finite(fc.float).filter((float) => Math.abs(float) < 3e38),
    double: finite(fc.double),
    date: fc.oneof(
      moment.map((time) => time.slice(0, 10)),
      laxDate,
    ),
    year: fc.oneof(fc.integer({ min: 1901, max: 2155 }).map(String), fc.constant('0000')),
    'time(6)': STORED.duration,
    'datetime(6)': joined(
      fc.oneof(
        moment,
        laxDate.map((date) => `${date} 10:00:00`),
        fc.constant('0000-00-00 00:00:00'),
      ),
      fraction,
    ),
    'timestamp(6) null': fc.oneof(modern, fc.constant('0000-00-00')),
    json: fc.oneof(storable(STORED.json), jsonDoubles),
    "enum('a', '0')": fc.constantFrom('a', '0', 'no label'),
    "enum('', 'null', '[any]', 'js:1', '=A1', '2')": fc.constantFrom('', 'null', '[any]', 'js:1', '=A1', '2'),
    "set('a', 'b', 'c')": STORED.set,
    blob: bytes(STORED.bytea),
    'binary(16)': bytes(STORED.binary16),
    'bit(8)': STORED.bit8.map((bits) => ({ sql: `b'${bits}'` })),
    'bit(1)': fc.constantFrom({ sql: "b'0'" }, { sql: "b'1'" }),
    point: fc.constantFrom({ sql: 'point(1, 2.5)' }),
  },
}

const DIALECTS = {
  sqlite: {
    prelude: '',
    literal: (value) => value.sql ?? `cast(X'${Buffer.from(value).toString('hex')}' as text)`,
    exactly: (name) => `typeof(${name}), iif(typeof(${name}) = 'text', hex(${name}), ${name})`,
  },
  postgres: {
    prelude:
      "create type mood as enum ('', 'null', '[any]', 'js:1', '=A1'); create domain positive as int check (value >= 0);",
    literal: (value) => `'${value.replaceAll("'", "''")}'`,
    exactly: (name) => `${name}::text`,
  },
  mysql: {
    prelude: "set sql_mode = 'ALLOW_INVALID_DATES';",
    literal: (value) => value.sql ?? `convert(X'${Buffer.from(value).toString('hex')}' using utf8mb4)`,
    exactly: (name, type) => (type === 'float' ? `${name} + 0e0` : `hex(concat(${name}))`),
  },
}

describe.each(targets)('on $name', (target) => {
  const fresh = useTarget(target)
  const { prelude, literal, exactly } = DIALECTS[target.dialect]
  const types = Object.keys(COLUMNS[target.dialect])
  const columns = types.map((type, at) => `c${at} ${type}`).join(', ')
  const selected = types.map((type, at) => exactly(`c${at}`, type)).join(', ')
  const row = fc.tuple(
    ...Object.values(COLUMNS[target.dialect]).map((values) => fc.option(values, { freq: 6 })),
  )

  test.each([{}, { timeZone: 'America/St_Johns', decimalSeparator: ',', scripts: true }])(
    'export then seed gives the same rows in every format, with %j',
    async (options) => {
      const { db, sql } = await fresh(
        `${prelude} create table keyed (id $id, ${columns}, twice int generated always as (case when c5 is null then 0 else 2 end) stored);
         create table keyless (${columns}); create table unused (id $id)`,
        options,
      )
      const { at } = makeFolder()
      const stored = async () => [
        await sql(`select id, twice, ${selected} from keyed order by id`),
        (await sql(`select ${selected} from keyless`)).map((cells) => JSON.stringify(cells)).sort(),
      ]
      const property = fc.asyncProperty(fc.array(row, { minLength: 8, maxLength: 20 }), async (rows) => {
        const tuples = [...rows, rows[0], types.map(() => null)]
          .map((cells) => `(${cells.map((cell) => (cell === null ? 'null' : literal(cell)))})`)
          .join()
        const names = types.map((_, at) => `c${at}`)
        await sql(`delete from keyed; delete from keyless;
          insert into keyed (${names}) values ${tuples}; insert into keyless values ${tuples}`)
        const before = await stored()
        expect(before[1]).toHaveLength(rows.length + 2)
        for (const [format, file] of Object.entries(FILES)) {
          await db.export(at(file), { format })
          await db.expect(at(file), { mode: 'strict' })
          await sql('delete from keyed; delete from keyless')
          await db.seed(at(file))
          expect(await stored(), format).toEqual(before)
        }
      })
      await fc.assert(property, RUNS)
    },
  )
})
