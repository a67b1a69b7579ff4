import { appendFileSync, writeFileSync } from 'node:fs'
import { describe, expect, onTestFinished, test } from 'vitest'
import { connect } from '../../../src/index.js'
import { databases, runOnce } from '../../support/servers.js'
import { command, SHOP, TEST_ROWS, useBackups, WANTED } from './support.js'

const seed = (db) => db.seed(TEST_ROWS)

const ODD_VALUES = {
  postgres: `create table odd (id int generated always as identity primary key, twice int generated always as (id * 2) stored,
      t text, b bytea, f float8, r real, n numeric, at timestamptz, j json, a text[], i interval, m money, g int4range);
    insert into odd (t, b, f, r, n, at, j, a, i, m, g) values
      (E'[null] \\\\ "a"\\n😀', '\\x00ff0a', 0.1::float8 + 0.2, 1.1, 'NaN', 'infinity', '{"a" :  1}', '{NULL,"",x}', '-1 mon 2 days', 1.5, '[1,3)'),
      ('', '', '-0', null, 1.50, '2024-10-27 00:30:00.123456+00', 'null', '{}', null, null, 'empty')`,
  mysql: `create table odd (id int auto_increment primary key, twice int generated always as (length(t) * 2) stored,
      t text, b blob, f double, r float, n decimal(40, 20), at timestamp(6) null, j json, bits bit(9), y year, s set('a', 'b'), p point,
      stamp datetime default now() on update now());
    insert into odd (t, b, f, r, n, at, j, bits, y, s, p, stamp) values
      ('[null] \\\\ "a"\\n😀', x'00ff0a', 0.1e0 + 0.2e0, 1.2345678, 12345678901234567890.12345678901234567891, '2024-10-27 00:30:00.123456',
        '{"a": 1}', b'100000001', 1999, 'a,b', point(0.1, 1e-30), '2001-01-01'),
      ('', '', null, null, 1.5, null, 'null', b'0', null, '', null, null);
    update odd set id = 0, stamp = stamp where id = 2`,
  sqlite: `create table odd (id integer primary key, twice int generated always as (id * 2) stored, t text, b blob, f real, n int, at datetime, any);
    insert into odd (t, b, f, n, at, any) values ('[null] \\ "a"' || char(10) || '😀', x'00ff0a', 0.1 + 0.2, 9007199254740993, '2024-10-27 00:30:00', 1),
      ('', x'', null, 'not a number', 1730000000000, '1')`,
}

const LOGGING = {
  postgres: `create function log_car() returns trigger language plpgsql as $$ begin insert into log values (new.model); return new; end $$;
    create trigger log_car after insert on car for each row execute function log_car()`,
  mysql: 'create trigger log_car after insert on car for each row insert into log values (new.model)',
  sqlite: 'create trigger log_car after insert on car begin insert into log values (new.model); end',
}

/** Tables `a` and `b`, which are hard to read or to empty. */
const HARD_TABLES = {
  postgres: `create table a (id int, part int) partition by list (part); create table a1 partition of a for values in (1);
    create table b (id int); create table b_child (more int) inherits (b);
    insert into a values (1, 1); insert into b values (1); insert into b_child values (2, 3);
    create rule never as on delete to b_child do instead nothing;
    alter table b enable row level security, force row level security; create policy everyone on b using (true)`,
  mysql: `create table a (id int) engine = MyISAM; create table b (id int); insert into a values (1), (1); insert into b values (2);
    create trigger never before delete on b for each row signal sqlstate '45000'`,
  sqlite: `create table a (id int primary key) without rowid; create table b (id int); insert into a values (1); insert into b values (2);
    create trigger never before delete on b begin select raise(abort, 'no'); end`,
}

