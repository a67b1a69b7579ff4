import { describe, expect, onTestFinished, test } from 'vitest'
import { runOnce } from '../../support/servers.js'
import { targets, useTarget } from '../../support/targets.js'
import { CARS, lines, refusal, trigger } from './support.js'

const ADA = { owner: [{ id: 1, name: 'Ada' }], car: [{ id: 1, model: 'A', owner_id: 1 }] }

describe.each(targets)('cleaning on $name', (target) => {
  const fresh = useTarget(target)
  const { dialect } = target

  test('empties children and keyless tables, but not history, kept tables or what a view shows', async () => {
    const { db, sql } = await fresh(
      `${CARS}; create table log (line text); create table ref_country (code char(2));
      create table flyway_schema_history (v int); create table "SequelizeMeta" (v int);
      create view countries as select * from ref_country;
      insert into ref_country values ('fr'); insert into flyway_schema_history values (1);
      insert into "SequelizeMeta" values (1); insert into log values ('a'), ('a');
      insert into owner (name) values ('Old'); insert into car (owner_id) values (1)`,
      { keep: 'REF_*' },
    )
    await db.seed({ owner: [{ name: 'New' }] })
    const tables = ['owner', 'car', 'log', 'ref_country', 'flyway_schema_history', '"SequelizeMeta"']
    expect(await lines(sql(`select ${tables.map((name) => `(select count(*) from ${name})`)}`))).toEqual([
      '1 0 0 1 1 1',
    ])
    expect(await refusal(db.apply({ ref_country: [{ code: 'de' }] }))).toMatch(/^TABLE_KEPT .*ref_country/)
    expect(await refusal(db.apply({ countries: [] }, 'delete-all'))).toMatch(/^TABLE_NOT_WRITABLE/)
    await db.apply({ ref_country: [{ code: 'de' }] }, 'insert')
    expect(await lines(sql('select * from ref_country order by 1'))).toEqual(['de', 'fr'])
  })

  test.each(['cascade', 'set null', 'restrict'])(
    'never reaches a kept table by "on delete %s"',
    async (rule) => {
      const { db, sql } = await fresh(
        `${CARS.replace('cascade', rule)}; insert into owner (name) values ('Ada'); insert into car (owner_id) values (1)`,
        { keep: 'car' },
      )
      expect(await refusal(db.clean())).toMatch(/^ROWS_DEPEND .*"owner".*"car"/)
      expect(await lines(sql('select name from car join owner on owner.id = owner_id'))).toEqual(['Ada'])
      await sql('update car set owner_id = null')
      await db.clean()
      expect(await lines(sql('select count(*), (select count(*) from owner) from car'))).toEqual(['1 0'])
    },
  )

  test('never reaches a kept table by a trigger', async () => {
    const { db, sql } = await fresh(
      `${CARS}; create table kept (v int); insert into kept values (1); insert into car (model) values ('A');
      ${trigger(dialect, 'wipe', 'after delete on car', 'delete from kept')}`,
      { keep: 'kept' },
    )
    expect(await refusal(db.clean())).toMatch(/^ROWS_DEPEND .*"car".*"kept"/)
    expect(await lines(sql('select v, model from kept, car'))).toEqual(['1 A'])
  })

  test('a misspelt "keep" loses nothing', async () => {
    const { db, sql } = await fresh(`${CARS}; insert into owner (name) values ('Ada')`, { keep: 'owners' })
    expect(await refusal(db.clean())).toMatch(/^CONFIG_INVALID .*"owners".*"owner"/)
    expect(await lines(sql('select name from owner'))).toEqual(['Ada'])
  })

  test('what triggers write is the same after every seed', async () => {
    const { db, sql } = await fresh(
      `${CARS}; create table trail (id $id, what varchar(20));
      ${trigger(dialect, 'added', 'after insert on car', "insert into trail (what) values ('added')")};
      ${trigger(dialect, 'gone', 'after delete on car', "insert into trail (what) values ('gone')")}`,
    )
    for (let round = 0; round < 3; round++) {
      await db.seed(ADA)
      expect(await lines(sql('select * from trail'))).toEqual(['1 added'])
      if (round) await sql("insert into car (model) values ('B')")
    }
    for (let round = 0; round < 2; round++) {
      await db.seed({ ...ADA, trail: [1, 2, 3].map((id) => ({ id, what: 'listed' })) })
      expect(await lines(sql('select * from trail order by id'))).toEqual([
        '1 listed',
        '2 listed',
        '3 listed',
        '4 added',
      ])
    }
    await db.clean()
    expect(await sql('select * from trail')).toEqual([])
  })

  test("the application's next id follows the seeded ones, whatever ran before", async () => {
    const { db, sql } = await fresh(CARS)
    for (const before of [[], [{ id: 900 }], [{ id: 1 }, { id: 2 }]]) {
      await db.seed({ car: before })
      await db.seed({ car: [{ id: 2 }, { id: 1 }] })
      await sql("insert into car (model) values ('app'); insert into owner (name) values ('app')")
      expect(await lines(sql("select car.id, owner.id from car, owner where model = 'app'"))).toEqual(['3 1'])
    }
    await db.seed({
      car: [{ model: 'a' }, { id: 1, model: 'b' }, { id: 0, model: 'c' }, { id: null, model: 'd' }],
    })
    await db.apply({ car: [{ id: 10, model: 'e' }] })
    await db.apply({ car: [{ model: 'f' }] })
    await sql("insert into car (model) values ('g')")
    expect(await lines(sql('select id from car order by model'))).toEqual([
      '2',
      '1',
      '0',
      '3',
      '10',
      '11',
      '12',
    ])
  })

  if (dialect === 'postgres') {
    test('"schemas" limits it, and tells same-named tables apart', async () => {
      const { db, open, sql } = await fresh(
        `create schema a; create schema b; create table a.t (v int); create table b.t (v int)`,
      )
      expect(await refusal(db.seed({ t: [] }))).toMatch(/^AMBIGUOUS_NAME .*"a.t".*"b.t"/)
      await db.seed({ 'a.t': [{ v: 1 }], 'B.T': [{ v: 2 }] })
      const narrow = await open({ schemas: 'a' })
      await narrow.seed({ t: [{ v: 3 }] })
      expect(await refusal(narrow.apply({ 'b.t': [{ v: 4 }] }))).toMatch(/^TABLE_KEPT .*"schemas"/)
      expect(await lines(sql('select * from a.t, b.t'))).toEqual(['3 2'])
      expect(await refusal(open({ schemas: 'c' }).then((other) => other.clean()))).toMatch(/^CONFIG_INVALID/)
    })

    test('spares a kept partition, and a kept table that inherits', async () => {
      const { db, sql } = await fresh(
        `create table p (v int) partition by list (v); create table kept_p partition of p default;
        create table base (v int); create table kept_heir () inherits (base);
        insert into p values (1); insert into base values (2); insert into kept_heir values (3)`,
        { keep: 'kept_*' },
      )
      await db.clean()
      expect(await lines(sql('select * from p union all select * from base'))).toEqual(['1', '3'])
    })

    test('spares a partition in a schema that is not managed', async () => {
      const { db, sql } = await fresh(
        `create schema archive; create table p (v int) partition by list (v);
        create table archive.old partition of p default; insert into p values (1)`,
        { schemas: 'public' },
      )
      await db.clean()
      expect(await lines(sql('select * from archive.old'))).toEqual(['1'])
    })

    test('identities, shared, descending and cast sequences all follow the rows', async () => {
      const { db, sql } = await fresh(
        `create sequence shared; create sequence down increment -1; create sequence wide;
        create table a (id int generated always as identity (start 10 increment 10), n int default nextval('down'),
          m int default nextval('wide')::int);
        create table b (id int default nextval('shared')); create table kept (id int default nextval('shared'));
        insert into kept values (50)`,
        { keep: 'kept' },
      )
      for (let round = 0; round < 2; round++) {
        await db.seed({ a: [{ id: 30, n: -4, m: 7 }], b: [{ id: 1 }] })
        expect(await lines(sql('insert into a default values returning *'))).toEqual(['40 -5 8'])
        expect(await lines(sql('insert into b default values returning *'))).toEqual(['51'])
      }
    })
  }

  if (target.name === 'postgres') {
    test("spares an extension's table", async () => {
      const { db, sql, adminUrl } = await fresh('create table theirs (v int); insert into theirs values (1)')
      await runOnce(adminUrl, 'create extension citext; alter extension citext add table theirs')
      await db.clean()
      expect(await lines(sql('select * from theirs'))).toEqual(['1'])
    })
  }

  if (dialect === 'mysql') {
    test('never reaches another database, seen or not', async () => {
      const { db, open, sql, name, adminUrl } = await fresh(CARS)
      const other = await target.createDatabase()
      onTestFinished(() => other.drop())
      await db.seed(ADA)
      await runOnce(
        other.adminUrl,
        `create table car (owner_id int, foreign key (owner_id) references ${name}.owner (id) on delete cascade);
        insert into car values (1)`,
      )
      const admin = await open({ url: adminUrl })
      expect(await refusal(admin.clean())).toMatch(/^ROWS_DEPEND/)
      expect(await refusal(admin.apply({ [`${other.name}.car`]: [] }, 'delete-all'))).toMatch(
        /^TABLE_NOT_WRITABLE/,
      )
      await db.clean()
      expect(await sql('select * from owner')).toEqual([])
      expect(await runOnce(other.url, 'select * from car')).toEqual([['1']])
    })

    test('MyISAM tables load and clean, and a refused row is named', async () => {
      const { db, sql } = await fresh('create table t (id $id, v int unique) engine = MyISAM')
      expect(await refusal(db.seed({ t: [{ v: 1 }, { v: 1 }] }))).toMatch(/^ROW_REJECTED .*:2: /)
      await db.seed({ t: [{ v: 7 }] })
      expect(await lines(sql('select * from t'))).toEqual(['1 7'])
    })
  }
})
