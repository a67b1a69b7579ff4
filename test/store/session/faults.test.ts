import { setTimeout as sleep } from 'node:timers/promises'
import { sql as raw } from 'kysely'
import { describe, expect, onTestFinished, test } from 'vitest'
import { plainConnection, runOnce, allServers } from '../../support/servers.js'
import { failure, targets, useTarget } from '../../support/targets.js'
import { SERVER_SQL, until } from './server-sql.js'

const SCHEMA = 'create table car (id $id, model varchar(20)); create table note (id $id)'
const CARS = {
  car: [
    { id: 1, model: 'Ferrari' },
    { id: 2, model: 'Mustang' },
  ],
}

async function application(url) {
  const connection = await plainConnection(url)
  onTestFinished(() => connection.close())
  return connection
}

describe.each(targets)('on $name', (target) => {
  const fresh = useTarget(target)

  test("another connection's new table and column are seen", async () => {
    const { db, sql } = await fresh(SCHEMA)
    await db.seed(CARS)
    await sql('create table extra (id int); insert into extra values (1); alter table car add colour text')
    await db.seed({ car: [{ id: 1, colour: 'red' }] })
    expect(await sql('select colour, (select count(*) from extra) from car')).toEqual([['red', '0']])
    await sql('drop table extra')
    await db.clean()
    expect(await sql('select id from car')).toEqual([])
  })
})

describe.each(allServers)('on $name', (server) => {
  const fresh = useTarget(server)
  const { sessionsOf, kill, waiting, lockTable, sleepFor, sleeping } = SERVER_SQL[server.dialect]
  const admin = async (text) => (await runOnce(server.adminUrl, text)).flat()
  const dropConnections = async (role) => {
    for (const id of await admin(sessionsOf(role))) await admin(kill(id)).catch(() => {})
  }

  test.for(["update car set model = 'Open'", "insert into car (model) values ('Open')"])(
    'an open transaction is named, and later work recovers: %s',
    async (statement) => {
      const { db, url, sql } = await fresh(SCHEMA, { lockTimeout: 300 })
      await db.seed(CARS)
      const app = await application(url)
      await app.rows(`begin; ${statement}`)
      const error = await failure(db.seed(CARS))
      expect(error).toMatchObject({ code: 'LOCK_TIMEOUT', message: expect.stringContaining('table "car"') })
      if (server.dialect === 'postgres') expect(error.message).toMatch(/session \d+, whose last .*'Open'/)
      await app.rows('commit')
      await db.seed(CARS)
      expect(await sql('select model from car order by id')).toEqual([['Ferrari'], ['Mustang']])
    },
  )

  test('an assertion that waits for a lock names the table', async () => {
    const { db, url } = await fresh(SCHEMA, { lockTimeout: 300 })
    await db.seed(CARS)
    await (await application(url)).rows(lockTable('car'))
    expect(await failure(db.expect(CARS))).toMatchObject({
      code: 'LOCK_TIMEOUT',
      message: expect.stringContaining('table "car"'),
    })
  })

  test('an idle reader does not stop a seed', async () => {
    const { db, url, sql } = await fresh(SCHEMA)
    await db.seed(CARS)
    await (await application(url)).rows('begin; select * from car')
    await db.seed({ car: [{ id: 1, model: 'Audi' }] })
    expect(await sql('select id, model from car')).toEqual([['1', 'Audi']])
  })

  test.each(['insert', 'own'])(
    'a deadlock of the operation %s with the application is retried',
    async (operation) => {
      const own = (kysely, [{ name, rows }]) => kysely.insertInto(name).values(rows).execute()
      const { db, adminUrl, sql, role } = await fresh(SCHEMA, { lockTimeout: 30_000, operations: { own } })
      const app = await application(adminUrl)
      // PostgreSQL gives up the session that notices first, and MySQL the one that has written less.
      if (server.dialect === 'postgres') await app.rows("set deadlock_timeout = '1min'")
      await app.rows(
        'begin; insert into note values (1), (2), (3), (4), (5); insert into car (id) values (2)',
      )
      const crossing = async () => {
        // Only the user's own operation waits long enough to be seen. Ours give way.
        await (operation === 'own' ? until(async () => (await admin(waiting(role))).length) : sleep(200))
        await app.rows('insert into car (id) values (1); rollback')
      }
      await Promise.all([db.apply(CARS, operation), crossing()])
      expect(await sql('select model from car order by id')).toEqual([['Ferrari'], ['Mustang']])
    },
  )

  test('connections dropped while idle or in mid-seed cost nothing', async () => {
    const { db, role, adminUrl } = await fresh(SCHEMA, { lockTimeout: 30_000 })
    await db.seed(CARS)
    await db.kysely.selectFrom('car').selectAll().execute()
    await dropConnections(role)
    await db.expect(CARS)
    expect(await db.kysely.selectFrom('car').selectAll().execute()).toHaveLength(2)

    const app = await application(adminUrl)
    await app.rows("begin; update car set model = 'Open'")
    const seeding = db.seed({ car: [{ id: 7 }] })
    await sleep(300)
    await dropConnections(role)
    await app.rows('rollback')
    await seeding
    expect(await app.rows('select id from car')).toEqual([['7']])
  })

  test('a statement that runs out of time is stopped on the server', async () => {
    const slow = async (kysely) => {
      await kysely.insertInto('note').values({ id: 1 }).execute()
      await raw.raw(`select ${sleepFor(600)}`).execute(kysely)
    }
    const { db, open, role, sql } = await fresh(SCHEMA)
    const hasty = await open({ timeout: 2000, operations: { slow } })
    expect(await failure(hasty.apply(CARS, 'slow'))).toMatchObject({ code: 'TIMEOUT' })
    await until(async () => !(await admin(sleeping(role))).length)
    expect(await sql('select id from note')).toEqual([])
    await hasty.apply({ note: [{ id: 1 }] })
    await db.expect({ note: [{ id: 1 }] })
  })
})
