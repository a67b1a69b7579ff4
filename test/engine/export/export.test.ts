import { readdirSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { engineOf } from '../../../src/engine/database.js'
import { exportDataset } from '../../../src/engine/export/export.js'
import { withCall } from '../../../src/store/session/call.js'
import { ddl, failure, targets, useTarget } from '../../support/targets.js'
import { makeFolder } from './folder.js'

const SHOP = `
  create table country (code varchar(2) primary key);
  create table owner (id $id, name varchar(20), boss_id int, country varchar(2),
    foreign key (boss_id) references owner (id), foreign key (country) references country (code));
  create table car (id $id, model varchar(20), price int, owner_id int, foreign key (owner_id) references owner (id));
  create table tag (car_id int, label varchar(10), foreign key (car_id) references car (id));
  create table knex_migrations (id int);
  create view costly as select model from car where price > 100;
  insert into knex_migrations values (1);
  insert into country values ('it'), ('de'), ('fr');
  insert into owner values (1, 'Zoe', null, 'it'), (2, 'Bob', 1, 'de'), (3, 'Ada', 2, null), (4, 'Eve', null, 'fr');
  insert into car values (3, 'Fiat', 10, 4), (1, 'Ferrari', 900, 3), (2, 'Audi', 200, null), (4, 'Opel', 20, 1);
  insert into tag values (1, 'red'), (3, 'old'), (1, 'fast'), (1, 'red')`

/** Numbers from 0 to 9999, as the column n. */
const NUMBERS = `(select a.d + 10 * b.d + 100 * c.d + 1000 * e.d as n from digit a, digit b, digit c, digit e) numbers`
const DIGITS =
  'create table digit (d int); insert into digit values (3), (1), (4), (0), (5), (9), (2), (6), (8), (7)'

describe.each(targets)('export on $name', (target) => {
  const fresh = useTarget(target)

  async function setUp(schema = SHOP, options = {}, files = {}) {
    const folder = makeFolder(files)
    const made = await fresh(schema, { datasets: folder.folder, ...options })
    const exported = async (more) => {
      await made.db.export(folder.at('out.json'), more)
      return JSON.parse(folder.read('out.json'))
    }
    return { ...made, ...folder, exported }
  }
  const ids = (rows) => rows.map(({ id }) => id)

  test('takes every managed table, parents first, in the order of its key or else its columns', async () => {
    const all = await (await setUp()).exported()
    expect(Object.keys(all)).toEqual(['country', 'owner', 'car', 'tag'])
    expect(ids(all.car)).toEqual([1, 2, 3, 4])
    expect(all.tag.map(({ label }) => label)).toEqual(['fast', 'red', 'red', 'old'])
  })

  test('takes named tables, views, conditions and queries', async () => {
    const { exported } = await setUp()
    expect(Object.keys(await exported({ tables: 'COSTLY, knex_migrations' })).sort()).toEqual([
      'costly',
      'knex_migrations',
    ])
    for (const where of ['price > 100 -- costly', 'car.price > 100', 'THIS.price > 100'])
      expect(ids((await exported({ tables: ['car'], where })).car)).toEqual([1, 2])
    expect(await exported({ tables: 'country', where: { owner: 'id = 4' } })).toMatchObject({
      country: [{ code: 'de' }, { code: 'fr' }, { code: 'it' }],
      owner: [{ name: 'Eve' }],
    })
    expect(await exported({ query: 'select model from car where id < 3 order by model;' })).toEqual({
      car: [{ model: 'Audi' }, { model: 'Ferrari' }],
    })
    expect(
      await exported({
        query: { total: 'select count(*) as n from car', none: 'select id from car where id = 0' },
      }),
    ).toEqual({
      total: [{ n: 4 }],
      none: [],
    })
  })

  test('follows references to the end, and the result loads alone', async () => {
    const { db, sql, at, exported } = await setUp()
    const byQuery = await exported({ query: 'select id, owner_id from car where id = 3', follow: true })
    expect([byQuery.country, ids(byQuery.owner)]).toEqual([[{ code: 'fr' }], [4]])
    expect(ids((await exported({ where: { owner: 'id = 2' }, follow: true })).owner)).toEqual([1, 2])
    await exported({ where: { tag: "label = 'fast'", car: 'id = 2' }, follow: true })
    await db.seed(at('out.json'))
    await db.expect(at('out.json'), { mode: 'strict' })
    expect(await sql('select id from car order by id')).toEqual([['1'], ['2']])
    expect(await sql('select id from owner order by id')).toEqual([['1'], ['2'], ['3']])
    expect(await sql('select code from country order by code')).toEqual([['de'], ['it']])
  })

  test('follows cycles and composite keys, but not into a kept table', async () => {
    const { exported } = await setUp(
      `create table kind (id int primary key);
       create table part (a int, b varchar(5), next_id int, primary key (a, b));
       create table kit (id int primary key, a int, b varchar(5), kind_id int,
         foreign key (a, b) references part (a, b), foreign key (kind_id) references kind (id));
       insert into kind values (1);
       insert into part values (1, 'x''', 2), (1, 'y', 1), (2, 'y', 3);
       insert into kit values (1, 1, 'x''', 1), (2, 1, 'y', 1), (3, 2, 'y', 1), (4, 2, null, 1);
       alter table part add foreign key (next_id) references kit (id)`,
      { keep: 'kind' },
    )
    const { kit, part, ...others } = await exported({ where: { kit: 'id in (1, 4)' }, follow: true })
    expect([ids(kit), part.map(({ b }) => b), others]).toEqual([[1, 2, 4], ["x'", 'y'], {}])
  })

  test('reads long tables in batches, losing and repeating no row, however short the step timeout', async () => {
    const { db, at, read } = await setUp(`${DIGITS};
      create table pair (a int, b varchar(8), primary key (a, b)); insert into pair select n % 7, concat('k', n) from ${NUMBERS};
      create table loose (word varchar(8)); insert into loose select case n % 3 when 0 then 'a' when 1 then 'A' else 'a ' end from ${NUMBERS}`)
    const { opened, settings } = engineOf(db)
    await exportDataset({ opened, settings: { ...settings, timeout: 1 } }, at('out.json'))
    const { pair, loose } = JSON.parse(read('out.json'))
    expect([pair.length, new Set(pair.map(({ b }) => b)).size]).toEqual([10_000, 10_000])
    expect(['a', 'A', 'a '].map((word) => loose.filter((row) => row.word === word).length)).toEqual([
      3334, 3333, 3333,
    ])
  })

  test('a file that cannot be finished leaves the database usable', async () => {
    const { db, at, exported } = await setUp(`${DIGITS};
      create table page (name varchar(300) primary key, body text);
      insert into page select concat(repeat('x', 290), n), repeat('y', 300) from ${NUMBERS}`)
    const query = {
      page: ddl(
        target.dialect,
        "select name, case when name like '%x3000' then repeat('z', 40000) else body end as body from page order by name",
      ),
    }
    expect((await failure(db.export(at('out.xlsx'), { query }))).code).toBe('EXPORT_FAILED')
    const { page } = await exported({ tables: 'page' })
    expect(new Set(page.map(({ name }) => name)).size).toBe(10_000)
  })

  test('sees the rows of a scenario that will be rolled back, and leaves its transaction usable', async () => {
    const { db, sql, exported } = await setUp()
    const { application, settings } = engineOf(db)
    await withCall(settings, (call) => application.beginScenario(call))
    await db.apply({ car: [{ id: 9 }] })
    expect((await failure(exported({ where: { car: 'nothing = 1' } }))).code).toBe('SQL_FAILED')
    expect(ids((await exported()).car)).toContain(9)
    await withCall(settings, (call) => application.endScenario(call))
    expect(await sql('select count(*) from car')).toEqual([['4']])
  })

  test('refuses mistakes, changing neither the database nor the file', async () => {
    const { db, sql, at, read, folder } = await setUp(SHOP, {}, { 'out.yml': 'broken: [' })
    for (const [options, code, message] of [
      [{ table: 'car' }, 'USAGE_INVALID', 'Did you mean "tables"'],
      [{ tables: [] }, 'USAGE_INVALID', '"tables" must be'],
      [{ tables: 'car', where: ' ' }, 'USAGE_INVALID', '"where" must be'],
      [{ format: 'pdf' }, 'USAGE_INVALID', '"format" must be'],
      [{ where: 'id = 1' }, 'USAGE_INVALID', 'needs the tables'],
      [{ tables: 'cars' }, 'UNKNOWN_TABLE', 'Did you mean "car"'],
      [{ tables: 'owner, car', where: "name = 'Ada'" }, 'SQL_FAILED', 'table "car"'],
      [{ tables: 'tag', where: '1 = 1); commit; delete from tag; select (1' }, 'SQL_FAILED', 'table "tag"'],
      [{ query: 'delete from tag' }, 'USAGE_INVALID', 'read-only'],
      [{ query: 'select * from owner where id = 3', follow: true }, 'USAGE_INVALID', 'does not return'],
    ]) {
      const error = await failure(db.export(at('out.yml'), options))
      expect([error.code, error.message]).toEqual([code, expect.stringContaining(message)])
    }
    expect([readdirSync(folder), read('out.yml')]).toEqual([['out.yml'], 'broken: ['])
    expect(await sql('select count(*) from tag')).toEqual([['4']])
    await db.export(at('out.yml'), { tables: 'country' })
    expect(read('out.yml')).toBe('country:\n  - code: de\n  - code: fr\n  - code: it\n')
  })

  test("saves each of a descriptor's ranges to its own file", async () => {
    const descriptor = `<dataset>
      <table name="country"><fileName>data/country.txt</fileName></table>
      <table name="owner"><fileName>data/owner.csv</fileName><orderBy>THIS.name desc</orderBy>
        <columns><column>name</column><column>id</column></columns></table>
      <table name="car"><fileName>data/car.csv</fileName><dataRange>criteria</dataRange>
        <criteria>t.car_id = THIS.id</criteria><relatedTable sqlId="tag" alias="t"/><orderBy>t.label</orderBy></table>
      <table name="tag"><fileName>data/tag.csv</fileName><dataRange>criteria</dataRange>
        <criteria>THIS.car_id = c.id</criteria><relatedTable sqlId="car" alias="c"/><orderBy>c.price</orderBy></table>
      <table name="knex_migrations"/></dataset>`
    const { db, at, read } = await setUp(SHOP, {}, { 'demo.xml': descriptor })
    await db.export('demo')
    expect(read('data/country.txt')).toBe('code\nde\nfr\nit\n')
    expect(read('data/owner.csv')).toBe('name,id\nZoe,1\nEve,4\nBob,2\nAda,3\n')
    expect(read('data/car.csv')).toBe('id,model,owner_id,price\n1,Ferrari,3,900\n3,Fiat,4,10\n')
    expect(read('data/tag.csv')).toBe('car_id,label\n3,old\n1,fast\n1,red\n1,red\n')
    await db.expect('demo.xml')
    expect((await failure(db.export(at('demo.xml'), { tables: 'car' }))).message).toContain(
      'is a range descriptor',
    )
    expect(read('demo.xml')).toBe(descriptor)
  })

  test('never overwrites a descriptor, and saves all of its files or none', async () => {
    const files = {
      'broken.yml': '$ranges:\n  car: { fileNam: car.csv }',
      'unsaved.yml': '$ranges:\n  car: { dataRange: criteria, criteria: id = 1 }',
      'own.yml': '$ranges:\n  car: { fileName: own.yml }',
      'shared.yml': '$ranges:\n  car: { fileName: a.csv }\n  tag: { fileName: a.csv }',
      'late.yml': '$ranges:\n  car: { fileName: a.csv }\n  tag: { fileName: b.csv, orderBy: nothing }',
    }
    const { db, at, read, folder } = await setUp(SHOP, {}, files)
    for (const [name, text] of Object.entries(files)) {
      expect((await failure(db.export(at(name)))).message).toMatch(new RegExp(`${name}:[23]: `))
      expect(read(name)).toBe(text)
    }
    expect(readdirSync(folder)).toHaveLength(5)
  })

  if (target.name !== 'embedded') {
    test('gives one snapshot, whatever is committed meanwhile', async () => {
      const { db, sql, at, read } = await setUp()
      // Without WAL, SQLite lets nobody commit while we read.
      if (target.dialect === 'sqlite') await sql('pragma journal_mode = wal')
      // Another session commits just before the second table is read.
      const { opened, settings } = engineOf(db)
      const { ownConnection } = opened.local.store.session
      const connection = await withCall(settings, ({ rules }) => ownConnection.open(rules))
      const method = connection.stream ? 'stream' : 'querySingle'
      const ask = connection[method].bind(connection)
      let tables = 0
      connection[method] = async (text) => {
        if (++tables === 2)
          await sql("insert into country values ('uk'); insert into owner values (9, 'New', null, 'uk')")
        return ask(text)
      }
      await db.export(at('out.json'))
      expect(await sql('select count(*) from owner')).toEqual([['5']])
      expect(ids(JSON.parse(read('out.json')).owner)).toEqual([1, 2, 3, 4])
    })
  }
})
