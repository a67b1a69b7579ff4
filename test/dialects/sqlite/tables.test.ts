import { chai, describe, expect, test } from 'vitest'
import cucumberDb from '../../../src/entry/chai/index.js'
import { suiteOn } from '../../scenario/suite.js'
import { lines, refusal, runScript } from '../../store/write/support.js'
import { runOnce } from '../../support/servers.js'
import { sqlite } from '../../support/sqlite.js'
import { fresh, watchWarnings } from './support.js'

chai.use(cucumberDb)

const SEARCH = `create table post (id integer primary key, body text);
  create table log (what text);
  create virtual table search using fts5 (body, content = 'post', content_rowid = 'id');
  create trigger post_added after insert on post begin insert into search (rowid, body) values (new.id, new.body); end;
  create trigger post_gone after delete on post begin
    insert into search (search, rowid, body) values ('delete', old.id, old.body); end;
  create trigger post_changed after update on post begin
    insert into search (search, rowid, body) values ('delete', old.id, old.body);
    insert into search (rowid, body) values (new.id, new.body); end;
  create trigger post_logged after insert on post begin insert into log values ('added'); end`

describe('tables on sqlite', () => {
  test.each(['integer primary key', 'integer primary key autoincrement'])(
    'ids restart in a column that is %s',
    async (id) => {
      const { db, sql } = await fresh(`create table t (id ${id}, v text)`)
      for (let round = 0; round < 3; round++) {
        await db.seed({ t: [{ v: 'a' }, { id: 5, v: 'b' }] })
        await sql("insert into t (v) values ('c'), ('d'); delete from t where v = 'd'")
        expect(await lines(sql('select * from t'))).toEqual(['1 a', '5 b', '6 c'])
      }
    },
  )

  test('WITHOUT ROWID, STRICT and generated columns', async () => {
    const { db, sql } =
      await fresh(`create table t (b text, a int, twice int as (a * 2), next int generated always as (a + 1) stored,
      primary key (a, b)) without rowid, strict`)
    await db.seed({ t: [{ a: 2, b: 'x' }] })
    await db.apply(
      {
        t: [
          { a: 2, b: 'x' },
          { a: 1, b: 'x' },
        ],
      },
      'refresh',
    )
    expect(await lines(sql('select * from t'))).toEqual(['x 1 2 2', 'x 2 4 3'])
    await db.expect({
      t: [
        { twice: 2, next: 2 },
        { twice: 4, next: 3 },
      ],
    })
  })

  test('a primary key gets no NULL, although SQLite would allow it', async () => {
    const { db, sql } = await fresh(
      'create table t (id text primary key, v text); create table s (id int primary key, v text)',
    )
    for (const rows of [{ t: [{ v: 'a' }] }, { t: [{ id: null }] }, { s: [{ id: 1 }, { v: 'a' }] }])
      expect(await refusal(db.seed(rows))).toMatch(/^(?:ROW_REJECTED|VALUE_INVALID).*\bid\b/)
    expect(await sql('select * from t union all select * from s')).toEqual([])
  })

  test('ON CONFLICT REPLACE does not hide a duplicate row', async () => {
    const { db } = await fresh('create table t (v text unique on conflict replace)')
    expect(await refusal(db.seed({ t: [{ v: 'a' }, { v: 'a' }] }))).toMatch(/^ROW_REJECTED.*UNIQUE/)
  })

  test('after RAISE(ROLLBACK), nothing is written and nothing is lost', async () => {
    const { db, sql } = await fresh(`create table t (v text); insert into t values ('old');
      create trigger refuse before insert on t when new.v = 'bad' begin select raise(rollback, 'not that'); end`)
    expect(await refusal(db.seed({ t: [{ v: 'a' }, { v: 'b' }, { v: 'bad' }] }))).toMatch(/not that/)
    expect(await sql('select v from t')).toEqual([['old']])
    await db.seed({ t: [{ v: 'a' }] })
  })

  test('keys that spell names their own way, or name no columns, order the load', async () => {
    const { db, sql } =
      await fresh(`create table a_child (x int, y int, z int references "Z_PARENT" (ONE) deferrable initially deferred,
      foreign key (X, Y) references [z_Parent]); create table z_parent (one int unique, two int, primary key (two, one))`)
    await db.seed({ a_child: [{ x: 2, y: 1, z: 1 }], z_parent: [{ one: 1, two: 2 }] })
    for (const row of [{ x: 1, y: 2 }, { z: 9 }])
      expect(await refusal(db.apply({ a_child: [row] }))).toMatch(/^DANGLING_REFERENCE.*refers to nothing/)
    await db.clean()
    expect(await sql('select * from z_parent')).toEqual([])
  })

  test('a dangling reference in a cycle is refused', async () => {
    const { db, sql } = await fresh(
      'create table t (id integer primary key, a int not null references t, b int references t)',
    )
    expect(
      await refusal(
        db.seed({
          t: [
            { id: 1, a: 2 },
            { id: 2, a: 1, b: 9 },
          ],
        }),
      ),
    ).toMatch(/^DANGLING_REFERENCE/)
    expect(await sql('select * from t')).toEqual([])
  })

  test('full-text and R*Tree tables are cleaned and seeded through their modules', async () => {
    const { db, sql } =
      await fresh(`create virtual table words using fts5 (body); create virtual table old using fts4 (body);
      create virtual table box using rtree (id, low, high); create table words_of_note (v text)`)
    const rows = {
      words: [{ rowid: 7, body: 'red car' }],
      old: [{ body: 'red' }],
      box: [{ id: 1, low: 1, high: 2.5 }],
    }
    for (let round = 0; round < 2; round++) {
      await sql(
        "insert into words values ('red bike'); insert into box values (9, 1, 2); insert into words_of_note values ('x')",
      )
      await db.seed(rows)
      expect(await sql("select rowid from words where words match 'red'")).toEqual([['7']])
      await db.expect({ ...rows, words_of_note: [] })
    }
    await sql("insert into words (words) values ('integrity-check')")
    expect(await refusal(db.seed({ words_data: [{ id: 1 }] }))).toMatch(/^UNKNOWN_TABLE/)
  })

  test.each([true, false])('an index of another table follows it, with triggers: %s', async (triggers) => {
    const { db, sql } = await fresh(SEARCH, { triggers })
    for (const work of [
      "insert into post (body) values ('red bike')",
      "update post set body = 'blue'",
      'delete from post',
    ]) {
      await sql(work)
      await db.seed({ post: [{ id: 3, body: 'red car' }] })
      expect(await sql("select rowid from search where search match 'red OR blue'")).toEqual([['3']])
      expect(await sql('select what from log')).toEqual(triggers ? [['added']] : [])
      await sql("insert into search (search, rank) values ('integrity-check', 1)")
    }
  })

  test('a view or a virtual table that only the application can read is left alone', async () => {
    const { db, sql } = await fresh(`create table t (v text); create view v as select only_ours(v) from t;
      create table vectors_chunks (v text); insert into vectors_chunks values ('data')`)
    await runScript(
      db,
      `pragma writable_schema = on;
      insert into sqlite_master values ('table', 'vectors', 'vectors', 0, 'CREATE VIRTUAL TABLE vectors USING vec0 (v)');
      pragma writable_schema = off; create table later (v text)`,
    )
    await db.seed({ t: [{ v: 'a' }] })
    expect(await sql('select v from t union all select v from vectors_chunks')).toEqual([['a'], ['data']])
  })
})

