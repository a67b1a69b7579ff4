import { describe, expect, onTestFinished, test } from 'vitest'
import { engineOf } from '../../../src/engine/database.js'
import { connect } from '../../../src/index.js'
import { makeFolder } from '../../engine/export/folder.js'
import { makeProject } from '../../support/project.js'
import { databases, runOnce } from '../../support/servers.js'
import { leaveOutOfQuickRun } from '../../support/skips.js'
import { sqlite } from '../../support/sqlite.js'
import { targets, useTarget } from '../../support/targets.js'
import { command, watchWarnings } from '../backup/support.js'
import { expectDifference, lines, runScript, trigger } from './support.js'

const verify = (db, check) => engineOf(db).verify({ place: { file: 'step' }, ...check })
const dryRun = async (url) => (await command('clean', '--dry-run', '--url', url)).stdout

describe.each(targets.filter(({ dialect }) => dialect === 'postgres'))('on $name', (target) => {
  const fresh = useTarget(target)

  test('a table whose rows an extension keeps in children is cleaned, seeded and asserted as a whole', async () => {
    const {
      db,
      sql,
      url,
      adminUrl = url,
    } = await fresh(
      `create schema chunks; create table metric (at int, value int);
      create table chunks.one () inherits (metric); insert into chunks.one values (1, 1);
      ${trigger('postgres', 'route', 'before insert on metric', 'insert into chunks.one values (new.*)')}`,
      { backup: false },
    )
    await runOnce(adminUrl, 'alter extension plpgsql add schema chunks')
    try {
      await expectDifference(verify(db, { kind: 'count', table: 'metric', rows: 0 }))
      for (let round = 0; round < 3; round++) {
        await db.seed({ metric: [{ at: 2, value: 2 }] })
        expect(await lines(sql('select * from metric'))).toEqual(['2 2'])
        await db.mark()
        await sql('insert into metric values (3, 3)')
        await expectDifference(verify(db, { kind: 'unchanged' }))
      }
      await db.clean()
      expect(await sql('select * from metric')).toEqual([])
    } finally {
      await runOnce(adminUrl, 'alter extension plpgsql drop schema chunks')
    }
  })

  test("an assertion on a parent reads its children's rows, and a change to them counts once", async () => {
    const { db, sql } = await fresh(
      'create table vehicle (id int); create table truck (axles int) inherits (vehicle); create table bus () inherits (vehicle)',
    )
    await db.mark()
    await sql('insert into truck values (1, 3)')
    await expectDifference(db.expect({ vehicle: [] }))
    await db.expect({ vehicle: [{ id: 1 }] }, { mode: 'strict' })
    await expectDifference(db.expect({ vehicle: [], bus: [] }))
    await db.expect({ vehicle: [], truck: [{ id: 1 }] })
    const { message } = await verify(db, { kind: 'nothing-else' }).catch((error) => error)
    expect(message.match(/table "\w+" has changed/g)).toEqual(['table "truck" has changed'])
  })

  test.each([`'s'::text`, `'PUBLIC.s'::varchar`, `'"s"'::text`])(
    'the ids of nextval(%s) restart, and pass seeded ones',
    async (name) => {
      const { db, sql } = await fresh(
        `create sequence s; create table t (id int primary key default nextval(${name}))`,
      )
      for (const [rows, next] of [
        [[{ id: 5 }], '6'],
        [[], '1'],
      ]) {
        await db.seed({ t: rows })
        expect(await sql('insert into t default values returning id')).toEqual([[next]])
      }
    },
  )
})

