import express from 'express'
import { inspect } from 'node:util'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { engineOf } from '../../../src/engine/database.js'
import { connect } from '../../../src/index.js'
import { datasetEndpoint } from '../../../src/entry/endpoint/index.js'
import { PROTOCOL_HEADER } from '../../../src/store/remote/protocol.js'
import { leaveOutOfQuickRun } from '../../support/skips.js'
import { failure, targets, useTarget } from '../../support/targets.js'
import { HEADERS, listen, PLACE, post, RULES, SCHEMA, serve, taskMessage, TOKEN } from './support.js'

const CLEAN = taskMessage({ method: 'reset', loads: [] })
const ONE_CAR = `${SCHEMA}; insert into car (model) values ('Ferrari')`
const cars = (count) => ({ car: Array.from({ length: count }, () => ({ model: 'Fiat' })) })

// None of this depends on the kind of database.
describe('over HTTP', () => {
  const fresh = useTarget(targets[0])

  test('only the right Bearer token, in a POST of this version, is let in', async () => {
    const { url, sql } = await fresh(ONE_CAR)
    const { address } = await serve(url)
    const wrong = [
      '',
      TOKEN,
      'Bearer',
      `Basic ${TOKEN}`,
      `Bearer ${TOKEN}x`,
      `Bearer ${TOKEN.slice(0, -1)}`,
      `Bearer ${TOKEN} x`,
    ]
    for (const authorization of wrong) {
      const headers = { ...HEADERS, authorization, cookie: `token=${TOKEN}` }
      expect((await post(`${address}?token=${TOKEN}`, { ...CLEAN, token: TOKEN }, { headers })).status).toBe(
        401,
      )
    }
    expect((await post(address, CLEAN, { method: 'GET', body: undefined })).status).toBe(405)
    for (const method of ['PUT', 'DELETE', 'OPTIONS'])
      expect((await post(address, CLEAN, { method })).status).toBe(405)
    const newer = await post(address, CLEAN, { headers: { ...HEADERS, [PROTOCOL_HEADER]: '2' } })
    expect(newer.error.reason).toContain('same version')
    expect(await sql('select count(*) from car')).toEqual([['1']])
    expect((await post(address, CLEAN)).status).toBe(200)
    expect(await sql('select count(*) from car')).toEqual([['0']])
  })

  test('a body of the wrong shape is refused', async () => {
    const { url, sql } = await fresh(ONE_CAR)
    const { address } = await serve(url)
    const reset = (values) =>
      taskMessage({
        method: 'reset',
        loads: [
          [{ table: 'car', place: PLACE, columns: ['id'], rows: [{ values, source: PLACE, line: 1 }] }],
        ],
      })
    const bodies = [
      ...['', '{', 'null', '[]', '"reset"', {}],
      { ...CLEAN, rules: undefined },
      { ...CLEAN, rules: { ...RULES, lockTimeout: '1, x = 2' } },
      { ...CLEAN, rules: { ...RULES, timeZone: 'Nowhere' } },
      taskMessage({ method: 'constructor' }),
      taskMessage({ method: 'reset', loads: 'cars.yml' }),
      taskMessage({ method: 'write', load: [], operation: 'drop', isNamed: true }),
      taskMessage({ method: 'read', requests: [{ table: 'car', columns: [], limit: '1; select 2' }] }),
      ...[[], [1], ['1', '2'], [['1']], [{ kind: 'matcher' }]].map(reset),
    ]
    for (const body of bodies) expect((await post(address, body)).status, JSON.stringify(body)).toBe(400)
    expect(await sql('select count(*) from car')).toEqual([['1']])
  })

  test('a body past the limit is refused, whether or not it states its length', async () => {
    const { url, sql } = await fresh(ONE_CAR)
    const { address, client } = await serve(url, { bodyLimit: 2000 })
    const db = await client()
    for (const attempt of [
      () => db.seed(cars(100)),
      () => db.seed(cars(100_000)),
      () => db.apply(cars(100_000)),
    ])
      expect(await failure(attempt())).toMatchObject({
        code: 'LIMIT_EXCEEDED',
        message: expect.stringContaining('bodyLimit'),
      })
    const body = new Blob([JSON.stringify(CLEAN), ' '.repeat(3000)]).stream()
    expect((await post(address, '', { body, duplex: 'half' })).status).toBe(413)
    await db.apply(cars(1))
    expect(await sql('select count(*) from car')).toEqual([['2']])
  })

  test.each([
    ['alone', (_, __, next) => next()],
    ['behind express.json(), whose limit does not apply', express.json({ limit: 10 })],
    ['behind a JSON parser for every type', express.json({ type: '*/*' })],
    ['behind a raw parser', express.raw({ type: '*/*' })],
    ['behind a text parser', express.text({ type: '*/*' })],
  ])('it mounts in Express under a path, %s', async (_, parser) => {
    const { url, sql } = await fresh(SCHEMA)
    const { client } = await serve(url, {}, (endpoint) => express().use(parser).use('/test-data', endpoint))
    await (await client()).seed(cars(50))
    expect(await sql('select count(*) from car')).toEqual([['50']])
  })

  test('the catalog is sent again only when it has changed', async () => {
    const { url, sql } = await fresh(SCHEMA)
    const { address, client } = await serve(url)
    const ask = async (known) =>
      (await post(address, taskMessage({ method: 'catalog', age: 'fresh', known }))).result
    const engine = engineOf(await client())
    const held = () => engine.run('fresh', async ({ schema }) => schema.catalog)
    const [{ version }, first] = [await ask(), await held()]
    expect(await ask(version)).toEqual({ version })
    expect(await held()).toBe(first)
    await sql('create table later (id int)')
    expect((await ask(version)).catalog.tables.map(({ name }) => name)).toContain('later')
    expect((await held()).tables).toHaveLength(first.tables.length + 1)
  })

  test('a wrong token is named, and neither token is shown', async () => {
    const { client } = await serve((await fresh()).url)
    const error = await failure(client({ token: 'wrong-never-shown' }))
    expect(error).toMatchObject({
      code: 'ENDPOINT_REFUSED',
      message: expect.stringContaining('refused the token'),
    })
    expect(inspect([error, engineOf(await client()).opened], { depth: 3, showHidden: true })).not.toContain(
      'never-shown',
    )
  })

  test('a closed endpoint, and one that is gone, say so', async () => {
    let isGone = false
    const mount = (endpoint) => (request, response) =>
      isGone ? request.socket.destroy() : endpoint(request, response)
    const { endpoint, client } = await serve((await fresh(SCHEMA)).url, {}, mount)
    const db = await client()
    isGone = true
    expect((await failure(db.clean())).code).toBe('CONNECTION_LOST')
    isGone = false
    await db.clean()
    await endpoint.close()
    expect((await failure(db.clean())).message).toBe('The endpoint has been closed.')
  })
})