describe('scripts on sqlite', () => {
  test('switching foreign keys on leaves a script one transaction', async () => {
    const { db, sql } = await fresh('create table t (v int)')
    expect(
      await refusal(runScript(db, 'pragma foreign_keys = on; insert into t values (1); nonsense')),
    ).toMatch(/^SQL_FAILED/)
    expect(await sql('select * from t')).toEqual([])
  })

  test('a migration that rebuilds a table with the keys off cascades nowhere', async () => {
    const { db, sql } = await fresh(`create table p (id integer primary key); insert into p values (1);
      create table c (p int references p on delete cascade); insert into c values (1)`)
    await runScript(
      db,
      `PRAGMA foreign_keys=OFF; create table new_p (id integer primary key, v text);
      insert into new_p (id) select id from p; drop table p; alter table new_p rename to p; PRAGMA foreign_keys=ON;`,
    )
    expect(await sql('select p from c')).toEqual([['1']])
  })

  test('trigger bodies, brackets and harmless shell commands are understood', async () => {
    const { db, sql } = await fresh()
    await runScript(
      db,
      `.bail on
      create table [a;b] ("end" text default '\\'); /* ; */
      create trigger t after insert on [a;b] begin -- ;
        update [a;b] set "end" = case when 1 then "end" || ';' end; select 1;
      end; insert into \`a;b\` default values`,
    )
    expect(await sql('select * from "a;b"')).toEqual([['\\;']])
  })

  test.each([
    ["attach 'other.db' as other", /^GUARD_REFUSED script.sql:2: .*other\.db/],
    ['.import rows.csv t', /^SQL_FAILED script.sql:2: \.import is a command of the sqlite3 shell/],
    [
      'create trigger x after insert on t begin select 1;',
      /^SQL_FAILED script.sql:2: .*unclosed trigger body/,
    ],
  ])('%s is refused before anything runs', async (line, message) => {
    const { db, sql } = await fresh('create table t (v int)')
    expect(await refusal(runScript(db, `insert into t values (1);\n${line}`))).toMatch(message)
    expect(await sql('select * from t')).toEqual([])
  })
})

