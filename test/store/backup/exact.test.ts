import { createHash } from 'node:crypto'
import { readFileSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { makeProject, start } from '../../support/project.js'
import { databases } from '../../support/servers.js'
import { skipUnlessItApplies } from '../../support/skips.js'
import { lines, trigger } from '../write/support.js'
import { SHOP, useBackups, WANTED } from './support.js'

/** For each database: what fills table `t`, and a query that shows all that it stores. */
const AWKWARD = {
  postgres: {
    'rows older than a check': [
      `create domain size as int; create table p (id int primary key); create table t (n int, s size);
      create table heir () inherits (t); insert into t values (-1, -1); insert into heir values (-2, -2);
      alter table t add constraint positive check (n > 0) not valid, add foreign key (n) references p not valid;
      alter domain size add check (value > 0) not valid; comment on constraint positive on t is 'why'`,
      `select n::text, s::text from t union all select pg_get_constraintdef(oid), obj_description(oid)
      from pg_constraint where connamespace = 'public'::regnamespace order by 1, 2`,
    ],
    "rows older than a partition's check": [
      `create table t (n int) partition by list (n); create table rest partition of t default; insert into t values (-1);
      alter table rest add check (n > 0) not valid`,
      'select * from t',
    ],
    'a table of 900 columns': [
      `create table t (${Array.from({ length: 900 }, (_, at) => `c${at} text`)}); insert into t (c899) values ('x')`,
      'select c899 from t',
    ],
    'XML that is no document': [
      `create table t (x xml); insert into t values ('a<b/>');
      do $$ begin execute format('alter database %I set xmloption = document', current_database()); end $$`,
      'select x::text from t',
    ],
    'a table without columns': [
      'create table t (); insert into t default values; insert into t default values',
      'select count(*) from t',
    ],
  },
  mysql: {
    'what only a lax mode stores': [
      `set sql_mode = 'ALLOW_INVALID_DATES'; create table t (d date, at datetime, stamp timestamp null, e enum('', 'a'));
      insert into t values ('0000-00-00', '0000-00-00', '0000-00-00', 'no'), ('2024-02-31', '2024-00-10', null, 'a')`,
      'select concat(d), concat(at), concat(stamp), e + 0 from t order by 1',
    ],
    'a set with an empty label': [
      "create table t (s set('', 'a')); insert into t values (0), (1), (2), (3), (null)",
      'select s + 0 from t order by 1',
    ],
    'numbers in JSON': [
      `create table t (j json); insert into t values (json_object('a', 1.23456789012345678901234567, 'b',
      json_array(9.726027397260275e0, 1.50, 2e0, 1e-30, 18446744073709551615, true, null, 'x: "{1.5}\\\\ é'))), (json_array())`,
      'select cast(j as char) from t order by 1',
    ],
    'bytes with no round trip through Unicode': [
      `set sql_mode = ''; create table t (a varchar(9) charset cp932, b text charset sjis, c varchar(9) charset utf8mb4);
      insert into t values (_cp932 x'879081e0', _sjis x'815f8540', coalesce(/*M! _utf8mb4 x'eda080', */ '')), ('a', 'b', _utf8mb4 x'efa3bf7574663820343141')`,
      'select hex(a), hex(b), hex(c) from t order by 1',
    ],
    'rows that had no parent': [
      `create table p (id int primary key); create table t (p int, foreign key (p) references p (id));
      set foreign_key_checks = 0; insert into p values (1); insert into t values (1), (9); set foreign_key_checks = 1`,
      'select * from t order by 1',
    ],
  },
  sqlite: {
    'a NULL text key, and rows that break a check': [
      `create table t (code text primary key, n int check (n > 0)); pragma ignore_check_constraints = on;
      insert into t values (null, 1), (null, 2), ('a', -1)`,
      'select * from t order by n',
    ],
    'hidden rowids': [
      `create table t (title text primary key); create virtual table words using fts5 (title);
      insert into t (rowid, title) values (9, 'red'), (4, 'blue'); insert into words (rowid, title) select rowid, title from t`,
      "select t.rowid, t.title from t join words on words.rowid = t.rowid where words match 'red'",
    ],
    'numbers in a search index': [
      `create virtual table t using fts5 (body, doc unindexed); insert into t values ('a', 42), (1.5, '7'), (2.0, x'00')`,
      'select quote(body), quote(doc) from t order by rowid',
    ],
    'the language of an entry': [
      `create virtual table t using fts4 (body, languageid="lang"); insert into t (body, lang) values ('rot', 3), ('rot', 0)`,
      "select docid from t where t match 'rot' and lang = 3",
    ],
    'text with a NUL in a UTF-16 file': [
      "pragma encoding = 'UTF-16le'; create table t (a text); insert into t values ('a' || char(0) || 'b')",
      'select hex(a), encoding from t, pragma_encoding',
    ],
    'an index of the rows': [
      `create table t (title text); create virtual table words using fts5 (title, content = 't');
      insert into t (rowid, title) values (9, 'red'); insert into words (words) values ('rebuild')`,
      "select rowid from words where words match 'red'",
    ],
    'text that is not UTF-8, or looks like something else': [
      `create table t (a text, b int, c timestamptz);
      insert into t values (cast(x'ff61' as text), '\\x00', '2024-01-01 00:00:00+00'), (char(63743) || 'text 41', 1, null)`,
      'select hex(a), typeof(b), hex(b), c from t order by 1',
    ],
  },
}

describe.each(databases)('restore on $name', (target) => {
  const { dialect } = target
  const fresh = useBackups(target)

  test.each(Object.keys(AWKWARD[dialect]))('gives back %s', async (name) => {
    const [schema, query] = AWKWARD[dialect][name]
    const { run, sql, restore } = await fresh(schema)
    const wanted = await sql(query)
    await run((db) => db.clean())
    expect(await sql(query)).not.toEqual(wanted)
    const { code, stderr } = await restore()
    expect([code, await sql(query)], stderr).toEqual([0, wanted])
  })

  test('moves on a sequence whose values no column stores as they are', async () => {
    skipUnlessItApplies(dialect === 'postgres', 'sequences inside expressions')
    const { run, sql, restore } = await fresh(
      `create sequence s; create sequence tickets; create table bill (no text primary key default 'B-' || nextval('s'));
      insert into bill values (default), (default); select setval('tickets', 40)`,
    )
    const next = () => lines(sql("select nextval('s'), nextval('tickets')"))
    await run((db) => db.clean(), { sequences: { tickets: [] } })
    expect(await next()).toEqual(['1 1'])
    expect([(await restore()).code, await next()]).toEqual([0, ['3 41']])
    expect([(await restore()).code, await next()]).toEqual([0, ['4 42']])
  })

  test('gives hidden rowids and NULL keys back to a table that other rows refer to', async () => {
    skipUnlessItApplies(dialect === 'sqlite', 'hidden rowids')
    const { run, sql, restore } = await fresh(
      `create table t (code text primary key); create table kept (code text references t);
      insert into t values ('a'), ('b'), (null)`,
    )
    await run((db) => db.seed({ t: [{ code: 'b' }, { code: 'a' }] }), { keep: 'kept' })
    await sql("insert into kept values ('a'); insert into t values (null)")
    expect((await restore()).code).toBe(0)
    expect(await lines(sql('select rowid, code from t order by 1'))).toEqual(['1 a', '2 b', '3 NULL'])
  })

  test('cascades into no other table', async () => {
    skipUnlessItApplies(dialect === 'sqlite', 'keys whose ends differ in collation')
    const { run, sql, restore } = await fresh(
      `create table country (code text collate nocase unique); insert into country values ('fr')`,
    )
    await run((db) => db.seed({ country: [{ code: 'de' }] }))
    await sql(
      "create table town (country text references country (code) on delete cascade); insert into town values ('DE')",
    )
    expect([(await restore()).stderr, await sql('select * from town')]).toEqual([
      expect.stringContaining('[ROWS_DEPEND]'),
      [['DE']],
    ])
  })

  test('a snapshot keeps hidden rowids too', async () => {
    skipUnlessItApplies(dialect === 'sqlite', 'hidden rowids')
    const { open, sql } = await fresh(
      `create table car (model text); create table doc (title text primary key);
      ${trigger(dialect, 'added', 'after insert on car', 'insert into doc (rowid, title) values (new.rowid * 10, new.model)')}`,
    )
    const db = await open({ reuse: 'snapshot' })
    for (const work of ['delete from doc', 'update doc set rowid = rowid + 1', 'select 1']) {
      await db.seed({ car: [{ model: 'a' }, { model: 'b' }] })
      expect(await lines(sql('select rowid, title from doc order by 1'))).toEqual(['10 a', '20 b'])
      await sql(work)
    }
  })

  test('names a table that came back changed', async () => {
    const { run, sql, restore } = await fresh("create table t (v varchar(9)); insert into t values ('007')")
    await run((db) => db.clean())
    await sql('drop table t; create table t (v int)')
    expect(await restore()).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('as they were saved: "t"'),
    })
  })

  test('a table that is refused, or whose file is gone, does not hold up the others', async () => {
    const { run, sql, dump, restore, files } = await fresh(
      `${SHOP}; ${WANTED}; create table a (n int); insert into a values (1), (1); create table b (n int); insert into b values (424242)`,
    )
    const wanted = await dump()
    await run((db) => db.clean())
    await sql('create unique index once on a (n); insert into a values (5)')
    rmSync(files().find((file) => file.endsWith('.jsonl') && readFileSync(file, 'utf8').includes('424242')))
    const { code, stderr } = await restore()
    expect([code, stderr.match(/(?<=Table )"\w+"(?= was not restored)/g)]).toEqual([2, ['"b"', '"a"']])
    expect([await dump(), await dump('a')]).toEqual([wanted, [[['5']]]])
  })

  test('invents no value for a column that is now required', async () => {
    const { run, sql, restore } = await fresh('create table t (n int); insert into t values (1)')
    await run((db) => db.clean())
    await sql('drop table t; create table t (n int, since date not null)')
    expect([(await restore()).code, await sql('select * from t')]).toEqual([2, []])
  })

  test('a table that is refused at the commit does not hold up the others', async () => {
    skipUnlessItApplies(dialect === 'postgres', 'deferred unique keys')
    const { run, sql, dump, restore } = await fresh(
      `${SHOP}; ${WANTED}; create table a (n int); insert into a values (1), (1)`,
    )
    const wanted = await dump()
    await run((db) => db.clean())
    await sql('alter table a add unique (n) initially deferred')
    expect([(await restore()).stderr, await dump()]).toEqual([
      expect.stringContaining('"a" was not restored'),
      wanted,
    ])
  })

  test('a file whose rows have changed is refused', async () => {
    const { run, restore, files } = await fresh('create table t (n int); insert into t values (1)')
    await run((db) => db.clean())
    const file = files().find((name) => name.endsWith('.jsonl'))
    writeFileSync(file, readFileSync(file, 'utf8').replace('1', '2'))
    expect((await restore()).stderr).toContain('it is damaged. Nothing was restored.')
  })

  test('reads a backup of version 1', async () => {
    const { run, dump, restore, files } = await fresh(
      "create table t (v varchar(9)); insert into t values ('')",
    )
    await run((db) => db.clean())
    const path = files().find((file) => file.endsWith('backup.json'))
    const { id, savedAt, tables } = JSON.parse(readFileSync(path, 'utf8'))
    const line = '["a\u2028b"]\n'
    const checksum = createHash('sha256').update(line).digest().readBigUInt64BE().toString(16)
    const table = {
      id: tables[0].id,
      label: 't',
      columns: ['v'],
      rows: 1,
      bytes: 10,
      checksum,
      file: 'a.jsonl',
    }
    const manifest = {
      version: 1,
      id,
      savedAt,
      reason: 'cleaning',
      tables: [table],
      emptied: [],
      leftOut: [],
    }
    writeFileSync(join(dirname(path), 'a.jsonl'), line)
    writeFileSync(path, JSON.stringify(manifest))
    expect([(await restore()).code, await dump('t')]).toEqual([0, [[['a\u2028b']]]])
  })

  test('rows of 2 MB are saved, restored and reset in a heap of 192 MB', { timeout: 300_000 }, async () => {
    const { url, sql } = await fresh(
      `create table doc (id int primary key, body ${dialect === 'mysql' ? 'longtext' : 'text'})`,
    )
    const rows = (count) =>
      Array.from({ length: count }, (_, at) => `insert into doc values (${at + 10}, repeat('x', 2000000))`)
    const { folder } = makeProject({
      'run.js': `import { connect } from 'cucumber-db'
        const db = await connect({ url: process.argv[2] })
        const seed = () => db.seed({ doc: [{ id: 1, body: 'short' }, { id: 2 }] })
        await seed()
        console.log('seeded')
        for await (const _ of process.stdin) await seed()
        await db.close()`,
    })
    const node = (...args) => start(process.execPath, ['--max-old-space-size=192', ...args], { cwd: folder })
    const runWith = async (before, during) => {
      for (const statement of before) await sql(statement)
      const { child, done } = node('run.js', url)
      await Promise.race([done, new Promise((resolve) => child.stdout.once('data', resolve))])
      for (const statement of during) await sql(statement)
      child.stdin.end('again')
      return done
    }
    const changed = [...rows(60), "update doc set body = repeat('y', 2000000) where id = 2"]
    expect(await runWith(rows(60), changed)).toMatchObject({
      code: 0,
      stderr: expect.stringContaining('do not fit'),
    })
    expect(await lines(sql('select * from doc order by id'))).toEqual(['1 short', '2 NULL'])
    expect(await runWith(rows(30), [])).toMatchObject({
      code: 0,
      stderr: expect.stringContaining('ROWS_SAVED'),
    })
    const restored = await node('node_modules/cucumber-db/dist/bin/cucumber-db.js', 'restore', '--url', url)
      .done
    expect(restored).toMatchObject({ code: 0 })
    expect(await sql('select count(*), sum(length(body)) from doc')).toEqual([['32', '60000005']])
  })
})