test('without a URL it serves the embedded database, migrated', async () => {
  leaveOutOfQuickRun()
  const migrate = (kysely) => kysely.schema.createTable('car').addColumn('model', 'text').execute()
  const db = await (await serve(undefined, { migrate, dangerouslyAllow: undefined })).client()
  await db.seed(cars(2))
  expect((await failure(db.expect(cars(1)))).code).toBe('ASSERTION_FAILED')
  await db.expect(cars(2))
})

test('a database that is down is reported without its password', async () => {
  const { port } = new URL(await listen((request) => request.socket.destroy()))
  const { client } = await serve(`postgres://app:never-shown@127.0.0.1:${port}/shop_test`)
  const error = await failure(client())
  expect(error.code).toBe('CONNECTION_FAILED')
  expect(error.message).not.toContain('never-shown')
})

test.each([
  [{}, 'needs a secret'],
  [{ token: '' }, '"token" must be'],
  [{ token: 'never-shown\n' }, 'line break'],
  [{ token: TOKEN, allowSql: 'false' }, '"allowSql" must be'],
  [{ token: TOKEN, bodyLimit: '1mb' }, '"bodyLimit" must be'],
  [{ token: TOKEN, kep: 'country' }, 'Did you mean "keep"?'],
  [{ token: TOKEN, url: 'http://127.0.0.1/test-data' }, 'another endpoint'],
])('it does not start with %j', (options, message) => {
  vi.stubEnv('CUCUMBER_DB_TOKEN', '')
  onTestFinished(() => void vi.unstubAllEnvs())
  expect(() => datasetEndpoint(options)).toThrow(message)
})

test.each([301, 302, 307, 308])('the client follows no redirect of status %i', async (status) => {
  const reached = []
  const location = await listen((request, response) => reached.push(request.url) && response.end())
  const url = await listen((_, response) => response.writeHead(status, { location }).end())
  expect((await failure(connect({ url, token: TOKEN }))).message).toContain('A redirect is never followed')
  expect(reached).toEqual([])
})

test.each([
  [200, {}, 'ENDPOINT_REFUSED', 'not as a cucumber-db endpoint does'],
  [404, {}, 'ENDPOINT_REFUSED', 'status 404'],
  [413, {}, 'LIMIT_EXCEEDED', 'proxy'],
  [502, {}, 'CONNECTION_FAILED', 'status 502'],
  [400, { [PROTOCOL_HEADER]: '2' }, 'ENDPOINT_REFUSED', 'same version'],
])(
  'the client explains a stranger that answers %i, and repeats nothing of it',
  async (status, headers, code, text) => {
    const url = await listen((request, response) =>
      response.writeHead(status, headers).end(JSON.stringify({ result: request.headers })),
    )
    const error = await failure(connect({ url: `${url}/?key=${TOKEN}`, token: TOKEN }))
    expect(error).toMatchObject({ code, message: expect.stringContaining(text) })
    expect(inspect(error)).not.toContain(TOKEN)
  },
)
