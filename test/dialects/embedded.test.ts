import { Readable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import { setTimeout as sleep } from 'node:timers/promises'
import pg from 'pg'
import { from, to } from 'pg-copy-streams'
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { startEmbedded } from '../../src/dialects/embedded/index.js'

let embedded
beforeAll(async () => {
  embedded = await startEmbedded({ cacheKey: undefined, lockTimeout: 400 })
})
afterAll(() => embedded.close())

const inProcess = async (database = embedded) => ({
  stream: () => database.stream(),
  user: 'postgres',
  database: 'embedded_test',
})
const overTcp = async (database = embedded) => ({ connectionString: await database.url() })
const value = async (client, sql, values?) => Object.values((await client.query(sql, values)).rows[0])[0]

async function open(config) {
  const client = new pg.Client(config).on('error', () => {})
  await client.connect()
  onTestFinished(() => client.end())
  return client
}

describe.each([
  ['in this process', inProcess],
  ['through its URL', overTcp],
])('%s', (_, configOf) => {
  const connect = async (more = {}) => open({ ...(await configOf()), ...more })
  async function two() {
    const clients = [await connect(), await connect()]
    await clients[0].query('DROP TABLE IF EXISTS t; CREATE TABLE t (n int)')
    return clients
  }

  test('others wait for a transaction, and never see half of it', async () => {
    const [a, b] = await two()
    await a.query('BEGIN; INSERT INTO t VALUES (1)')
    const counted = value(b, 'SELECT count(*) FROM t WHERE n > $1', [0])
    await sleep(30)
    await a.query('ROLLBACK')
    expect(await counted).toBe('0')
  })

  test('a long wait fails, naming the statement, and the client goes on', async () => {
    const [a, b] = await two()
    await a.query('BEGIN')
    await a.query('INSERT INTO t VALUES ($1)', [1])
    const failure = { code: '55P03', message: expect.stringContaining('INSERT INTO t VALUES ($1)') }
    await expect(b.query('INSERT INTO t VALUES (2)')).rejects.toMatchObject(failure)
    await expect(b.query({ name: 'n', text: 'SELECT $1::int', values: [1] })).rejects.toMatchObject(failure)
    await a.query('COMMIT')
    expect(await value(b, { name: 'n', text: 'SELECT $1::int', values: [7] })).toBe(7)
    expect(await value(b, 'SELECT count(*) FROM t')).toBe('1')
  })

  test('a client that goes away is rolled back', async () => {
    const [a, b] = await two()
    await a.query('BEGIN; INSERT INTO t VALUES (1)')
    a.connection.stream.destroy()
    expect(await value(b, 'SELECT count(*) FROM t')).toBe('0')

    const { connection } = await connect()
    connection.removeAllListeners('commandComplete')
    connection.parse({ text: 'INSERT INTO t VALUES (2)' })
    connection.bind({})
    connection.execute({})
    await new Promise((resolve) => connection.once('commandComplete', resolve))
    connection.stream.destroy()
    expect(await value(b, 'SELECT count(*) FROM t')).toBe('0')
  })

  test('settings belong to the client that made them', async () => {
    const [a, b] = await two()
    await a.query(
      "SET TIME ZONE 'Asia/Tokyo'; SET app.one = 'é''1'; SELECT set_config('search_path', '', false)",
    )
    await a.query('SELECT set_config($1, $2, false)', ['app.two', '2'])
    await a.query("BEGIN; SET app.three = '3'; ROLLBACK; SET ROLE pg_monitor")
    const all = `SELECT concat_ws('|', current_setting('timezone'), current_setting('search_path'), current_user,
      current_setting('app.one'), current_setting('app.two'), current_setting('app.three'))`
    for (let round = 0; round < 2; round++) {
      expect(await value(b, all)).toMatch(/^(UTC|Etc\/GMT0)\|public\|postgres\|\|\|$/)
      expect(await value(a, all)).toBe("Asia/Tokyo||pg_monitor|é'1|2|")
    }
    await a.query('SET SESSION AUTHORIZATION pg_read_all_data')
    expect(await value(b, 'SELECT session_user')).toBe('postgres')
    expect(await value(a, 'SELECT session_user')).toBe('pg_read_all_data')
  })

  test('so do settings that a function makes', async () => {
    const [a, b] = await two()
    await b.query(`CREATE FUNCTION log_in() RETURNS void LANGUAGE plpgsql
      AS $$ BEGIN PERFORM set_config('app.user_id', '5', false); END $$`)
    await a.query('SELECT log_in()')
    expect(await value(b, "SELECT current_setting('app.user_id')")).toBe('')
    expect(await value(a, "SELECT current_setting('app.user_id')")).toBe('5')
    await b.query('DROP FUNCTION log_in')
  })

  test('startup parameters and database settings apply, also after RESET', async () => {
    const [plain] = await two()
    await plain.query("ALTER DATABASE embedded_test SET app.shop = 'x=y'")
    const client = await connect({ options: '-c search_path=a,\\ b', application_name: 'shop' })
    await client.query('SET search_path = c; RESET ALL')
    expect(await value(client, 'SHOW search_path')).toBe('a, b')
    expect(await value(client, 'SHOW app.shop')).toBe('x=y')
    expect(await value(plain, 'SHOW application_name')).toBe('')
    await plain.query('ALTER DATABASE embedded_test RESET ALL')
    await expect((await connect({ options: '-c nonsense=1' })).query('SELECT 1')).rejects.toThrow(/nonsense/)
    expect(await value(client, 'SHOW application_name')).toBe('shop')
  })

  test('prepared statements of one name do not collide, and go with their client', async () => {
    const [a, b] = await two()
    const [one, other] = [1, 2].map((n) => ({ name: 'same', text: `SELECT ${n}` }))
    expect([await value(a, one), await value(b, other), await value(a, one)]).toEqual([1, 2, 1])
    await b.query('DISCARD ALL')
    expect(await value(a, one)).toBe(1)
    await a.end()
    expect(await value(b, 'SELECT count(*) FROM pg_prepared_statements')).toBe('0')
  })

  test('COPY works both ways, and fails cleanly', async () => {
    const [a] = await two()
    const copy = (sql, ...rows) => pipeline(Readable.from(rows), a.query(from(sql)))
    await copy('/* rows */ COPY t FROM stdin', '1\n2', '\n')
    await expect(copy('COPY t FROM STDIN', 'x\n')).rejects.toMatchObject({ code: '22P02' })
    await expect(copy('COPY missing FROM STDIN', '1\n')).rejects.toMatchObject({ code: '42P01' })
    await expect(a.query('COPY t FROM STDIN')).rejects.toMatchObject({ code: '57014' })
    await expect(a.query('SELECT 1; COPY t FROM STDIN')).rejects.toThrow(/a query of its own/)
    expect((await a.query(to('COPY t TO STDOUT')).toArray()).join('')).toBe('1\n2\n')
  })

  test('notifications reach those who listen', async () => {
    const [a, b] = await two()
    const heard = []
    for (const client of [a, b])
      client.on('notification', ({ payload }) => heard.push([client === a, payload]))
    await a.query('LISTEN news')
    await b.query('UNLISTEN *')
    await b.query("NOTIFY news, 'hello'")
    await a.query('SELECT 1')
    expect(heard).toEqual([[true, 'hello']])
  })

  test('a pool runs many transactions at once', async () => {
    const [a] = await two()
    await a.query('INSERT INTO t VALUES (0)')
    const pool = new pg.Pool(await configOf())
    const increments = Array.from({ length: 100 }, async () => {
      const client = await pool.connect()
      await client.query('BEGIN')
      await client.query('UPDATE t SET n = $1', [(await value(client, 'SELECT n FROM t')) + 1])
      await client.query('COMMIT')
      client.release()
    })
    await Promise.all(increments)
    await pool.end()
    expect(await value(a, 'SELECT n FROM t')).toBe(100)
  })

  test('long values travel whole', async () => {
    const text = 'é'.repeat(3e6)
    expect((await value(await connect(), 'SELECT $1::text', [text])) === text).toBe(true)
  })
})

test('the URL is on loopback, and its password and database are checked', async () => {
  const url = await embedded.url()
  const changed = (parts) => open({ connectionString: Object.assign(new URL(url), parts).href })
  expect(new URL(url).hostname).toBe('127.0.0.1')
  await expect(changed({ password: 'wrong' })).rejects.toMatchObject({ code: '28P01' })
  await expect(changed({ pathname: '/other' })).rejects.toMatchObject({ code: '3D000' })
})

test('a client that speaks another protocol is turned away alone', async () => {
  const stream = embedded.stream()
  stream.write('GET / HTTP/1.1\r\n\r\n')
  expect((await stream.toArray()).join('')).toContain('invalid message length')
  expect(await value(await open(await inProcess()), 'SELECT 1')).toBe(1)
})

test('common extensions can be created', async () => {
  const client = await open(await inProcess())
  for (const name of [
    'uuid-ossp',
    'pgcrypto',
    'citext',
    'pg_trgm',
    'hstore',
    'ltree',
    'btree_gist',
    'unaccent',
  ]) {
    await client.query(`CREATE EXTENSION "${name}"`)
  }
  const uses = `SELECT uuid_generate_v4() IS NOT NULL AND crypt('a', gen_salt('bf')) <> '' AND 'A'::citext = 'a'
    AND similarity('a', 'a') = 1 AND 'a=>1'::hstore ? 'a' AND nlevel('a.b') = 2 AND unaccent('é') = 'e'`
  expect(await value(client, uses)).toBe(true)
})

test('a trigger that fires itself for ever is an ordinary error', async () => {
  const client = await open(await inProcess())
  const runaway = `CREATE TABLE echo (n int);
    CREATE FUNCTION again() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN INSERT INTO echo VALUES (1); END $$;
    CREATE TRIGGER again AFTER INSERT ON echo FOR EACH ROW EXECUTE FUNCTION again();
    INSERT INTO echo VALUES (1)`
  await expect(client.query(runaway)).rejects.toMatchObject({ code: '54001' })
  expect(await value(client, 'SELECT 1')).toBe(1)
})

test('a crash is reported to every client instead of hanging them', async () => {
  const doomed = await startEmbedded({ cacheKey: undefined, lockTimeout: 400 })
  const { exitCode } = process
  const client = await open(await inProcess(doomed))
  await expect(client.query("SELECT repeat('[', 100000)::jsonb")).rejects.toThrow(/crashed/)
  await expect(open(await inProcess(doomed))).rejects.toThrow(/crashed/)
  await doomed.close()
  expect(process.exitCode).toBe(exitCode)
})
