import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { looksLikeTestDatabase } from '../../src/store/guard.js'
import { connect } from '../../src/index.js'
import { runOnce, databases } from '../support/servers.js'
import { refusal, runScript } from './write/support.js'

test.each([
  'test',
  'shop_test',
  'ShopTest',
  'test2',
  'SHOP_TESTS',
  'app-testing',
  'ci_42',
  'shopCI',
  'e2e',
  'ShopE2E',
  'APITest',
])('%s is a test database', (name) => expect(looksLikeTestDatabase(name)).toBe(true))

test.each([
  'latest',
  'contest',
  'LATEST',
  'testimony',
  'city',
  'Circle',
  'attestés',
  'cité',
  'ae2e',
  'f3e2e1',
  'shop',
  '',
])('"%s" is not', (name) => expect(looksLikeTestDatabase(name)).toBe(false))

describe.each(databases)('the guard on $name', (server) => {
  async function precious() {
    const made = await server.createDatabase({ suffix: 'latest' })
    const opened = []
    onTestFinished(async () => {
      vi.unstubAllEnvs()
      for (const db of opened) await db.close()
      await made.drop()
    })
    await runOnce(made.url, 'create table t (id int primary key); insert into t values (1)')
    const open = async (options = {}) => opened[opened.push(await connect({ url: made.url, ...options })) - 1]
    return { ...made, open, rows: () => runOnce(made.url, 'select * from t') }
  }

  test('refuses every kind of write, and allows reading', async () => {
    const { open, rows, name } = await precious()
    const wipe = (kysely) => kysely.deleteFrom('t').execute()
    const db = await open({ dangerouslyAllow: name.slice(0, -1), operations: { wipe } })
    for (const write of [
      () => db.clean(),
      () => db.seed({ t: [{ id: 2 }] }),
      ...[
        'insert',
        'clean-insert',
        'update',
        'refresh',
        'delete',
        'delete-all',
        'truncate-table',
        'wipe',
      ].map((operation) => () => db.apply({ t: [{ id: 1 }] }, operation)),
      () => runScript(db, 'delete from t'),
      () => open({ migrate: wipe }),
    ])
      expect(await refusal(write())).toMatch(new RegExp(`^GUARD_REFUSED .*"${name}".*dangerouslyAllow`))
    await db.expect({ t: [{ id: 1 }] })
    expect(await rows()).toEqual([['1']])
  })

  test('lets a named database through', async () => {
    const { open, rows, name } = await precious()
    await (await open({ dangerouslyAllow: name })).seed({ t: [{ id: 2 }] })
    expect(await rows()).toEqual([['2']])
    vi.stubEnv('CUCUMBER_DB_ALLOW', `other, ${name}`)
    await (await open()).clean()
    expect(await rows()).toEqual([])
  })
})
