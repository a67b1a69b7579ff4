import { setTimeout as sleep } from 'node:timers/promises'
import { expect, onTestFinished, test } from 'vitest'
import { mysqlDriver } from '../../src/dialects/mysql/driver.js'
import * as mysql from '../../src/dialects/mysql/run-lock.js'
import { postgresDriver } from '../../src/dialects/postgres/driver.js'
import * as postgres from '../../src/dialects/postgres/run-lock.js'
import { allServers } from '../support/servers.js'

test.for(allServers)('$name: one run at a time has a database', async (server) => {
  const { takeRunLock } = { postgres, mysql }[server.dialect]
  const driver = { postgres: postgresDriver, mysql: mysqlDriver }[server.dialect]
  const [database, other] = [await server.createDatabase(), await server.createDatabase()]
  const connections = await Promise.all([database, database, other].map(({ url }) => driver(url).connect()))
  onTestFinished(async () => {
    await Promise.all(connections.map((connection) => connection.close()))
    await Promise.all([database.drop(), other.drop()])
  })
  const [first, second, elsewhere] = connections

  await takeRunLock(first, 0)
  await takeRunLock(elsewhere, 0)
  await expect(takeRunLock(second, 100)).rejects.toMatchObject({
    code: 'DATABASE_IN_USE',
    message: expect.stringContaining(`session ${first.id}) is using the database "${database.name}"`),
  })
  await Promise.all([takeRunLock(second, 10_000), sleep(100).then(() => first.destroy())])
})
