import { describe, expect, onTestFinished, test } from 'vitest'
import { openDatabase } from '../../../src/store/open/open.js'
import { settingsFrom } from '../../../src/config/settings.js'
import { withCall } from '../../../src/store/session/call.js'
import { makeProject } from '../../support/project.js'
import { databases } from '../../support/servers.js'
import { leaveOutOfQuickRun } from '../../support/skips.js'
import { failure, targets, useTarget } from '../../support/targets.js'
import { PLACE, post, RULES, SCHEMA, script, serve, taskMessage, TOKEN } from './support.js'

/** Opens a database as Cucumber's hooks do. */
async function startRun(url, lockTimeout = 100) {
  const settings = settingsFrom({ url, token: TOKEN, lockTimeout })
  const { store, close } = await openDatabase(settings, { isExclusive: true })
  onTestFinished(close)
  return { close, clean: () => withCall(settings, (call) => store.reset(call, [])) }
}

describe.each(targets)('runs on $name', (target) => {
  const fresh = useTarget(target)

  test('while one run has the endpoint, others may only read; then the next has its turn', async () => {
    const { url, sql } = await fresh(`${SCHEMA}; insert into car (model) values ('Ferrari')`)
    const { address, client } = await serve(url)
    const first = await startRun(address)
    const visitor = await client({ lockTimeout: 100 })
    const refusals = await Promise.all([failure(startRun(address)), failure(visitor.clean())])
    expect(refusals.map(({ code }) => code)).toEqual(['DATABASE_IN_USE', 'DATABASE_IN_USE'])
    await visitor.expect({ car: [{ model: 'Ferrari' }] })
    const waiting = startRun(address, 30_000)
    await first.close()
    await (await waiting).clean()
    expect(await sql('select count(*) from car')).toEqual([['0']])
  })
})

describe.each(databases)('beside direct runs on $name', (server) => {
  const fresh = useTarget(server)
  const isPostgres = server.dialect === 'postgres'
  const SLOW = `select ${isPostgres ? 'pg_sleep' : 'sleep'}(60); insert into car (model) values ('Late')`
  const SLEEPERS = isPostgres
    ? `select count(*) from pg_stat_activity where datname = current_database() and wait_event = 'PgSleep'`
    : `select count(*) from information_schema.processlist where db = database() and state = 'User sleep'`
  const expectSleepers = (sql, count) =>
    expect.poll(() => sql(SLEEPERS), { timeout: 20_000 }).toEqual([[String(count)]])

  test('a run through an endpoint excludes a direct run and one through another endpoint', async () => {
    const { url } = await fresh(SCHEMA)
    const [one, other] = [await serve(url), await serve(url)]
    const remote = await startRun(one.address)
    expect((await failure(startRun(url))).code).toBe('DATABASE_IN_USE')
    expect((await failure(startRun(other.address))).code).toBe('DATABASE_IN_USE')
    await remote.close()
    await startRun(url, 30_000)
    expect((await failure(startRun(one.address))).code).toBe('DATABASE_IN_USE')
  })

  test('a run that gives up waiting for a direct one leaves the endpoint free', async () => {
    const { url, sql } = await fresh(`${SCHEMA}; insert into car (model) values ('Ferrari')`)
    const { address } = await serve(url)
    const direct = await startRun(url)
    const impatient = settingsFrom({ url: address, token: TOKEN, lockTimeout: 600_000, timeout: 1000 })
    expect((await failure(openDatabase(impatient, { isExclusive: true }))).code).toBe('TIMEOUT')
    await direct.close()
    await (await startRun(address, 10_000)).clean()
    expect(await sql('select count(*) from car')).toEqual([['0']])
  })

  if (!server.isServer) return

  test.each([
    ["the client's", {}, { timeout: 1500 }, 'raise the option "timeout"'],
    ["the endpoint's", { timeout: 1500 }, {}, `raise the endpoint's option "timeout"`],
  ])('a statement is cancelled when %s time is up', async (_, own, clients, advice) => {
    const { url, sql } = await fresh(SCHEMA)
    const db = await (await serve(url, { allowSql: true, ...own })).client(clients)
    expect(await failure(script(db, SLOW))).toMatchObject({
      code: 'TIMEOUT',
      message: expect.stringContaining(advice),
    })
    await expectSleepers(sql, 0)
    await db.apply({ car: [{ model: 'Next' }] })
    expect(await sql('select model from car')).toEqual([['Next']])
  })

  test.each([
    ['hangs up', ({ controller }) => controller.abort()],
    [
      'says so, behind a proxy that holds the line',
      ({ address }) => post(address, { kind: 'cancel', client: 'raw', id: '1' }),
    ],
    ['finds the endpoint closing', ({ endpoint }) => endpoint.close()],
  ])('a statement is cancelled when the client %s', async (_, stop) => {
    const { url, sql } = await fresh(SCHEMA)
    const served = await serve(url, { allowSql: true })
    const controller = new AbortController()
    const message = taskMessage({ method: 'script', sql: { text: SLOW, place: PLACE } })
    const sent = post(served.address, message, { signal: controller.signal }).catch(() => {})
    await expectSleepers(sql, 1)
    await stop({ ...served, controller })
    await sent
    await expectSleepers(sql, 0)
    expect(await sql('select model from car')).toEqual([])
  })
})

describe('with two endpoints', () => {
  const freshOnes = [useTarget(targets[0]), useTarget(targets[0])]
  const twoDatabases = async () => [await freshOnes[0](SCHEMA), await freshOnes[1](SCHEMA)]

  test('a silent run loses its lease and is told, while an idle one keeps its own', async () => {
    leaveOutOfQuickRun()
    const both = await twoDatabases()
    const [one, other] = [await serve(both[0].url), await serve(both[1].url)]
    const idle = await startRun(other.address)
    const silent = taskMessage(
      { method: 'reset', loads: [] },
      { isExclusive: true, rules: { ...RULES, lockTimeout: 30_000 } },
    )
    expect((await post(one.address, silent)).status).toBe(200)
    await (await startRun(one.address, 5000)).close()
    expect((await post(one.address, silent)).error).toMatchObject({
      code: 'DATABASE_IN_USE',
      reason: expect.stringContaining('was silent'),
    })
    expect((await failure(startRun(other.address))).code).toBe('DATABASE_IN_USE')
    await idle.clean()
  })

  test('parallel workers need {worker} in the URL, and with it each has its own endpoint', async () => {
    const both = await twoDatabases()
    let second
    await serve(both[1].url, {}, (endpoint) => (second = endpoint))
    const mount = (first) => (request, response) =>
      (request.url.endsWith('/1') ? second : first)(request, response)
    const { address } = await serve(both[0].url, {}, mount)
    const scenario =
      'Scenario: s\nGiven 2 rows in table "car":\n| model |\n| Fiat |\nThen table "car" has 2 rows\n'
    const project = makeProject({ 'features/a.feature': `Feature: f\n${scenario.repeat(8)}` })
    const run = (url) =>
      project.cucumber(['--parallel', '2'], { CUCUMBER_DB_URL: url, CUCUMBER_DB_TOKEN: TOKEN })
    const shared = await run(address)
    expect(
      shared.scenarios.filter(({ error }) => error.includes('put {worker} in the option "url"')),
    ).toHaveLength(8)
    expect((await run(`${address}/{worker}`)).output).toContain('8 scenarios (8 passed)')
  })
})
