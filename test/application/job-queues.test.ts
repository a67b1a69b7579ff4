import { setTimeout as sleep } from 'node:timers/promises'
import { Logger, run, runMigrations } from 'graphile-worker'
import PgBoss from 'pg-boss'
import { expect, onTestFinished, test } from 'vitest'
import { lines } from '../store/write/support.js'
import { allServers } from '../support/servers.js'
import { leaveOutOfQuickRun } from '../support/skips.js'
import { useTarget } from '../support/targets.js'

const fresh = useTarget(allServers.find(({ dialect }) => dialect === 'postgres'))
const DONE = 'create table done (task text)'

test('a running Graphile Worker gives each job to its own task after a reset', async () => {
  leaveOutOfQuickRun()
  const { db, sql, url } = await fresh(DONE, { settle: 'select id from graphile_worker.jobs' })
  const errors = []
  const task =
    (name) =>
    (_, { query }) =>
      query('insert into done values ($1)', [name])
  const runner = await run({
    connectionString: url,
    noHandleSignals: true,
    pollInterval: 20,
    logger: new Logger(() => (level, message) => void (level === 'error' && errors.push(message))),
    taskList: { mail: task('mail'), charge: task('charge') },
  })
  onTestFinished(() => runner.stop())
  for (const name of ['charge', 'mail', 'charge']) {
    await runner.addJob('mail', {}, { runAt: new Date(2999, 0) })
    await db.clean()
    await runner.addJob(name, {}, { queueName: 'one' })
    await db.expect({ done: [{ task: name }] })
    expect(await lines(sql('select task from done'))).toEqual([name])
  }
  expect(errors).toEqual([])
})

test('a running pg-boss keeps its subscriptions, and loses its jobs and schedules', async () => {
  leaveOutOfQuickRun()
  const { db, sql, url } = await fresh(DONE, {
    settle: "select id from pgboss.job where state < 'completed'",
  })
  const boss = new PgBoss(url)
  const errors = []
  boss.on('error', (error) => errors.push(error))
  await boss.start()
  onTestFinished(async () => (await boss.stop({ graceful: false }), sleep(50)))
  await boss.createQueue('mail')
  await boss.subscribe('ordered', 'mail')
  await boss.work('mail', { pollingIntervalSeconds: 0.5 }, ([{ data }]) =>
    sql(`insert into done values ('${data.name}')`),
  )
  for (const name of ['first', 'second']) {
    await boss.send('mail', { name: 'later' }, { startAfter: 3600 })
    await boss.schedule('mail', '0 0 29 2 *')
    await db.clean()
    await boss.publish('ordered', { name })
    await db.expect({ done: [{ task: name }] })
    expect(await lines(sql('select task from done'))).toEqual([name])
  }
  expect([await boss.getSchedules(), errors]).toEqual([[], []])
})

test('a dataset may list the tasks of its jobs, again and again', async () => {
  leaveOutOfQuickRun()
  const { db, sql, url } = await fresh(DONE)
  await runMigrations({ connectionString: url })
  const stored = `select identifier, count(j.id) from graphile_worker._private_tasks t
    left join graphile_worker._private_jobs j on task_id = t.id group by 1 order by 1`
  await sql("select graphile_worker.add_job('mail')")
  for (let round = 0; round < 2; round++) {
    await db.seed({
      _private_tasks: [{ id: 5, identifier: 'charge' }, { identifier: 'mail' }],
      _private_jobs: [{ task_id: 5 }],
    })
    expect(await sql(stored)).toEqual([
      ['charge', '1'],
      ['mail', '0'],
    ])
  }
})

test('"manage" has the tasks cleaned, and "keep" refuses rows for them', async () => {
  leaveOutOfQuickRun()
  const tasks = 'select identifier from graphile_worker._private_tasks'
  const managing = await fresh(DONE, { manage: ['*', '_private_tasks'] })
  await runMigrations({ connectionString: managing.url })
  await managing.sql("select graphile_worker.add_job('mail')")
  await managing.db.clean()
  expect(await managing.sql(tasks)).toEqual([])

  const keeping = await fresh(DONE, { keep: '_private_tasks' })
  await runMigrations({ connectionString: keeping.url })
  await expect(keeping.db.seed({ _private_tasks: [{ identifier: 'mail' }] })).rejects.toMatchObject({
    code: 'TABLE_KEPT',
  })
})
