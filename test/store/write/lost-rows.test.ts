import { describe, expect, test } from 'vitest'
import { runOnce } from '../../support/servers.js'
import { skipUnlessItApplies } from '../../support/skips.js'
import { targets, useTarget } from '../../support/targets.js'
import { lines, refusal, trigger } from './support.js'

const CAR = 'create table car (id int primary key); insert into car values (1)'

describe.each(targets)('rows that a write may not remove, on $name', (target) => {
  const { dialect } = target
  const fresh = useTarget(target)
  const onCar = (...statements) =>
    statements.map((sql, at) => trigger(dialect, `gone${at}`, 'after delete on car', sql)).join(';')

  test.each(['cascade', 'set null'])('a key with %s that goes by its own collation', async (action) => {
    skipUnlessItApplies(dialect === 'sqlite', 'keys whose ends differ in collation')
    const { db, open, sql } = await fresh(
      `create table country (code text collate nocase primary key, part_of text references country on delete ${action});
      create table town (id integer primary key, country text references country on delete ${action});
      insert into country values ('de', null), ('fr', null), ('re', 'FR'); insert into town values (1, 'DE')`,
      { backup: false },
    )
    const remove = (code) => db.apply({ country: [{ code }] }, 'delete')
    expect(await refusal((await open({ keep: 'town' })).clean())).toMatch(/^ROWS_DEPEND .*kept table "town"/)
    expect(await refusal(remove('de'))).toMatch(/^ROWS_DEPEND .*table "town", through a foreign key/)
    expect(await refusal(remove('fr'))).toMatch(/^ROWS_DEPEND .*rows of table "country"/)
    expect(await lines(sql('select * from town union all select * from country'))).toEqual([
      '1 DE',
      'de NULL',
      'fr NULL',
      're FR',
    ])
  })

  test.each([
    ['a key', 'id int primary key', 9],
    ['no key', 'id int', 9],
    ['an id that may be used again', dialect === 'sqlite' ? 'id integer primary key' : 'id int', 1],
  ])('a trigger that replaces a kept row, in a table with %s', async (_, column, id) => {
    const statements = ['delete from kept', `insert into kept values (${id}, 'new')`]
    const { db, sql } = await fresh(
      `${CAR}; create table kept (${column}, name varchar(9)); insert into kept values (1, 'old');
      ${dialect === 'mysql' ? onCar(...statements) : onCar(statements.join(';'))}`,
      { keep: 'kept', backup: false },
    )
    expect(await refusal(db.apply({ car: [] }, 'delete-all'))).toMatch(/^ROWS_DEPEND .*kept table "kept"/)
    expect(await lines(sql('select * from kept, car'))).toEqual(['1 old 1'])
    await db.clean().catch(() => {})
    expect(await lines(sql('select * from kept'))).toEqual(['1 old'])
  })

  test.each(['id int primary key', 'id int'])(
    'a trigger may update and add kept rows (%s)',
    async (column) => {
      const { db, sql } = await fresh(
        `${CAR}; create table total (${column}, n int); insert into total values (1, 1); create table log (${column});
      ${onCar('update total set n = n - 1', 'insert into log values (old.id)')}`,
        { keep: ['total', 'log'], backup: false },
      )
      await db.clean()
      expect(await lines(sql('select n, log.id from total, log'))).toEqual(['0 1'])
    },
  )

  test('a trigger may not delete from a table that the operation does not name', async () => {
    const { db, sql } = await fresh(
      `${CAR}; create table note (id int); insert into note values (1); ${onCar('delete from note')}`,
      { backup: false },
    )
    expect(await refusal(db.apply({ car: [{ id: 1 }] }, 'delete'))).toMatch(/^ROWS_DEPEND .*Name "note" too/)
    expect(await lines(sql('select * from note, car'))).toEqual(['1 1'])
    await db.apply({ car: [], note: [] }, 'delete-all')
    expect(await sql('select * from note')).toEqual([])
  })

  test('a table that no key or trigger can reach is not read', async () => {
    skipUnlessItApplies(target.isServer, 'locks on single tables')
    const { db, sql } = await fresh(
      `${CAR}; create table kept (id int); create table log (id int); ${onCar('insert into log values (old.id)')}`,
      { keep: ['kept', 'log'], backup: false, lockTimeout: 1000 },
    )
    await db.apply({ car: [] })
    await sql(dialect === 'mysql' ? 'lock tables kept write' : 'begin; lock table kept')
    await db
      .apply({ car: [] }, 'delete-all')
      .finally(() => sql(dialect === 'mysql' ? 'unlock tables' : 'rollback'))
    expect(await lines(sql('select * from log'))).toEqual(['1'])
  })

  const KEPT = 'create table kept (id int primary key); insert into kept values (1), (2)'

  test.each([
    ['inserts a row', 'after insert on car', (db) => db.seed({ car: [{ id: 2 }] })],
    [
      'updates a row',
      'after update on boat',
      (db) => db.apply({ boat: [{ id: 1, towed_by: null }] }, 'update'),
    ],
    ['clears a reference', 'after update on boat', (db) => db.apply({ boat: [] }, 'delete-all')],
    [
      'names other rows of it',
      'after delete on car',
      (db) => db.apply({ kept: [{ id: 1 }], car: [{ id: 1 }] }, 'delete'),
    ],
  ])('a trigger takes no kept row when a write %s', async (kind, when, write) => {
    skipUnlessItApplies(dialect !== 'mysql' || kind !== 'clears a reference', 'triggers on cascades')
    const { db, sql } = await fresh(
      `${CAR}; ${KEPT}; create table boat (id int primary key, towed_by int, foreign key (towed_by) references boat (id) on delete set null);
      insert into boat values (1, null), (2, 1); ${trigger(dialect, 'takes', when, 'delete from kept')}`,
      { keep: 'kept', backup: false },
    )
    const error = await write(db).catch((caught) => caught)
    // PostgreSQL has deleted both boats by the time that it looks for references.
    if (kind !== 'clears a reference' || dialect !== 'postgres') expect(error?.code).toBe('ROWS_DEPEND')
    expect(await lines(sql('select * from kept order by id'))).toEqual(['1', '2'])
  })

  test('a trigger takes no kept row through a view of another database', async () => {
    skipUnlessItApplies(dialect === 'mysql', 'writes across databases')
    const { db, sql, name, role, adminUrl } = await fresh(`${CAR}; ${KEPT}`, { keep: 'kept', backup: false })
    await runOnce(
      adminUrl,
      `create database ${role}_other; grant all on ${role}_other.* to ${role}@'%';
      create view ${role}_other.all_rows as select * from ${name}.kept; ${onCar(`delete from ${role}_other.all_rows`)}`,
    )
    expect(await refusal(db.clean())).toMatch(/^ROWS_DEPEND .*kept table "kept"/)
    expect(await sql('select * from kept')).toHaveLength(2)
  })

  test.each(['id integer primary key', 'id int'])(
    'a trigger may count a kept row down (%s)',
    async (column) => {
      const { db, sql } = await fresh(
        `${CAR}; create table uses (${column}, n int); insert into uses values (1, 5);
      ${onCar('update uses set n = n - 1', 'delete from uses where n = 0')}`,
        { keep: 'uses', backup: false },
      )
      await db.clean()
      expect(await lines(sql('select n from uses'))).toEqual(['4'])
    },
  )

  test('a deferred trigger waits for the rows that clean-insert adds', async () => {
    skipUnlessItApplies(dialect === 'postgres', 'deferred triggers')
    const { db, sql } = await fresh(
      `${CAR}; create function needed() returns trigger language plpgsql as $$ begin
        if not exists (select from car) then raise 'no car'; end if; return null; end $$;
      create constraint trigger needed after delete on car initially deferred for each row execute function needed()`,
      { backup: false },
    )
    await db.apply({ car: [{ id: 2 }] }, 'clean-insert')
    expect(await lines(sql('select * from car'))).toEqual(['2'])
  })

  test('a kept table that the role cannot read', async () => {
    skipUnlessItApplies(target.name === 'postgres', 'tables of other owners')
    const { db, sql, adminUrl } = await fresh(CAR, { keep: 'secret', backup: false })
    await runOnce(
      adminUrl,
      `create table secret (id int); insert into secret values (1); ${onCar('delete from secret')};
      alter function gone0 security definer`,
    )
    expect(await refusal(db.apply({ car: [] }, 'delete-all'))).toMatch(/^ROWS_DEPEND .*kept table "secret"/)
    expect([await runOnce(adminUrl, 'select * from secret'), await sql('select * from car')]).toEqual([
      [['1']],
      [['1']],
    ])
  })

  test('a search index follows the rows that an operation deletes', async () => {
    skipUnlessItApplies(dialect === 'sqlite', 'virtual tables')
    const { db, sql } = await fresh(
      `${CAR}; create virtual table words using fts5 (word); insert into words values ('red'); ${onCar('delete from words')}`,
      { backup: false },
    )
    await db.apply({ car: [] }, 'delete-all')
    expect(await sql('select * from words')).toEqual([])
  })

  test.each([
    ['with SQL that it builds', "execute 'del' || 'ete from other.kept'", 'trigger gone after delete on car'],
    ['by TRUNCATE', 'truncate other.kept', 'trigger gone after delete on car'],
    [
      'at the commit',
      'delete from other.kept',
      'constraint trigger gone after delete on car initially deferred',
    ],
  ])('a trigger that removes kept rows %s', async (_, statement, definition) => {
    skipUnlessItApplies(dialect === 'postgres', 'schemas')
    const { db, sql } = await fresh(
      `${CAR}; create schema other; create table other.kept (id int) partition by list (id);
      create table other.rest partition of other.kept default; insert into other.kept values (1);
      create function gone() returns trigger language plpgsql as $$ begin ${statement}; return null; end $$;
      create ${definition} for each row execute function gone()`,
      { keep: 'other.*', backup: false },
    )
    for (const write of [() => db.apply({ car: [] }, 'delete-all'), () => db.clean()])
      expect(await refusal(write())).toMatch(/^ROWS_DEPEND .*kept table "kept"/)
    expect(await lines(sql('select * from other.kept, car'))).toEqual(['1 1'])
  })

  test.each([
    ['delete', (db) => db.clean()],
    ['delete', (db) => db.apply({ car: [{ id: 1 }] }, 'delete')],
    ['insert', (db) => db.apply({ car: [{ id: 2 }] }, 'insert')],
  ])('a trigger on %s takes no row from a schema that is not ours', async (event, write) => {
    skipUnlessItApplies(dialect === 'postgres', 'schemas')
    const { db, sql } = await fresh(
      `${CAR}; create schema billing; create table billing.invoice (id int); insert into billing.invoice values (7);
      ${trigger(dialect, 'takes', `after ${event} on car`, 'delete from billing.invoice')}`,
      { schemas: ['public'], backup: false },
    )
    expect(await refusal(write(db))).toMatch(/^ROWS_DEPEND .*"invoice".*add "billing" to "schemas"/)
    expect(await lines(sql('select * from billing.invoice, car'))).toEqual(['7 1'])
  })

  test('a copy in another schema loses no row once it is named under "keep"', async () => {
    skipUnlessItApplies(dialect === 'postgres', 'schemas')
    const { db, open, sql } = await fresh(
      `${CAR}; create schema other; create table other.copy (id int); insert into other.copy values (1);
      ${trigger(dialect, 'fills', 'after insert on car', 'insert into other.copy values (new.id)')};
      ${onCar('delete from other.copy')}`,
      { schemas: ['public'], backup: false },
    )
    expect(await refusal((await open({ keep: 'other.copy' })).clean())).toMatch(/^ROWS_DEPEND .*"copy"/)
    expect(await sql('select * from other.copy')).toEqual([['1']])
    await db.clean()
    expect(await sql('select * from other.copy')).toEqual([])
  })

  const BRAND = `create table brand (id int primary key, code int unique); insert into brand values (1, 1), (2, 2)`
  const childOfBrand = (name, action) =>
    `create table ${name} (code int, foreign key (code) references brand (code) ${action}); insert into ${name} values (1)`
  const recode = (db, id, code) => db.apply({ brand: [{ id, code }] }, 'update')

  test('a trigger takes no kept row when an update cascades to its table', async () => {
    skipUnlessItApplies(dialect !== 'mysql', 'triggers on cascades')
    const { db, sql } = await fresh(
      `${BRAND}; ${childOfBrand('model', 'on update cascade')}; ${KEPT};
      ${trigger(dialect, 'takes', 'after update on model', 'delete from kept')}`,
      { keep: 'kept', backup: false },
    )
    expect(await refusal(recode(db, 1, 9))).toMatch(/^ROWS_DEPEND A trigger on "model" .*kept table "kept"/)
    expect(await lines(sql('select * from kept, model order by id'))).toEqual(['1 1', '2 1'])
  })

  test("an insert trigger's delete cascades into no kept table", async () => {
    const { db, sql } = await fresh(
      `${CAR}; ${BRAND}; ${childOfBrand('kept', 'on delete cascade')};
      ${trigger(dialect, 'takes', 'after insert on car', 'delete from brand')}`,
      { keep: 'kept', backup: false },
    )
    expect(await refusal(db.apply({ car: [{ id: 2 }] }))).toMatch(/^ROWS_DEPEND .*kept table "kept"/)
    expect(await sql('select * from kept')).toEqual([['1']])
  })

  test('a kept row may follow an update of its parent', async () => {
    const { db, sql } = await fresh(
      `${BRAND}; ${childOfBrand('kept', 'on update cascade on delete cascade')}; create table log (id int);
      ${trigger(dialect, 'logs', 'after update on brand', 'insert into log values (new.id)')}`,
      { keep: 'kept', backup: false },
    )
    await recode(db, 1, 9)
    expect(await lines(sql('select * from kept, log'))).toEqual(['9 1'])
  })

  test('a trigger may move a kept row to another partition', async () => {
    skipUnlessItApplies(dialect === 'postgres', 'partitions as tables')
    const { db, sql } = await fresh(
      `${CAR}; create table kept (id int, state int, primary key (id, state)) partition by list (state);
      create table kept_0 partition of kept for values in (0); create table kept_rest partition of kept default;
      insert into kept values (1, 0); ${trigger(dialect, 'moves', 'after insert on car', 'update kept set state = 1')}`,
      { keep: 'kept', backup: false },
    )
    await db.apply({ car: [{ id: 2 }] })
    expect(await lines(sql('select * from kept'))).toEqual(['1 1'])
  })

  test.each([
    ['no trigger', '', 'ROW_REJECTED'],
    ['a trigger', trigger('sqlite', 'idle', 'after update on brand', 'select 1'), 'ROWS_DEPEND'],
  ])('ON CONFLICT REPLACE takes no kept row when a table with %s is updated', async (_, more, code) => {
    skipUnlessItApplies(dialect === 'sqlite', 'conflict clauses')
    const { db, sql } = await fresh(
      `${BRAND.replace('unique', 'unique on conflict replace')}; ${childOfBrand('kept', 'on delete cascade')}; ${more}`,
      { keep: 'kept', backup: false },
    )
    expect(await refusal(recode(db, 2, 1))).toMatch(new RegExp(`^${code} `))
    expect(await lines(sql('select * from brand, kept order by id'))).toEqual(['1 1 1', '2 2 1'])
  })

  test.each([
    ['insert', (db) => db.apply({ brand: [{ id: 3 }] })],
    ['update', (db) => recode(db, 1, 9)],
    ['delete', (db) => db.apply({ brand: [{ id: 1 }] }, 'delete')],
  ])('a trigger on %s takes no row from a kept table that cannot roll back', async (event, write) => {
    skipUnlessItApplies(dialect === 'mysql', 'tables without transactions')
    const body = 'begin delete from kept; insert into kept values (7); end'
    const { db, sql } = await fresh(
      `${CAR}; ${BRAND}; create table kept (id int) engine = MyISAM; insert into kept values (1);
      ${trigger(dialect, 'takes', `after ${event} on brand`, body)}`,
      { keep: 'kept', backup: false },
    )
    expect(await refusal(write(db))).toMatch(/^ROWS_DEPEND .*"kept", which cannot roll back/)
    await db.apply({ brand: [{ id: event === 'insert' ? 2 : 4 }] }, event === 'insert' ? 'delete' : 'insert')
    expect(await sql('select * from kept')).toEqual([['1']])
  })

  test('a refusal says so if the emptied table could not roll back', async () => {
    skipUnlessItApplies(dialect === 'mysql', 'tables without transactions')
    const { db, sql } = await fresh(
      `${CAR}; alter table car engine = MyISAM; ${KEPT}; ${onCar('delete from kept')}`,
      { keep: 'kept', backup: false },
    )
    expect(await refusal(db.apply({ car: [] }, 'delete-all'))).toMatch(
      /removed only from "car", which cannot/,
    )
    expect([await sql('select * from car'), await lines(sql('select * from kept'))]).toEqual([[], ['1', '2']])
  })
})
