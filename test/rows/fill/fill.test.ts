import { describe, expect, test } from 'vitest'
import { targets, useTarget } from '../../support/targets.js'
import { CARS, lines, refusal } from '../../store/write/support.js'

const COMMON = [
  'int',
  'bigint',
  'smallint',
  'decimal(3,3)',
  'decimal(4,1)',
  'real',
  'char(1)',
  'varchar(3)',
  'varchar(60)',
  'date',
  'time',
  '$timestamp',
]
const OWN = {
  sqlite: { unique: ['uuid', 'blob', 'json', 'timestamptz', 'numeric'], other: ['boolean', 'text', ''] },
  postgres: {
    unique: [
      'uuid',
      'bytea',
      'interval',
      'jsonb',
      'int[]',
      'inet',
      'bit(8)',
      'timestamptz',
      'timetz',
      'money',
      'macaddr',
      'cidr',
    ],
    other: ['boolean', 'mood', 'json', 'point', 'int4range', 'tsvector'],
  },
  mysql: {
    unique: ['binary(16)', 'varbinary(2)', 'year', 'bit(8)', 'timestamp', 'tinyint unsigned'],
    other: ['boolean', "enum('a','b')", "set('a','b')", 'json', 'text', 'blob', 'point'],
  },
}
const key = (column, parent, rest = '') =>
  `${column} int not null ${rest}, foreign key (${column}) references ${parent} (id)`
const rows = (length, row = {}) => Array.from({ length }, () => row)

