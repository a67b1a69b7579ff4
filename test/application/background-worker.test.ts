import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { expectOutcomes, suiteOn } from '../scenario/suite.js'
import { trigger } from '../store/write/support.js'
import { allowTriggers } from '../support/servers.js'
import { targets } from '../support/targets.js'

const COUNT = 200

const schemaFor = (dialect) => `
  create table setting (id int primary key, sender varchar(20));
  create table customer (id $id, name varchar(20));
  create table audit (id $id, name varchar(20));
  create table job (id $id, state varchar(10), name varchar(20)); create index job_state on job (state);
  create table mail (id $id, sender varchar(20), name varchar(20));
  create table worker_lease (id int primary key, beats int);
  create table worker_log (id $id, line varchar(20));
  ${trigger(dialect, 'audited', 'after insert on customer', 'insert into audit (name) values (new.name)')}`

/** A process of its own. It reads its settings once, polls for jobs, and writes a heartbeat all the time. */
const WORKER = `
import { writeFileSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'

const url = process.argv[2]
async function connect() {
  if (url.startsWith('sqlite')) {
    const link = new (await import('libsql')).default(url.slice('sqlite:'.length), { timeout: 20000 })
    return (text) => /^select/.test(text) ? link.prepare(text.replace(' for update', '')).raw(true).all()
      : link.exec(text.replace(/^begin$/, 'begin immediate'))
  }
  if (url.startsWith('mysql')) {
    const link = await (await import('mysql2/promise')).createConnection({ uri: url, rowsAsArray: true })
    // With gap locks, this worker and the client that adds a job could deadlock by themselves.
    await link.query('set session transaction isolation level read committed')
    return async (text) => (await link.query(text))[0]
  }
  const link = new (await import('pg')).Client(url)
  await link.connect()
  return async (text) => (await link.query({ text, rowMode: 'array' })).rows
}

const query = await connect()
const [[sender]] = await query('select sender from setting')
const report = { beats: 0, errors: [] }
let isStopped = false
process.on('message', () => (isStopped = true))
process.send('started')

async function transaction(work) {
  await query('begin')
  const result = await work()
  await query('commit')
  return result
}

while (!isStopped) {
  try {
    const job = await transaction(async () => {
      const [job] = await query("select id, name from job where state = 'new' order by id limit 1 for update")
      if (job) await query("update job set state = 'running' where id = " + job[0])
      return job
    })
    await sleep(3 + (report.beats % 7))
    await transaction(async () => {
      await query('select beats from worker_lease where id = 1 for update')
      await query('update worker_lease set beats = beats + 1 where id = 1')
      await query("insert into worker_log (line) values ('beat')")
      if (!job) return
      await query("insert into mail (sender, name) values ('" + sender + "', '" + job[1] + "')")
      await query('delete from job where id = ' + job[0])
    })
    report.beats++
    await sleep(5)
  } catch (error) {
    report.errors.push(error.message)
    try { await query('rollback') } catch {}
  }
}
writeFileSync('reports/' + process.pid, JSON.stringify(report))
process.exit()`

const code = `
  import { fork } from 'node:child_process'
  import { once } from 'node:events'
  import { AfterAll, BeforeAll } from '@cucumber/cucumber'
  let worker
  BeforeAll(async () => {
    worker = fork('worker.js', [await databaseUrl()])
    await once(worker, 'message')
  })
  AfterAll(() => (worker.send('stop'), once(worker, 'exit')))`

/** Each second one leaves its job to the hook, where it would leak into the next. */
function scenario(n) {
  const checks = `
      Then table "mail" gained:
        | id | sender | name |
        | 1  | shop   | m${n} |
      And table "audit" contains exactly:
        | id | name |
        | 1  | Ada  |
      And nothing else changed`
  return `
    Scenario: ${n}
      Given these rows in table "customer":
        | name |
        | Ada  |
      When the code runs "insert into job (state, name) values ('new', 'm${n}')"
      ${n % 2 ? checks : ''}`
}

describe.each(targets)('on $name', (target) => {
  test.each([
    ['serially', 'snapshot', []],
    ['with two workers', true, ['--parallel', '2']],
  ])(
    `${COUNT} scenarios pass beside a background worker, %s`,
    async (_, reuse, args) => {
      const features = Array.from({ length: COUNT / 10 }, (_, file) => [
        `features/${file}.feature`,
        `Feature: Mail ${Array.from({ length: 10 }, (_, n) => scenario(file * 10 + n)).join('')}`,
      ])
      const suite = await suiteOn(target, undefined, {
        schema: schemaFor(target.dialect),
        mayCreateDatabases: true,
        code,
        config: { baseline: 'baseline.yml', settle: 'select id from job', unwatched: 'worker_*', reuse },
        files: {
          ...Object.fromEntries(features),
          'worker.js': WORKER,
          'reports/.keep': '',
          'datasets/baseline.yml': 'setting: [{ id: 1, sender: shop }]\nworker_lease: [{ id: 1, beats: 0 }]',
        },
      })
      if (args.length) await allowTriggers(suite.url)
      const run = await suite.cucumber(args)
      expectOutcomes(run)
      expect(run.scenarios).toHaveLength(COUNT)
      const names = readdirSync(join(suite.folder, 'reports')).filter((name) => name !== '.keep')
      const reports = names.map((name) => JSON.parse(suite.read(`reports/${name}`)))
      expect(reports.map(({ errors }) => errors)).toEqual(args.length ? [[], []] : [[]])
      expect(reports.reduce((sum, { beats }) => sum + beats, 0)).toBeGreaterThanOrEqual(COUNT)
    },
    300_000,
  )
})