describe('virtual tables on sqlite', () => {
  const fresh = useTarget(sqlite)
  const POST = 'create table post (id integer primary key, body text)'
  const found = (sql) => lines(sql("select rowid from search where search match 'red'"))

  test.each([
    "fts5 (body, content = '')",
    "fts5 (body, content = '', columnsize = 0)",
    "fts5 (body, content = 'post', content_rowid = 'id')",
    'fts4 (body, content="")',
    'fts4 (body, content="post")',
  ])('an index that is %s loses the words of the last scenario', async (definition) => {
    const { db, sql, url } = await fresh(`${POST}; create virtual table search using ${definition}`, {
      backup: false,
    })
    for (let round = 0; round < 3; round++) {
      await db.seed({ post: [{ id: 1, body: 'blue' }] })
      expect(await found(sql)).toEqual([])
      await sql("insert into post values (2, 'red'); insert into search (rowid, body) values (2, 'red')")
      expect(await found(sql)).toEqual(['2'])
    }
    expect(await dryRun(url)).toMatch(/Would refresh.*\n {2}search/)
  })

  test('an index that a trigger only adds to holds the words of this scenario alone', async () => {
    const { db, sql } = await fresh(
      `${POST}; create virtual table search using fts5 (body, content = '');
      ${trigger('sqlite', 'added', 'after insert on post', 'insert into search (rowid, body) values (new.id, new.body)')}`,
      { backup: false, reuse: 'snapshot' },
    )
    for (let round = 0; round < 3; round++) {
      await db.seed({ post: [{ id: 1, body: 'red' }] })
      expect(await found(sql)).toEqual(['1'])
      await sql("insert into post values (2, 'red')")
    }
  })

  test.each([
    ['search', "content = ''"],
    ['post', "content = 'post'"],
  ])('an index stays when %s is kept', async (keep, option) => {
    const { db, sql } = await fresh(
      `${POST}; create virtual table search using fts5 (body, ${option}); insert into search (rowid, body) values (2, 'red')`,
      { keep },
    )
    await db.clean()
    expect(await found(sql)).toEqual(['2'])
  })

  test('an index that its triggers failed to maintain loses the old words too', async () => {
    const forget = "insert into search (search, rowid, body) values ('delete', old.id, old.body)"
    const { db, sql } = await fresh(
      `${POST}; create virtual table search using fts5 (body, content = 'post', content_rowid = 'id');
      ${trigger('sqlite', 'added', 'after insert on post', 'insert into search (rowid, body) values (new.id, new.body)')};
      ${trigger('sqlite', 'gone', 'after delete on post', forget)}`,
      { backup: false, reuse: 'snapshot' },
    )
    for (let round = 0; round < 3; round++) {
      await db.seed({ post: [{ id: 1, body: 'blue' }] })
      expect([await found(sql), await sql("select rowid from search('blue')")]).toEqual([[], [['1']]])
      // REPLACE fires no delete trigger.
      if (round) await sql("replace into post values (1, 'red'); replace into post values (1, 'green')")
    }
  })

  test('an index without content stays when a kept table also adds to it', async () => {
    const adds = (table) =>
      trigger(
        'sqlite',
        table,
        `after insert on ${table}`,
        'insert into search (rowid, body) values (new.id, new.body)',
      )
    const { db, sql } = await fresh(
      `${POST}; ${POST.replace('post', 'page')}; create virtual table search using fts5 (body, content = '');
      ${adds('post')}; ${adds('page')}; insert into page values (2, 'red')`,
      { keep: 'page' },
    )
    await db.clean()
    expect(await found(sql)).toEqual(['2'])
  })

  test('an index without content is named as unwatched', async () => {
    const { db } = await fresh(`${POST}; create virtual table search using fts5 (body, content = '')`)
    const warnings = watchWarnings()
    await db.mark()
    await verify(db, { kind: 'unchanged' })
    expect(warnings()).toEqual([expect.stringMatching(/^TABLE_NOT_WATCHED: .*"search"/)])
  })

  test("a table is cleaned although its name starts like a virtual table's", async () => {
    const names = ['search_content', 'search_history', 'terms_of_use']
    const { db, sql } = await fresh(
      `${names.map((name) => `create table ${name} (body text); insert into ${name} values ('x')`).join(';')};
      create virtual table search using fts5 (body, content = 'search_content');
      create virtual table terms using fts5vocab (search, 'row')`,
      { backup: false },
    )
    await db.clean()
    for (const name of names) expect(await sql(`select * from ${name}`)).toEqual([])
  })

  test.each([
    ['vec0', '"things_chunks"', []],
    ['unheard_of', '"things_chunks", "things_to_do"', [['x']]],
  ])(
    'without the module %s, a table is named, and watched through what stores it',
    async (module, spared, left) => {
      const { db, open, sql, url } = await fresh(
        `create table things_chunks (v text); create table things_to_do (v text);
      insert into things_chunks values ('x'); insert into things_to_do values ('x')`,
        { backup: false },
      )
      const warnings = watchWarnings()
      await runScript(
        db,
        `pragma writable_schema = on;
      insert into sqlite_master values ('table', 'things', 'things', 0, 'CREATE VIRTUAL TABLE things USING ${module} (v)');
      pragma writable_schema = reset; create table later (v text)`,
      )
      await db.clean()
      expect(warnings()).toEqual([
        expect.stringMatching(`^TABLE_NOT_CLEANED: Table "things" .*: ${spared}\\.`),
      ])
      expect([await sql('select v from things_chunks'), await sql('select v from things_to_do')]).toEqual([
        [['x']],
        left,
      ])
      expect(await dryRun(url)).toMatch(/things +a virtual table.*\n {2}things_chunks +seems to store/)
      await db.mark()
      await sql("insert into things_chunks values ('by the module')")
      await expectDifference(verify(db, { kind: 'unchanged' }))
      expect(warnings()).toEqual([expect.stringMatching(/^TABLE_NOT_WATCHED: .*"things"/)])
      const quiet = await open({ keep: 'things', unwatched: 'things' })
      await quiet.clean()
      await quiet.mark()
      await verify(quiet, { kind: 'unchanged' })
      expect(warnings()).toEqual([])
    },
  )
})

