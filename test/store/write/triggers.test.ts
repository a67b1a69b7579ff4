import { describe, expect, test } from 'vitest'
import { serve } from '../../entry/endpoint/support.js'
import { expectOutcomes, suiteOn } from '../../scenario/suite.js'
import { runOnce } from '../../support/servers.js'
import { ddl, targets, useTarget } from '../../support/targets.js'
import { lines, refusal, rowTrigger, trigger } from './support.js'

describe.each(targets)('triggers on $name', (target) => {
  const fresh = useTarget(target)
  const { dialect } = target
  const schemaOf = (...statements) => statements.join(';\n')
  const auditing = (event, row) =>
    trigger(dialect, `log_${event}`, `after ${event} on item`, `insert into log (what) values (${row}.name)`)

  test('a comment inside a trigger hides no table', async () => {
    const { db, open, sql } = await fresh(
      schemaOf(
        'create table item (id int primary key); create table copy (id int primary key, note varchar(9))',
        trigger(
          dialect,
          'copies',
          'after insert on item',
          'insert into -- a note (any)\n copy (id) values (new.id)',
        ),
      ),
    )
    await db.seed({ copy: [{ id: 1, note: 'listed' }], item: [{ id: 1 }] })
    expect(await lines(sql('select * from copy'))).toEqual(['1 listed'])
    await (await open({ triggers: false })).seed({ item: [{ id: 1 }] })
    expect(await lines(sql('select * from copy'))).toEqual([])
  })

  const SHOP = schemaOf(
    "create table item (id $id, name varchar(20), note varchar(20) default 'plain')",
    'create table log (id $id, what varchar(20))',
    'create table total (n int)',
    'create table search (item_id int primary key, words varchar(20))',
    auditing('insert', 'new'),
    auditing('update', 'new'),
    auditing('delete', 'old'),
    trigger(dialect, 'counts', 'after insert on item', 'update total set n = n + 1'),
    trigger(dialect, 'indexes', 'after insert on item', 'insert into search values (new.id, new.name)'),
    rowTrigger(dialect, 'shouts', 'insert', 'item', { name: 'upper(new.name)', note: "'touched'" }),
  )
  const ROWS = {
    item: [
      { id: 1, name: 'a' },
      { id: 2, name: 'b', note: null },
    ],
    log: [{ id: 1, what: 'listed' }],
    total: [{ n: 7 }],
    search: [{ item_id: 1, words: 'own' }],
  }
  const contents = async (sql) => {
    const tables = []
    for (const table of ['item', 'log', 'total', 'search'])
      tables.push(...(await lines(sql(`select * from ${table} order by 1`))))
    return tables
  }

  test('"triggers: false" leaves exactly the listed rows, in every operation', async () => {
    const { db, sql } = await fresh(SHOP, { triggers: false })
    const others = ['1 listed', '7', '1 own']
    for (let round = 0; round < 2; round++) {
      await db.seed(ROWS)
      expect(await contents(sql)).toEqual(['1 a plain', '2 b NULL', ...others])
      await db.apply(
        {
          item: [
            { id: 2, name: 'c' },
            { id: 3, name: 'd' },
          ],
        },
        'refresh',
      )
      await db.apply({ item: [{ id: 3, note: 'e' }] }, 'update')
      await db.apply({ item: [{ id: 1 }] }, 'delete')
      expect(await contents(sql)).toEqual(['2 c NULL', '3 d e', ...others])
      // The application's triggers fire, and its ids follow the listed ones.
      await sql("insert into item (name) values ('f')")
      expect(await lines(sql('select id from log order by id limit 2'))).toEqual(['1', '2'])
      expect(await lines(sql("select note from item where name = 'F'"))).toEqual(['touched'])
    }
  })

  test('a load that fails leaves the triggers on, and a kept table as it was', async () => {
    const { db, sql } = await fresh(SHOP, { triggers: false, keep: 'log' })
    await sql("insert into log (what) values ('kept')")
    await db.seed({ item: ROWS.item })
    expect(await refusal(db.apply({ item: [{ id: 5 }, { id: 1, name: 'other' }] }))).toMatch(
      /^ROW_REJECTED .*Table "item"/,
    )
    await sql("insert into item (id, name) values (9, 'f')")
    expect((await sql('select distinct upper(what) from log order by 1')).flat()).toEqual(['F', 'KEPT'])
  })

  test('listed cells win over a row that a trigger makes, with or without a foreign key', async () => {
    const { db, sql } = await fresh(
      schemaOf(
        'create table login (id $id, name varchar(20))',
        `create table profile (login_id int primary key, nick varchar(20), bio varchar(20),
          foreign key (login_id) references login (id))`,
        'create table a_search (login_id int primary key, words varchar(20))',
        trigger(
          dialect,
          'makes_profile',
          'after insert on login',
          `insert into profile (login_id, nick) values (new.id, new.name) ${dialect === 'mysql' ? 'on duplicate key update nick = nick' : 'on conflict do nothing'}`,
        ),
        trigger(
          dialect,
          'indexes',
          'after insert on login',
          'insert into a_search values (new.id, new.name)',
        ),
      ),
    )
    for (let round = 0; round < 2; round++) {
      await db.seed({
        a_search: [{ login_id: 1, words: 'own' }],
        profile: [{ login_id: 2, bio: 'hello' }],
        login: [{ name: 'ann' }, { name: 'bob' }],
      })
      expect(await lines(sql('select * from profile order by 1'))).toEqual(['1 ann NULL', '2 bob hello'])
      expect(await lines(sql('select * from a_search order by 1'))).toEqual(['1 own', '2 bob'])
    }
    // Only the rows that this load's triggers made give way.
    expect(await refusal(db.apply({ login: [{ name: 'cy' }], profile: [{ login_id: 1 }] }))).toMatch(
      /^ROW_REJECTED .*Table "profile"/,
    )
    const twice = { login: [{ name: 'cy' }], profile: [{ login_id: 1 }, { login_id: 1 }] }
    expect(await refusal(db.seed(twice))).toMatch(/^ROW_REJECTED .*Table "profile"/)
  })

  test('a row that a trigger makes takes the listed id, and its children follow', async () => {
    const id = dialect === 'postgres' ? 'int generated always as identity primary key' : '$id'
    const { db, sql } = await fresh(
      schemaOf(
        'create table login (id $id)',
        `create table space (id ${id}, login_id int unique, title varchar(9), foreign key (login_id) references login (id))`,
        'create table folder (space_id int, owner int, foreign key (space_id) references space (id) on delete cascade)',
        trigger(
          dialect,
          'makes_space',
          'after insert on login',
          "insert into space (login_id, title) values (new.id, 'new')",
        ),
        trigger(
          dialect,
          'makes_folder',
          'after insert on space',
          'insert into folder values (new.id, new.login_id)',
        ),
      ),
    )
    await db.seed({
      login: [{}, {}, {}],
      space: [
        { id: 2, login_id: 1 },
        { id: 3, login_id: 2, title: 'own' },
      ],
    })
    const stored = await lines(
      sql('select login_id, title, owner, id from space join folder on space_id = id order by 1'),
    )
    expect(stored).toEqual(['1 new 1 2', '2 own 2 3', expect.stringMatching(/^3 new 3 /)])
    expect(await sql('select count(*) from folder')).toEqual([['3']])
  })

  test('an error that a trigger caused names it, and the table that refused', async () => {
    const { db } = await fresh(
      schemaOf(
        'create table login (id $id, name varchar(20))',
        'create table profile (nick varchar(20) not null unique)',
        trigger(dialect, 'makes_profile', 'after insert on login', 'insert into profile values (new.name)'),
      ),
    )
    const blamed = /^ROW_REJECTED .*The trigger "makes_profile" on table "login" .* table "profile" refused/
    expect(await refusal(db.seed({ login: [{ name: null }] }))).toMatch(blamed)
    expect(await refusal(db.seed({ login: [{ name: 'a' }, { name: 'a' }] }))).toMatch(blamed)
    const own = await refusal(
      db.seed({
        login: [
          { id: 1, name: 'a' },
          { id: 1, name: 'b' },
        ],
      }),
    )
    expect(own).toMatch(/^ROW_REJECTED .*Table "login" refused/)
    expect(own).not.toMatch(/trigger/)
  })

  test('"triggers: false" holds for an operation of the user\'s, or refuses it', async () => {
    const operations = {
      add: (kysely, [{ rows }]) =>
        kysely
          .insertInto('item')
          .values(rows)
          .execute()
          .then(() => {}),
    }
    const { db, sql } = await fresh(SHOP, { triggers: false, operations })
    const applied = db.apply({ item: [{ id: 1, name: 'a' }] }, 'add')
    if (dialect === 'mysql') expect(await refusal(applied)).toMatch(/^TRIGGER_INTERFERES .*"item"/)
    else await applied
    expect(await contents(sql)).toEqual(dialect === 'mysql' ? [] : ['1 a plain'])
  })

  if (target.createDatabase) {
    test('"triggers: false" reaches an endpoint, and is the choice of each client', async () => {
      const { url, sql } = await fresh(SHOP)
      const { client } = await serve(url)
      const exact = await client({ triggers: false })
      await exact.seed({ item: [{ name: 'a' }] })
      expect(await contents(sql)).toEqual(['1 a plain'])
      await exact.close()
      await (await client()).seed({ item: [{ name: 'a' }] })
      expect(await contents(sql)).toContain('1 A touched')
    })

    test('"triggers: false" holds under its tag, also in a scenario that is rolled back', async () => {
      const scenario = (tags, name) => `
        ${tags}
        Scenario: ${tags}
          Given these rows in table "item":
            | name |
            | a    |
          When the code runs "insert into item (name) values ('b')"
          Then table "item" contains exactly:
            | name    |
            | ${name} |
            | B       |`
      const feature = `Feature: F${scenario('@exact', 'a')}${scenario('@plain', 'A')}${scenario('@exact @db:rollback', 'a')}`
      const suite = await suiteOn(target, feature, {
        schema: SHOP,
        config: { tags: { '@exact': { triggers: false } } },
      })
      expectOutcomes(await suite.cucumber())
    })
  }

  if (target.name === 'postgres') {
    test('for a role that does not own the tables, what triggers did is undone', async () => {
      const { adminUrl, role, open, sql } = await fresh()
      await runOnce(
        adminUrl,
        ddl(dialect, SHOP),
        `grant all on all tables in schema public to ${role}`,
        `grant all on all sequences in schema public to ${role}`,
      )
      const db = await open({ triggers: false })
      for (let round = 0; round < 2; round++) {
        await db.seed(ROWS)
        expect(await contents(sql)).toEqual(['1 a plain', '2 b NULL', '1 listed', '7', '1 own'])
        await sql("insert into item (name) values ('f')")
      }
    })
  }

  if (dialect === 'postgres') {
    test('each trigger and rule gets its former state back, in partitions and beside deferred keys', async () => {
      const { db, sql } = await fresh(
        `create table up (id int primary key);
        create table t (id int, up int references up initially deferred) partition by range (id);
        create table t1 partition of t default;
        create function no() returns trigger language plpgsql as $$ begin raise 'no'; end $$;
        create trigger a after insert on t for each row execute function no();
        create trigger b before insert on t1 for each row execute function no();
        create trigger c before insert on up execute function no();
        create trigger d before insert on up execute function no();
        create rule e as on insert to up do instead nothing;
        alter table t1 enable always trigger b;
        alter table up disable trigger c, enable replica trigger d, enable always rule e`,
        { triggers: false },
      )
      const states = `select tgname, tgenabled from pg_trigger where length(tgname) = 1
        union all select rulename, ev_enabled from pg_rewrite where rulename = 'e' order by 1`
      await db.seed({ up: [{ id: 1 }], t: [{ id: 1, up: 1 }] })
      expect(await lines(sql('select * from t, up'))).toEqual(['1 1 1'])
      expect(await refusal(db.apply({ t: [{ id: 2, up: 9 }] }))).toMatch(/^DANGLING_REFERENCE .*up = 9/)
      expect(await lines(sql(states))).toEqual(['a O', 'a O', 'b A', 'c D', 'd R', 'e A'])
    })
  }

  if (dialect === 'mysql') {
    test('a key that a trigger replaces, and a table without a key, get their listed values', async () => {
      const { db, sql } = await fresh(
        schemaOf(
          "create table t (id char(36) primary key, n int, at timestamp default '2001-01-01' on update current_timestamp)",
          'create table loose (n int, m int)',
          rowTrigger(dialect, 'keys_t', 'insert', 't', { id: 'uuid()' }),
          rowTrigger(dialect, 'doubles', 'insert', 'loose', { n: 'new.n * 2' }),
        ),
        { triggers: false },
      )
      await db.seed({
        t: [
          { id: 'a', n: 1 },
          { id: 'b', n: 2 },
        ],
        loose: [{ n: 1 }, { n: 1 }, { n: 2 }, { n: 3, m: 1 }],
      })
      expect(await lines(sql('select id, n, year(at) from t order by 1'))).toEqual(['a 1 2001', 'b 2 2001'])
      expect(await lines(sql('select * from loose order by 1'))).toEqual([
        '1 NULL',
        '1 NULL',
        '2 NULL',
        '3 1',
      ])
    })

    test('rows keep their times under stamping triggers, and an append-only log gains nothing', async () => {
      const { db, sql } = await fresh(
        schemaOf(
          'create table t (id $id, made $timestamp, changed $timestamp)',
          'create table log (id $id, at $timestamp)',
          rowTrigger(dialect, 'made', 'insert', 't', { made: 'now(6)', changed: 'now(6)' }),
          rowTrigger(dialect, 'changed', 'update', 't', { changed: 'now(6)' }),
          trigger(dialect, 'logs_new', 'after insert on t', 'insert into log (at) values (now())'),
          trigger(dialect, 'logs_change', 'after update on t', 'insert into log (at) values (now())'),
          trigger(
            dialect,
            'keeps',
            'before delete on log',
            "signal sqlstate '45000' set message_text = 'no'",
          ),
        ),
        { triggers: false },
      )
      const [first, second] = ['2001-02-03 04:05:06.123456', '2002-02-03 04:05:06.000000']
      const t = [
        { made: first, changed: second },
        { made: second, changed: first },
      ]
      await db.seed({ t, log: [{ at: first }] })
      await refusal(db.apply({ t: [{ id: 1 }] }))
      expect(await lines(sql('select made, changed from t order by id'))).toEqual([
        `${first} ${second}`,
        `${second} ${first}`,
      ])
      expect(await lines(sql('select * from log'))).toEqual([`1 ${first}`])
      // Our own session sees the real table again.
      await db.expect({ log: [{ id: 1 }] })
    })

    test('what cannot be made exact is refused, and changes nothing', async () => {
      const { db, sql } = await fresh(
        schemaOf(
          'create table t (id $id, n int)',
          'insert into t (n) values (1)',
          rowTrigger(dialect, 'on_insert', 'insert', 't', { n: '0' }),
          rowTrigger(dialect, 'on_update', 'update', 't', { n: '0' }),
        ),
        { triggers: false },
      )
      expect(await refusal(db.seed({ t: [{ n: 5 }] }))).toMatch(
        /^TRIGGER_INTERFERES .*"n" of table "t".*"on_update"/,
      )
      expect(await lines(sql('select * from t'))).toEqual(['1 1'])
    })
  }
})