describe('long chains on sqlite', () => {
  const numbers = (from, to) =>
    `with recursive n (i) as (select ${from} union all select i + 1 from n where i < ${to})`
  const LINK = `create table link (id integer primary key, up int references link on delete cascade);
    create index link_up on link (up)`
  const grow = (from, to) => `${numbers(from, to)} insert into link select i, nullif(i - 1, 0) from n`

  test('are cleaned, also through two tables, without a key, and beside a small ring', async () => {
    const { db, sql } = await fresh(
      `pragma foreign_keys = off; ${LINK}; ${grow(1, 1200)}; insert into link values (-1, -2), (-2, -1);
      create table a (id integer primary key, b int references b (id) on delete cascade);
      create table b (id int unique, a int references a on delete cascade);
      ${numbers(1, 600)} insert into a select i, nullif(i - 1, 0) from n;
      ${numbers(1, 600)} insert into b select i, i from n`,
      { backup: false },
    )
    await db.clean()
    expect(await sql('select * from link union all select * from a union all select * from b')).toEqual([])
  })

  test('lose only the rows that a reset or an operation means', async () => {
    const { db, sql } = await fresh(LINK)
    const link = Array.from({ length: 1300 }, (_, at) => ({ id: at + 1, up: at || null }))
    const extent = () => lines(sql('select count(*), max(id) from link'))
    await db.seed({ link })
    await sql(grow(1301, 2500))
    await db.seed({ link })
    expect(await extent()).toEqual(['1300 1300'])
    expect(await refusal(db.apply({ link: link.slice(100, -1) }, 'delete'))).toMatch(/^ROWS_DEPEND/)
    await db.apply({ link: link.slice(100) }, 'delete')
    expect(await extent()).toEqual(['100 100'])
  })

  test('are cleaned in a scenario with rollback', async () => {
    const feature = `Feature: F
      @db:rollback
      Scenario: empties
        When the code runs "${grow(1, 1200)}"
        And an empty table "link"
        Then table "link" is empty`
    const project = await suiteOn(sqlite, feature, { schema: LINK })
    expect((await project.cucumber()).scenarios).toMatchObject([{ status: 'passed' }])
  })
})

describe('double-quoted strings on sqlite', () => {
  const DEFINITIONS = 'select sql from sqlite_master order by name'

  test('a trigger runs as it does where they are allowed, and stays as it was written', async () => {
    const { db, sql } = await fresh(
      `create table t (id integer primary key, name text unique); create table log (name text, note text);
      create view marks as select "it's" as mark;
      create trigger added after insert on t begin
        insert into "log" ("name", note) values ("name", (select "name" from t where id = new.id) || (select mark from marks));
      end;
      create trigger gone after delete on t begin update log set note = "gone"; end`,
      { keep: 'log' },
    )
    const before = await sql(DEFINITIONS)
    await db.seed({ t: [{ name: 'a' }] })
    await runScript(db, "insert into t (name) values ('b')")
    await db.apply({ t: [{ name: 'c' }] })
    // The code under test has to fail as it would on its own library.
    await expect(db.kysely.insertInto('t').values({ name: 'd' }).execute()).rejects.toThrow('no such column')
    expect(await lines(sql('select * from log'))).toEqual(["name ait's", "name bit's", "name cit's"])
    expect(await refusal(db.apply({ t: [{ name: 'a' }] }))).toMatch(/^ROW_REJECTED.*UNIQUE/)
    expect(await refusal(runScript(db, 'delete from t where "gone" = 1'))).toMatch(/no such column/)
    await db.clean()
    expect(await lines(sql('select distinct note from log'))).toEqual(['gone'])
    expect(await sql(DEFINITIONS)).toEqual(before)
  })
})

describe('a collation that we lack, on sqlite', () => {
  const withCollation = async (word, options) => {
    const made = await fresh(
      `create table t (id integer primary key); create table ${word}; insert into word values ('a');
      pragma writable_schema = on; update sqlite_master set sql = replace(sql, 'nocase', 'manx');
      create table later (v)`,
      options,
    )
    const rows = async () => {
      await made.sql("update sqlite_master set sql = replace(sql, 'manx', 'nocase')")
      return runOnce(made.url, 'select v from word')
    }
    return { ...made, rows }
  }

  describe.each(['without rowid', ''])('in the key of a table %s', (kind) => {
    const word = `word (v text collate nocase primary key) ${kind}`

    test('is named with its table and "onConnect"', async () => {
      const { db, rows } = await withCollation(word)
      expect(await refusal(db.seed({ word: [{ v: 'b' }] }))).toMatch(/"word".*manx.*"onConnect"/)
      expect(await rows()).toEqual([['a']])
    })

    test('stops nothing once the table is kept', async () => {
      const warnings = watchWarnings()
      const { db, rows } = await withCollation(word, { keep: 'word' })
      await db.seed({ t: [{ id: 1 }] })
      await db.mark()
      await expect(db).to.haveNoOtherChanges()
      expect(warnings().join()).toMatch(kind ? /TABLE_NOT_WATCHED.*"word".*manx.*"onConnect"/ : /^$/)
      expect(await rows()).toEqual([['a']])
    })
  })
})