const MIGRATION = `create table country (code varchar(2) primary key); insert into country values ('de'), ('fr');
  create table unit (code varchar(2) primary key); insert into unit values ('kg');
  create table tax (code varchar(2) primary key); insert into tax values ('lo'); create table car (id int)`
const INITIAL_ROWS = /INITIAL_ROWS_DELETED.* with in "country", such as.*"keep".*"baseline"/
const BASELINE = 'country: [{ code: de }]\nunit: [{ code: kg }]'

test('the embedded database says once which rows of its migrations are gone', async () => {
  leaveOutOfQuickRun()
  const { at } = makeFolder({ 'schema.sql': MIGRATION })
  const warnings = watchWarnings()
  const db = await connect({ migrate: at('schema.sql'), keep: ['tax', 'unit'] })
  onTestFinished(() => db.close())
  await db.apply({ car: [{ id: 1 }] })
  await db.clean()
  await db.clean()
  expect(warnings()).toEqual([expect.stringMatching(INITIAL_ROWS)])
})

describe.each(databases)('a clone on $name', (target) => {
  test('says which rows are gone, unless a run left them in the original', async () => {
    const { url, drop } = await target.createDatabase({ mayCreateDatabases: true })
    onTestFinished(drop)
    await runOnce(url, MIGRATION)
    const project = makeProject({
      'cucumber-db.config.js': "export default { baseline: 'base.yml', keep: 'tax' }",
      'datasets/base.yml': BASELINE,
      'features/a.feature':
        'Feature: A\n  Scenario: B\n    Given these rows in table "car":\n      | id |\n      | 1 |',
    })
    const run = (...args) => project.cucumber(args, { CUCUMBER_DB_URL: url })
    expect(await run('--parallel', '2')).toMatchObject({
      code: 0,
      stderr: expect.stringMatching(INITIAL_ROWS),
    })
    await run()
    expect(await run('--parallel', '2')).toMatchObject({ code: 0, stderr: '' })
  })
})