describe.each(databases)('restore on $name', (target) => {
  const fresh = useBackups(target)

  if (target.dialect === 'mysql')
    test('says how to give back rows that had no parent', async () => {
      const { run, sql, restore, dump, cache } = await fresh(SHOP)
      await sql(
        "set foreign_key_checks = 0; insert into car values (1, 'Fiat', 9); set foreign_key_checks = 1",
      )
      const wanted = await dump()
      await run((db) => db.clean())
      expect((await restore()).stderr).toMatch(/no row with id = 9\. To restore .* "disableConstraints"/)
      writeFileSync(cache.at('config.json'), '{ "disableConstraints": true }')
      expect(await restore()).toMatchObject({ code: 0 })
      expect(await dump()).toEqual(wanted)
    })

  test('gives back the exact values', async () => {
    const { run, sql, restore } = await fresh(ODD_VALUES[target.dialect])
    const more = {
      postgres: '',
      mysql: ', hex(b), hex(p), bits + 0, r + 0e0',
      sqlite: ', hex(b), typeof(n), typeof(at), typeof(any), quote(f)',
    }
    const read = () => sql(`select odd.* ${more[target.dialect]} from odd order by id`)
    const wanted = await read()
    await run((db) => db.clean(), { timeZone: 'Europe/Berlin' })
    expect(await read()).toEqual([])
    expect(await restore()).toMatchObject({ code: 0, stdout: expect.stringContaining('odd  2 rows') })
    expect(await read()).toEqual(wanted)
  })

  test('fills tables that are kept by now, fires no trigger, and moves ids past the rows', async () => {
    const made = await fresh(
      `${SHOP}; create table log (model varchar(20)); ${LOGGING[target.dialect]}; ${WANTED}`,
    )
    const { run, dump, sql, restore, cache, warnings } = made
    const wanted = await dump('country', 'owner', 'car', 'log')
    await run(seed)
    cache.write('config.json', '{ "keep": "country" }')
    const { code, stderr } = await restore()
    expect([code, warnings()], stderr).toEqual([0, []])
    expect(stderr).toMatch(/"keep": (?!.*"country").*"owner"/)
    expect(await dump('country', 'owner', 'car', 'log')).toEqual(wanted)
    await sql("insert into owner (name) values ('Cy')")
    expect(await sql("select id from owner where name = 'Cy'")).toEqual([['8']])
  })

  test('empties other tables only if their test rows are in the way', async () => {
    const { run, dump, restore } = await fresh(`${SHOP}; insert into country values ('no', 'Norway')`)
    await run((db) =>
      db.seed({ country: [{ code: 'no', name: 'Test' }], owner: [{ id: 1, name: 'Ada', country: 'no' }] }),
    )
    expect((await restore()).code).toBe(0)
    expect(await dump()).toEqual([[['no', 'Norway']], [['1', 'Ada', 'no']], []])
    await run(seed)
    expect((await restore()).stderr).toContain('Emptied "owner", "car"')
    expect(await dump()).toEqual([[['no', 'Norway']], [], []])
  })

  test('saves the rows that it replaces, and a second one does not undo the first', async () => {
    const { run, sql, dump, restore, ids, warnings } = await fresh(`${SHOP}; ${WANTED}`)
    const wanted = await dump()
    await run(seed)
    await sql("update car set model = 'Edited'")
    const edited = await dump()
    await restore()
    const [id] = await ids()
    expect(warnings()).toEqual([expect.stringContaining(`restore ${id}`)])
    await restore()
    expect(await dump()).toEqual(wanted)
    await restore(id)
    expect(await dump()).toEqual(edited)
  })

  test('changes nothing if it fails, and passes over what the schema has lost', async () => {
    const { run, sql, dump, restore, files } = await fresh(
      `${SHOP}; create table gone (id int); insert into gone values (1); ${WANTED}`,
    )
    await run(seed)
    await sql(
      "drop table gone; alter table car drop column model; create table visit (country varchar(2), foreign key (country) references country (code)); insert into visit values ('de')",
    )
    const before = await dump()
    expect(await restore()).toMatchObject({ code: 2, stderr: expect.stringContaining('[ROWS_DEPEND]') })
    expect(await dump()).toEqual(before)
    await sql('delete from visit')
    const [id] = /^\d{8}-\S+(?=.*before cleaning)/m.exec((await restore('--list')).stdout)
    const { code, stderr } = await restore()
    expect([code, stderr.match(/"gone"|"car.model"/g).sort()]).toEqual([0, ['"car.model"', '"gone"']])
    expect(await dump('car')).toEqual([[['3', '7']]])
    for (const file of files().filter((each) => each.includes(id) && each.endsWith('.jsonl')))
      appendFileSync(file, '[')
    expect(await restore()).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('Nothing was restored'),
    })
  })

  test('gives back a cycle of keys, and seed --no-triggers fires no trigger either', async () => {
    const { run, sql, dump, restore, url, cache } =
      await fresh(`create table car (id int primary key, model varchar(20), driver_id int);
      create table driver (id int primary key, car_id int not null, foreign key (car_id) references car (id));
      alter table car add foreign key (driver_id) references driver (id);
      create table log (model varchar(20)); ${LOGGING[target.dialect]}`)
    cache.write('rows.yml', 'car: [{ id: 1, model: Fiat, driver_id: 2 }]\ndriver: [{ id: 2, car_id: 1 }]')
    expect((await command('seed', cache.at('rows.yml'), '--url', url, '--no-triggers')).code).toBe(0)
    await sql("update car set model = 'Saab'")
    await run((db) => db.clean())
    expect((await restore()).code).toBe(0)
    expect(await dump('car', 'driver', 'log')).toEqual([[['1', 'Saab', '2']], [['2', '1']], []])
  })

  test('gives back tables that are hard to read or to empty', async () => {
    const { run, dump, restore } = await fresh(HARD_TABLES[target.dialect])
    const wanted = await dump('a', 'b')
    const seedBoth = (db) => db.seed({ b: [{ id: 9 }] })
    expect(await run(seedBoth)).toEqual([expect.stringMatching(/^ROWS_SAVED: .*"a", "b"/)])
    expect(await run(seedBoth)).toEqual([])
    expect(await restore()).toMatchObject({ code: 0 })
    expect(await dump('a', 'b')).toEqual(wanted)
  })

  test('gives back only the tables under --tables, and the others later', async () => {
    const { run, dump, restore } = await fresh(`${SHOP}; ${WANTED}`)
    const wanted = await dump()
    await run((db) => db.clean())
    for (const [args, text] of [
      [['--tables', 'country,ownr'], 'has no table "ownr". Did you mean "owner"?'],
      [['--tables', ','], '--tables names no table'],
      [['--tables', 'car', '--list'], 'Give either'],
      [['--tables', 'car'], '[DANGLING_REFERENCE]'],
    ])
      expect(await restore(...args)).toMatchObject({ code: 2, stderr: expect.stringContaining(text) })
    expect(await dump()).toEqual([[], [], []])
    expect((await restore('--tables', 'Country')).code).toBe(0)
    expect(await dump()).toEqual([wanted[0], [], []])
    expect((await restore('--tables', 'car', '--tables', 'owner')).code).toBe(0)
    expect(await dump()).toEqual(wanted)
  })

  if (target.dialect === 'mysql')
    test('says how to go on when a trigger refuses a saved row', async () => {
      const { run, sql, dump, restore } = await fresh(
        `${SHOP}; ${WANTED}; create table audit (revision int not null);
        create trigger audited after insert on car for each row insert into audit values (@revision)`,
      )
      const wanted = await dump()
      await run((db) => db.clean())
      const { code, stderr } = await restore()
      expect(code).toBe(2)
      expect(stderr).toMatch(/"audited".* drop the trigger.* restore \d{8}-\S+ --tables <names>/)
      expect((await restore('--tables', 'country,owner')).code).toBe(0)
      expect(await dump()).toEqual([wanted[0], wanted[1], []])
      await sql('drop trigger audited')
      expect((await restore()).code).toBe(0)
      expect(await dump()).toEqual(wanted)
    })

  test('says when there is no such backup', async () => {
    const { run, restore, ids } = await fresh(`${SHOP}; ${WANTED}`)
    expect(await restore('--list')).toMatchObject({ code: 0, stdout: expect.stringContaining('no backup') })
    expect(await restore()).toMatchObject({ code: 2, stderr: expect.stringContaining('[BACKUP_NOT_FOUND]') })
    await run(seed)
    expect((await restore('--list')).stdout).toMatch(/before cleaning\n[^]*owner +2 rows/)
    expect((await restore('../..')).stderr).toContain(`It has "${(await ids())[0]}"`)
  })
})

describe.each(databases)('the guard on $name', (server) => {
  test('stops restore', async () => {
    const { url, name, drop } = await server.createDatabase({ suffix: 'live' })
    onTestFinished(drop)
    await runOnce(url, 'create table car (id int)', 'insert into car values (1)')
    const db = await connect({ url, dangerouslyAllow: name })
    await db.clean().finally(() => db.close())
    expect(await command('restore', '--url', url)).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('[GUARD_REFUSED]'),
    })
    expect((await command('restore', '--list', '--url', url)).stdout).toContain('car  1 row')
    expect(await runOnce(url, 'select * from car')).toEqual([])
  })
})
