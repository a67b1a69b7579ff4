import { copyFileSync, existsSync, readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { sql as raw } from 'kysely'
import { describe, expect, onTestFinished, test } from 'vitest'
import { settingsFrom } from '../../../src/config/settings.js'
import { connect } from '../../../src/index.js'
import { openDatabase } from '../../../src/store/open/open.js'
import { expectDifference, refusal } from '../../store/write/support.js'
import { makeProject, ROOT, start } from '../../support/project.js'
import { runOnce } from '../../support/servers.js'
import { application, fresh } from './support.js'

const SCHEMA = 'create table t (id integer primary key, v text)'
const ROWS = { t: [{ id: 1, v: 'a' }] }

async function connected(options) {
  const db = await connect(options)
  onTestFinished(() => db.close())
  return db
}

describe('the file on sqlite', () => {
  test.each([
    ['sqlite:data/a b_test.db', `sqlite:${resolve('data/a b_test.db')}`],
    ['file:./test.db?connection_limit=1', `file:${resolve('test.db')}?connection_limit=1`],
    ['sqlite:///var/a%20b_test.db', 'sqlite:/var/a b_test.db'],
    ['file:///var/100%25_test.db', 'file:/var/100%_test.db'],
    ['sqlite:/var/a%3Fb_{worker}.db', 'sqlite:/var/a%3Fb_{worker}.db'],
    ['file:///var/c%23/a#b_test.db', 'file:/var/c%23/a%23b_test.db'],
    ['file://localhost/var/test.db', 'file:/var/test.db'],
    ['sqlite::memory:', 'sqlite::memory:'],
  ])('%s is handed out as %s', (url, absolute) => {
    expect(settingsFrom({ url }).url).toBe(absolute)
  })

  test('a missing file is created only for "migrate", and only under a name that passes the guard', async () => {
    const { folder } = makeProject({ 'schema.sql': SCHEMA })
    const [migrate, path] = [join(folder, 'schema.sql'), join(folder, 'data/test.db')]
    expect(await refusal(connect({ url: `sqlite:${path}` }))).toMatch(
      /^CONNECTION_FAILED.*does not exist.*"migrate"/,
    )
    expect(await refusal(connect({ url: `sqlite:${folder}/data/dev.db`, migrate }))).toMatch(/^GUARD_REFUSED/)
    expect(existsSync(dirname(path))).toBe(false)
    await (await connected({ url: `file:${path}`, migrate })).seed(ROWS)
    expect(await runOnce(`sqlite:${path}`, 'select v from t')).toEqual([['a']])
  })

  test("the guard reads the file's own name, not its folder's or a link's", async () => {
    const { folder } = makeProject({ 'test/dev.db': '' })
    await runOnce(`sqlite:${folder}/test/dev.db`, `${SCHEMA}; insert into t values (1, 'wanted')`)
    symlinkSync(join(folder, 'test/dev.db'), join(folder, 'test.db'))
    for (const name of ['test/dev.db', 'test.db'])
      expect(await refusal((await connected({ url: `sqlite:${folder}/${name}` })).clean())).toMatch(
        /^GUARD_REFUSED.*"dev.db"/,
      )
    expect(await runOnce(`sqlite:${folder}/test.db`, 'select v from t')).toEqual([['wanted']])
  })

  test('a file that is no database is named', async () => {
    const { folder } = makeProject({ 'test.db': 'These are only some notes. '.repeat(10) })
    expect(await refusal(connect({ url: `sqlite:${folder}/test.db` }))).toMatch(
      /^CONNECTION_FAILED.*test\.db.*not a database/,
    )
  })

  test('a query cannot write a file', async () => {
    const { db, path } = await fresh()
    const query = `select writefile('${path}.txt', 'x')`
    expect(await refusal(db.export(`${path}.yml`, { query }))).toMatch(/read-only/)
    expect(existsSync(`${path}.txt`)).toBe(false)
  })

  test('workers of a missing file each get a new one, and "migrate" fills it', async () => {
    const { folder } = makeProject({ 'schema.sql': SCHEMA })
    const settings = settingsFrom({ url: `file:${folder}/data/test.db`, migrate: join(folder, 'schema.sql') })
    const clone = await openDatabase(settings, { worker: '0' })
    expect(await clone.url()).toMatch(/^file:.*test_w0_\w+\.db$/)
    expect(await runOnce(await clone.url(), 'select count(*) from t')).toEqual([['0']])
    await clone.close()
    expect(readdirSync(join(folder, 'data'))).toEqual([])
  })

  test('a file that is replaced is opened again', async () => {
    const { db, path, url } = await fresh(SCHEMA)
    await db.seed(ROWS)
    rmSync(path)
    await runOnce(url, SCHEMA)
    await expectDifference(db.expect(ROWS))
  })

  test(':memory: serves db.kysely, and leaves nothing behind', async () => {
    const db = await connected({
      url: 'sqlite::memory:',
      migrate: (kysely) => raw.raw(SCHEMA).execute(kysely),
    })
    await db.seed(ROWS)
    const added = await db.kysely.insertInto('t').values({ v: true }).executeTakeFirst()
    expect(added).toMatchObject({ insertId: 2n, numInsertedOrUpdatedRows: 1n })
    expect(await db.kysely.selectFrom('t').selectAll().execute()).toEqual([...ROWS.t, { id: 2, v: '1' }])
    await expect(db.kysely.insertInto('t').values({ v: new Date() }).execute()).rejects.toThrow(
      'can only bind',
    )
    const path = (await db.url()).slice('sqlite:'.length)
    await db.close()
    expect(existsSync(dirname(path))).toBe(false)
  })

  test('without a driver, the error says what to install', async () => {
    const hide = `const Module = require('node:module'); const { _resolveFilename: find, _load: load } = Module
      Module._resolveFilename = (name, ...rest) => find(/^(libsql|better-sqlite3)$/.test(name) ? 'none' : name, ...rest)
      Module._load = (name, ...rest) => load(name === 'node:sqlite' ? 'none' : name, ...rest)`
    const project = makeProject({ 'hide.cjs': hide, 'test.db': '' })
    const { output } = await project.command(['clean', '--url', 'sqlite:test.db'], {
      NODE_OPTIONS: '--require ./hide.cjs',
    })
    expect(output).toMatch(/There is no driver for SQLite.*npm install --save-dev better-sqlite3/)
  })

  test('a second library in the process gets a warning', async () => {
    const { folder } = makeProject({
      'node_modules/sqlite3/lib/sqlite3.js': '',
      'test.db': '',
      'run.js': `import { connect } from 'cucumber-db'
        if (process.argv[2]) await import('sqlite3/lib/sqlite3.js')
        await (await connect({ url: 'sqlite:test.db' })).close()`,
    })
    const run = (...args) => start(process.execPath, ['run.js', ...args], { cwd: folder }).done
    expect(await run()).toMatchObject({ code: 0, stderr: '' })
    expect((await run('both')).stderr).toMatch(/SQLITE_LIBRARIES_DIFFER.*with libsql.*also loaded sqlite3/)
  })

  test("so does one that a test loads in Jest's sandbox", async () => {
    const { folder } = makeProject({
      'package.json': { jest: { testEnvironment: 'cucumber-db/jest', transform: {} } },
      'a.test.js': "require('sqlite3/build/node_sqlite3.node'); test('a', () => {})",
      'node_modules/sqlite3/build/empty': '',
    })
    const platform = readdirSync(join(ROOT, 'node_modules/@libsql')).find((name) =>
      name.startsWith(process.platform),
    )
    copyFileSync(
      join(ROOT, 'node_modules/@libsql', platform, 'index.node'),
      join(folder, 'node_modules/sqlite3/build/node_sqlite3.node'),
    )
    const jest = [join(ROOT, 'node_modules/jest/bin/jest.js'), '--runInBand']
    const env = { CUCUMBER_DB_URL: 'sqlite::memory:' }
    const { code, stderr } = await start(process.execPath, jest, { cwd: folder, env }).done
    expect(stderr).toMatch(/SQLITE_LIBRARIES_DIFFER.*also loaded sqlite3\..*config file/)
    expect(code).toBe(0)
  })
})

describe.each(['delete', 'wal'])('locks on sqlite, in journal mode %s', (mode) => {
  const schema = `pragma journal_mode = ${mode}; ${SCHEMA}`

  test('a reset waits for a transaction in this process, and gives up after "lockTimeout"', async () => {
    const { db, open, sql, url } = await fresh(schema)
    const impatient = await open({ lockTimeout: 100 })
    const app = await application(url)
    await app.rows("begin; insert into t values (9, 'late')")
    expect(await refusal(impatient.seed(ROWS))).toMatch(/^LOCK_TIMEOUT.*left open/)
    await Promise.all([db.seed(ROWS), sleep(50).then(() => app.rows('commit'))])
    expect(await sql('select v from t')).toEqual([['a']])
    await impatient.clean()
    expect(await sql('select v from t')).toEqual([])
  })

  test('db.kysely waits too, and its writes are committed', async () => {
    const { db, sql, url } = await fresh(schema)
    const app = await application(url)
    await app.rows('begin exclusive')
    const insert = (kysely) => kysely.insertInto('t').values({ v: 'a' }).returning('id').execute()
    await Promise.all([
      ...[1, 2, 3].flatMap(() => [insert(db.kysely), db.kysely.transaction().execute(insert)]),
      sleep(50).then(() => app.rows('commit')),
    ])
    expect(await sql('select count(*) from t')).toEqual([['6']])
  })

  test('an application in another process sees the rows, and its writes are seen', async () => {
    const { db, path } = await fresh(schema)
    const code = `const db = new (require('libsql'))(process.argv[1], { timeout: 5000 })
      process.stdin.on('data', () => console.log(db.prepare("insert into t (v) select v || '!' from t").run().changes))`
    const { child } = start(process.execPath, ['-e', code, path], { cwd: import.meta.dirname })
    for (const v of ['a', 'b', 'b']) {
      await db.seed({ t: [{ v }] })
      child.stdin.write('\n')
      await new Promise((done) => child.stdout.once('data', done))
      await db.expect({
        t: [
          { id: 1, v },
          { id: 2, v: `${v}!` },
        ],
      })
    }
  })

  test('a clone holds all rows, keeps the mode, and goes with the clones of killed runs', async () => {
    const { sql, url, path } = await fresh(schema)
    await sql("insert into t values (1, 'kept')")
    const folder = dirname(path)
    for (const name of ['old_w0.db', 'old_w0.db-cucumber-db-clone', 'shop_test_w0_12345678.db'])
      writeFileSync(join(folder, name), '')
    const clones = [
      await openDatabase(settingsFrom({ url }), { worker: '0' }),
      await openDatabase(settingsFrom({ url }), { worker: '1' }),
    ]
    for (const clone of clones) {
      expect(await runOnce(await clone.url(), 'select v, journal_mode from t, pragma_journal_mode')).toEqual([
        ['kept', mode],
      ])
      await clone.close()
    }
    expect(readdirSync(folder).filter((name) => !name.startsWith('shop_test.db'))).toEqual([
      'shop_test_w0_12345678.db',
    ])
  })

  test('one run at a time has the file', async () => {
    const { url } = await fresh(schema)
    const run = () => openDatabase(settingsFrom({ url, lockTimeout: 100 }), { isExclusive: true })
    const first = await run()
    expect(await refusal(run())).toMatch(/^DATABASE_IN_USE.*"shop_test.db"/)
    await first.close()
    await (await run()).close()
  })
})