describe.each(targets)('short rows on $name', (target) => {
  const fresh = useTarget(target)
  const filling = (schema, options = {}) => fresh(schema, { fill: true, reuse: false, ...options })

  test('"defaults" give omitted columns, and never overwrite', async () => {
    const { db, sql } = await fresh(CARS, { defaults: { CAR: { model: 'M[row]', price: 9 } } })
    await db.seed({ car: [{}, { model: null, price: '[default]' }, { model: 'own' }] })
    await db.apply({ car: [{ id: 3, price: 1 }, { id: 4 }] }, 'refresh')
    await db.apply({ car: [{ id: 2 }] }, 'update')
    expect(await lines(sql('select model, price from car order by id'))).toEqual([
      'M1 9.00',
      'NULL 5.00',
      'own 1.00',
      'M2 9.00',
    ])
  })

  test('a row names two columns of a wide table, and the rest is unique and the same each time', async () => {
    const { unique, other } = OWN[target.dialect]
    const columns = [
      ...[...COMMON, ...unique].map((type) => `${type} not null unique`),
      ...other.map((type) => `${type} not null`),
    ]
    const { db, sql } = await filling(
      `${target.dialect === 'postgres' ? "create type mood as enum ('a', 'b');" : ''}
      create table wide (id $id, note text, ${columns.map((type, at) => `c${at} ${type}`)})`,
    )
    const load = async () => {
      await db.seed({ wide: [{}, { c0: 1, c7: '1' }] })
      await db.apply({ wide: rows(28) })
      return sql('select * from wide order by id')
    }
    const first = await load()
    expect(first).toHaveLength(30)
    expect(first[1].slice(0, 3)).toEqual(['2', null, '1'])
    expect(await load()).toEqual(first)
  })

  test('makes required parents once, named ones too, and no others', async () => {
    const { db, sql } = await filling(
      `create table land (id int primary key, name varchar(9) not null); create table extra (id $id);
      create table town (id $id, name varchar(9) not null, ${key('land', 'land')});
      create table shop (id $id, extra int, foreign key (extra) references extra (id), ${key('town', 'town')})`,
      { defaults: { town: { name: 'Ulm' } } },
    )
    await db.seed({ shop: rows(2) })
    await db.apply({ shop: [{}, { town: 7 }] })
    expect(await lines(sql('select * from shop order by id'))).toEqual([
      '1 NULL 1',
      '2 NULL 1',
      '3 NULL 1',
      '4 NULL 7',
    ])
    expect(await lines(sql('select * from town order by id'))).toEqual(['1 Ulm 1', '7 Ulm 1'])
    expect(await lines(sql('select *, (select count(*) from extra) from land'))).toEqual(['1 name-1 0'])
    await db.seed({ shop: [{}, { town: 1 }, { town: 2 }] })
    expect(await lines(sql('select town from shop order by id'))).toEqual(['1', '1', '2'])
  })

  test('makes a named parent beside listed ones that have no id, unless one of them is going to get it', async () => {
    const { db, sql } = await filling(
      `create table tongue (id $id, name varchar(9)); create table letter (${key('tongue', 'tongue')})`,
    )
    const tongues = () => lines(sql('select * from tongue order by id'))
    const letter = (...ids) => ids.map((tongue) => ({ tongue }))
    await db.seed({ tongue: [{ name: 'Manx' }], letter: letter(7, 1) })
    expect(await tongues()).toEqual(['1 Manx', '7 NULL'])
    await db.apply({ tongue: [{ name: 'Scots' }], letter: letter(9, 8) })
    expect(await tongues()).toEqual(['1 Manx', '7 NULL', '8 Scots', '9 NULL'])
    await db.seed({
      tongue: [{ name: 'a' }, { id: 5 }, { name: 'b' }, { id: 6 }],
      letter: letter(1, 2, 7, 8),
    })
    expect(await tongues()).toEqual(['1 a', '2 NULL', '5 NULL', '6 NULL', '7 b', '8 NULL'])
    await db.clean()
    await sql("insert into tongue (name) values ('x'), ('y'); delete from tongue")
    await db.apply({ tongue: [{ name: 'Manx' }], letter: letter(3, 1) })
    expect(await tongues()).toEqual(['1 NULL', '3 Manx'])
  })

  test('makes a named parent beside one whose key is random or NULL', async () => {
    const random = { postgres: 'gen_random_uuid()', mysql: 'uuid()', sqlite: 'hex(randomblob(9))' }
    const { db, sql } = await filling(
      `create table tongue (id varchar(36) default (${random[target.dialect]}) primary key, code varchar(9) unique);
      create table letter (tongue varchar(36) not null, code varchar(9),
        foreign key (tongue) references tongue (id), foreign key (code) references tongue (code))`,
    )
    await db.seed({ tongue: [{}], letter: [{ tongue: 'gv', code: 'x' }] })
    expect(await lines(sql('select count(*) from tongue'))).toEqual(['3'])
  })

  test('fills join tables, one-to-one, composite and self-referring keys', async () => {
    const { db, sql } = await filling(
      `create table a (id $id); create table b (id $id);
      create table ab (${key('a', 'a')}, ${key('b', 'b')}, primary key (a, b));
      create table one (${key('id', 'a', 'primary key')}); create table two (${key('id', 'one', 'primary key')});
      create table line (${key('a', 'a')}, n int not null, primary key (a, n));
      create table part (a int not null, n int not null, foreign key (a, n) references line (a, n));
      create table node (id $id, ${key('up', 'node')})`,
    )
    for (let round = 0; round < 2; round++)
      await db.apply({
        ab: [...rows(2), ...rows(2, { a: 1 })],
        two: rows(2),
        part: [{}, { n: 5 }, { a: 40 }],
        node: rows(2),
      })
    const counts = ['ab', 'one', 'two', 'part', 'node'].map((name) => `(select count(*) from ${name})`)
    expect(await lines(sql(`select ${counts}`))).toEqual(['8 4 4 6 4'])
    expect(await lines(sql('select distinct up from node'))).toEqual(['1'])
  })

  test('a capture takes the value that is invented, or that "defaults" gives', async () => {
    const { db, sql } = await filling(
      'create table t (email varchar(30) not null, code varchar(9), copy varchar(30))',
      { defaults: { t: { code: 'C[row]' } } },
    )
    await db.seed({ t: [{ email: '[capture:email]', code: '[capture:code]', copy: '[var:email]' }] })
    expect(db.vars).toEqual({ email: 'user1@example.com', code: 'C1' })
    expect(await lines(sql('select * from t'))).toEqual(['user1@example.com C1 user1@example.com'])
  })

  test('"refresh" invents nothing for a row that is there', async () => {
    const { db, sql } = await filling(
      `create table a (id $id); create table t (id $id, v int, name varchar(9) not null, ${key('a', 'a', 'unique')})`,
    )
    await db.seed({ t: [{ name: 'own' }] })
    await db.apply({ t: [{ id: 1, v: 2 }] }, 'refresh')
    expect(await lines(sql('select *, (select count(*) from a) from t'))).toEqual(['1 2 own 1 1'])
  })

  test('uses the rows of a kept parent, and never adds one', async () => {
    const { db, sql } = await filling(`create table a (id $id); create table t (${key('a', 'a')})`, {
      keep: 'a',
    })
    expect(await refusal(db.seed({ t: [{}] }))).toMatch(/^TABLE_KEPT/)
    expect(await refusal(db.seed({ t: [{ a: 3 }] }))).toMatch(/^DANGLING_REFERENCE/)
    await sql('insert into a values (4)')
    await db.seed({ t: [{}] })
    expect(await lines(sql('select * from t, a'))).toEqual(['4 4'])
  })

  test('says which default to set where a check defeats it', async () => {
    const startsWithN = `${target.dialect === 'sqlite' ? 'unicode' : 'ascii'}(state) = 110`
    const { db, open, sql } = await filling(
      `create table a (id $id, name varchar(9) not null, age int not null check (sqrt(age) > 40));
      create table t (${key('a', 'a')}, n int not null, state varchar(9) not null, constraint known check (${startsWithN}))`,
    )
    expect(await refusal(db.seed({ t: [{}] }))).toMatch(/^ROW_REJECTED .*defaults: \{ "a": \{ "age": … \} \}/)
    expect(await refusal(db.seed({ t: [{}], a: [{ age: 2000 }] }))).toMatch(
      /defaults: \{ "t": \{ "state": … \} \}/,
    )
    await (await open({ defaults: { a: { age: 1800 }, t: { state: 'new' } } })).seed({ t: [{}] })
    expect(await lines(sql('select age, state from a, t'))).toEqual(['1800 new'])
  })

  if (target.dialect === 'postgres') {
    test("names the column whose domain's check defeats it", async () => {
      const { db } = await filling(
        'create domain adult as int check (sqrt(value) > 40); create table t (n int not null, age adult not null)',
      )
      expect(await refusal(db.seed({ t: [{}] }))).toMatch(/defaults: \{ "t": \{ "age": … \} \}/)
    })
  }
})
