import { setTimeout as sleep } from 'node:timers/promises'
import { describe, expect, test } from 'vitest'
import { LoadRunner } from '../../src/store/reset/load-runner.js'
import { lines, refusal, trigger } from '../store/write/support.js'
import { allServers } from '../support/servers.js'
import { leaveOutOfQuickRun, skipUnlessItApplies } from '../support/skips.js'
import { useTarget } from '../support/targets.js'
import { sessionOn, startPoller, writeAt } from './poller.js'

const SCHEMA = `create table job (id int primary key, state varchar(10), tries int); create index job_state on job (state);
  create table car (id $id, model varchar(20)); create table log (id $id, body varchar(20))`
const DATASET = { job: [{ id: 1, state: 'new', tries: 0 }], car: [{ id: 1, model: 'Fiat' }] }
const STORED = 'select state, tries, model from job, car'

describe.each(allServers)('on $name', (server) => {
  const fresh = useTarget(server)

  test('a poller that locks a row and then updates it outlives a reset that waits for another writer', async () => {
    leaveOutOfQuickRun()
    const { db, sql, url } = await fresh(SCHEMA)
    await db.seed(DATASET)
    await sql('update job set tries = 5')
    const [poller, writer] = [await sessionOn(url), await sessionOn(url)]
    await poller.rows('begin; select * from job where id = 1 for update')
    await writer.rows("begin; insert into job values (2, 'late', 0)")
    const reset = db.seed(DATASET)
    await sleep(100)
    const update = poller.rows("update job set state = 'taken' where id = 1; commit")
    await sleep(300)
    await writer.rows('commit')
    await Promise.all([update, reset])
    expect(await lines(sql(STORED))).toEqual(['new 0 Fiat'])
  })

  test('a session that writes tables in the other order outlives a reset', async () => {
    leaveOutOfQuickRun()
    const { db, sql, url } = await fresh(SCHEMA)
    const tables = ["job set state = 'taken'", "car set model = 'Saab'"]
    for (const [first, second] of [tables, tables.toReversed()]) {
      await db.seed(DATASET)
      for (const table of tables) await sql(`update ${table}`)
      const other = await sessionOn(url)
      await other.rows(`begin; select * from ${first.split(' ')[0]} for update`)
      const reset = db.seed(DATASET)
      // Past the reset's own look for a deadlock, so that the server would find it from the other side.
      await sleep(1200)
      await other.rows(`update ${second}; update ${first}; commit`)
      await reset
      expect(await lines(sql(STORED))).toEqual(['new 0 Fiat'])
    }
  })

  test('a session with a new row in a table that looks empty outlives a reset', async () => {
    leaveOutOfQuickRun()
    const { db, sql, url } = await fresh(SCHEMA, { backup: false })
    await db.seed(DATASET)
    // MySQL rolls back the side that has written less.
    await sql(`update job set tries = 5; insert into car (model) values ${Array(30).fill("('Saab')")}`)
    const other = await sessionOn(url)
    await other.rows("begin; insert into log (body) values ('late')")
    const reset = db.seed(DATASET)
    await sleep(300)
    await other.rows('select * from job for update; rollback')
    await reset
    expect(await lines(sql(STORED))).toEqual(['new 0 Fiat'])
  })

  test.each([
    ['by its key', 'id = 1'],
    ['through an index', "state = 'new'"],
  ])('resets and a busy poller that locks %s both get through', async (_, condition) => {
    leaveOutOfQuickRun()
    const logged = trigger(
      server.dialect,
      'logged',
      'after update on job',
      "insert into log (body) values ('job')",
    )
    const { db, sql, url } = await fresh(`${SCHEMA}; ${logged}`, { backup: false })
    await db.seed(DATASET)
    const poller = await startPoller(url, [
      'begin',
      `select id from job where ${condition} for update`,
      'update job set tries = tries + 1 where id = 1',
      'commit',
    ])
    for (let round = 0; round < 30; round++) {
      await sql("insert into car (model) values ('Saab'); insert into job values (2, 'new', 0)")
      await db.seed(DATASET)
      expect(await lines(sql('select job.id, model from job, car'))).toEqual(['1 Fiat'])
    }
    const { rounds, errors } = await poller.stop()
    expect(errors).toEqual([])
    expect(rounds).toBeGreaterThan(10)
  })

  test('a row that arrives during a reset never makes a later insert repeat its id', async () => {
    leaveOutOfQuickRun()
    const { db, url } = await fresh(SCHEMA, { backup: false })
    const poller = await startPoller(url, ["insert into log (body) values ('beat')"], 0)
    for (let round = 0; round < 40; round++) {
      await db.seed({ ...DATASET, log: [{ body: `round ${round % 8}` }, { body: 'seeded' }] })
      await sleep(round % 3 ? 2 : 30)
    }
    expect((await poller.stop()).errors).toEqual([])
  })

  test('a row that arrives just before a load waits, and gets the id after the seeded ones', async () => {
    skipUnlessItApplies(server.dialect === 'postgres', 'inserts that wait before they draw an id')
    const { db, sql, url } = await fresh(SCHEMA)
    const late = await writeAt(
      'before',
      LoadRunner.prototype,
      'run',
      url,
      "insert into car (model) values ('late')",
    )
    await db.seed(DATASET)
    await late.done()
    expect(await lines(sql('select id, model from car order by id'))).toEqual(['1 Fiat', '2 late'])
  })

  test('a lock that stays ends the reset after lockTimeout, with the table named', async () => {
    const { db, sql, url } = await fresh(SCHEMA, { lockTimeout: 200, backup: false })
    await db.seed(DATASET)
    await sql('update job set tries = 5')
    await (await sessionOn(url)).rows('begin; select * from job for update')
    expect(await refusal(db.seed(DATASET))).toMatch(/^LOCK_TIMEOUT .*table "job" \(lockTimeout is 200 ms\)/)
    expect(await lines(sql(STORED))).toEqual(['new 5 Fiat'])
  })
})
