import { existsSync, chmodSync } from 'node:fs'
import { once } from 'node:events'
import { createServer } from 'node:net'
import { delimiter, join } from 'node:path'
import { describe, expect, onTestFinished, test } from 'vitest'
import { connect } from '../../src/index.js'
import { expectNoRows } from '../entry/endpoint/support.js'
import { suiteOn, expectOutcomes } from '../scenario/suite.js'
import { SERVER_SQL, until } from '../store/session/server-sql.js'
import { start } from '../support/project.js'
import { runOnce, servers } from '../support/servers.js'
import { failure } from '../support/targets.js'

const postgres = servers.find(({ dialect }) => dialect === 'postgres')
const pgbouncer = [...process.env.PATH.split(delimiter), '/usr/sbin']
  .map((folder) => join(folder, 'pgbouncer'))
  .find(existsSync)

const FEATURE = `Feature: Pooled
  Scenario: seeds
    Given the dataset "cars"
    Then table "car" has 2 rows`

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1')
  await once(server, 'listening')
  const { port } = server.address()
  await once(server.close(), 'close')
  return port
}

/** A project whose database is also reached through a real PgBouncer, at `pooled`. */
async function behindPooler(settings) {
  const suite = await suiteOn(postgres, FEATURE)
  const direct = new URL(suite.url)
  const port = await freePort()
  suite.write({
    'pgbouncer.ini': `[databases]
${suite.name} = host=${direct.hostname} port=${direct.port || 5432} user=${suite.role} password=${suite.password}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = ${port}
unix_socket_dir =
auth_type = any
${settings}`,
  })
  // It refuses to run as root.
  const user = process.getuid?.() === 0 ? ['-u', 'nobody'] : []
  chmodSync(suite.folder, 0o755)
  const { output } = start(pgbouncer, [...user, 'pgbouncer.ini'], { cwd: suite.folder })
  await until(() => output.stderr.includes('process up'))
  return { ...suite, pooled: Object.assign(direct, { hostname: '127.0.0.1', port }).href }
}

describe.skipIf(!postgres || !pgbouncer)('through PgBouncer', () => {
  test('in session mode two runs pass, and a statement that times out is stopped', async () => {
    const { pooled, cucumber, role } = await behindPooler('pool_mode = session')
    for (let run = 0; run < 2; run++) expectOutcomes(await cucumber([], { CUCUMBER_DB_URL: pooled }))
    const db = await connect({ url: pooled, timeout: 3000 })
    onTestFinished(() => db.close())
    expect((await failure(expectNoRows(db, 'select pg_sleep(600)'))).code).toBe('TIMEOUT')
    await until(
      async () => (await runOnce(postgres.adminUrl, SERVER_SQL.postgres.sleeping(role))).length === 0,
    )
  })

  test.for([
    'pool_mode = transaction',
    'pool_mode = transaction\nserver_round_robin = 1',
    'pool_mode = statement',
  ])('with %j the pooler is named, and nothing stays on its sessions', async (settings) => {
    const { pooled, url } = await behindPooler(settings)
    expect(await failure(connect({ url: pooled }))).toMatchObject({
      code: 'CONNECTION_FAILED',
      message: expect.stringMatching(/PgBouncer in transaction mode.*session mode/),
    })
    const left = `select (select count(*) from pg_prepared_statements), (select count(*) from pg_settings where source = 'session' and name not in ('TimeZone', 'client_encoding', 'application_name')),
        (select count(*) from pg_locks l join pg_database d on d.oid = l.database where locktype = 'advisory' and datname = current_database())`
    expect(await runOnce(pooled, left)).toEqual([['0', '0', '0']])
    const db = await connect({ url, applicationUrl: pooled })
    onTestFinished(() => db.close())
    expect(await db.url()).toBe(pooled)
  })
})
