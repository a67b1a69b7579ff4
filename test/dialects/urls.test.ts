import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { optionsOf } from '../../src/dialects/mysql/url.js'
import { schemasNamedBy } from '../../src/dialects/postgres/url.js'
import { connectionFailure } from '../../src/dialects/socket.js'
import { connect } from '../../src/index.js'
import { redact } from '../../src/redact.js'
import { expectNoRows, script } from '../entry/endpoint/support.js'
import { databaseOf } from '../scenario/suite.js'
import { makeProject } from '../support/project.js'
import { allServers, runOnce } from '../support/servers.js'
import { leaveOutOfQuickRun } from '../support/skips.js'
import { failure } from '../support/targets.js'

const [postgres, mysql] = ['postgres', 'mysql'].map((name) =>
  allServers.find(({ dialect }) => dialect === name),
)

async function open(options) {
  const db = await connect(options)
  onTestFinished(() => db.close())
  return db
}

test.each([
  ['', undefined],
  ['?schema=public', undefined],
  ['?schema=My Suite', ['My Suite']],
  ['?options=-c%20search_path%3DSuite', ['suite']],
  ['?options=-csearch_path=%22$user%22,%22A%22,public -c work_mem=1MB', ['A', 'public']],
  ['?options=--search_path=a,\\ b&schema=c', ['a', 'b']],
  ['?currentSchema=a,b', ['a', 'b']],
])('a PostgreSQL URL with %j names the schemas %j', (query, schemas) => {
  expect(schemasNamedBy(`postgres://u@localhost/db${query}`)).toEqual(schemas)
})

test.each([
  ['localhost/db', { allowPublicKeyRetrieval: true }],
  ['[::1]:3306/db', { allowPublicKeyRetrieval: true }],
  ['db.example/db?sslmode=disable', {}],
  ['127.0.0.1.example/db', {}],
  ['db.example/db?ssl-mode=REQUIRED', { ssl: { rejectUnauthorized: false } }],
  ['db.example/db?sslmode=verify-full', { ssl: { rejectUnauthorized: true, verifyIdentity: true } }],
])('the MySQL URL %s gives the driver %j', (rest, options) => {
  expect(optionsOf(`mysql://u@${rest}`)).toEqual({ uri: `mysql://u@${rest.split('?')[0]}`, ...options })
})

test.each([
  [
    'postgres://u:s3cret@/shop_test?host=/run/postgresql',
    'database "shop_test" does not exist',
    'Create the database',
  ],
  [
    'postgres://localhost/shop_test;password=s3cret',
    'database "shop_test;password=s3cret" does not exist',
    'after a ?',
  ],
  [
    'postgres://localhost;password=s3cret/shop_test',
    'getaddrinfo ENOTFOUND localhost;password=s3cret',
    'after a ?',
  ],
  ['postgres://localhost:5432;password=s3cret', 'Invalid URL', 'Percent-encode'],
])('a failure to reach %s gives fitting advice and no password', (url, reason, advice) => {
  const { message } = connectionFailure(url, new Error(reason))
  expect(message).toContain(advice)
  expect(message).not.toContain('s3cret')
})

test.each(['db;user=a;Password=s3cret', "unknown option '--token=s3cret'", 'x?access_token=s3cret'])(
  'hides the secret of %s',
  (text) => expect(redact(text)).toBe(text.replace('s3cret', '***')),
)

test("clients of the embedded database's URL ignore PGSSLMODE, and it has pgvector", async () => {
  leaveOutOfQuickRun()
  vi.stubEnv('PGSSLMODE', 'require')
  onTestFinished(() => vi.unstubAllEnvs())
  const { folder } = makeProject({
    'schema.sql': 'create extension vector; create table item (place vector(2))',
  })
  const db = await open({ migrate: `${folder}/schema.sql` })
  await db.seed({ item: [{ place: '[3,4]' }] })
  expect(await runOnce(await db.url(), "select place <-> '[0,0]' from item")).toEqual([['5']])
})

test('an extension that the embedded database lacks gets advice', async () => {
  leaveOutOfQuickRun()
  const { folder } = makeProject({ 'schema.sql': 'create extension postgis' })
  expect((await failure(connect({ migrate: `${folder}/schema.sql` }))).message).toMatch(
    /schema.sql:1.*Set "url" to a server that has it/,
  )
})

describe.skipIf(!postgres.adminUrl)('on PostgreSQL', () => {
  test.for(['?schema=suite', '?options=-c%20search_path%3Dsuite'])(
    '%s leaves public alone',
    async (query) => {
      const { url, sql } = await databaseOf(postgres, {
        schema:
          'create table car (id int); insert into car values (1); create schema suite; create table suite.car (id int)',
      })
      const db = await open({ url: url + query })
      await db.seed({ car: [{ id: 2 }] })
      expect(await sql('select a.id, b.id from public.car a, suite.car b')).toEqual([['1', '2']])
      expect((await failure(expectNoRows(db, 'select id from car where id = 2'))).code).toBe(
        'ASSERTION_FAILED',
      )
    },
  )

  test('a server that takes no writes is named as the cause', async () => {
    const { url, sql, name } = await databaseOf(postgres)
    await sql(`insert into note values ('a'); alter database ${name} set default_transaction_read_only = on`)
    expect((await failure((await open({ url })).clean())).message).toMatch(
      /read-only, such as a standby.*primary server/,
    )
  })
})

describe.skipIf(!mysql.adminUrl)('on MySQL', () => {
  test('sslmode=require never connects in plain text', async () => {
    const { url } = await databaseOf(mysql)
    const outcome = await open({ url: `${url}?sslmode=require` }).then(
      async (db) =>
        (
          await failure(
            expectNoRows(db, "show session status where variable_name = 'Ssl_cipher' and value <> ''"),
          )
        ).code,
      (error) => error.message,
    )
    expect(outcome).toMatch(/^ASSERTION_FAILED$|Switch TLS on in the server/)
  })

  test("a script's variables have the database's collation, and a dump's replication lines are left out", async () => {
    const { url, sql, name } = await databaseOf(mysql, { schema: '' })
    await sql(`alter database ${name} character set utf8mb4 collate utf8mb4_unicode_ci`)
    await sql("create table car (brand varchar(9)); insert into car values ('a'), ('b')")
    await script(
      await open({ url }),
      `SET @MYSQLDUMP_TEMP_LOG_BIN = @@SESSION.SQL_LOG_BIN; SET @@SESSION.SQL_LOG_BIN= 0;
      SET @@GLOBAL.GTID_PURGED=/*!80000 '+'*/ '3e11fa47-71ca-11e1-9e33-c80aa9429562:1-5';
      SET @b = 'a'; DELETE FROM car WHERE brand = @b; SET @@SESSION.SQL_LOG_BIN = @MYSQLDUMP_TEMP_LOG_BIN;`,
    )
    expect(await sql('select brand from car')).toEqual([['b']])
  })
})
