import { join } from 'node:path'
import { tunedStatement, usualStatements } from './baselines.js'
import { type Case, mean, median, type Result, timesOf } from './measure.js'
import { cucumber, feature, project } from './project.js'
import { HUB, schemaSql } from './schema.js'
import { type Kind, kindOf, type Sandbox, withSandbox } from './server.js'
import { Workload } from './workload.js'

/** These scenarios fill the caches, and are not counted. */
const WARM_UP = 5
const POSTCODES = 100_000
const HEARTBEAT_MS = 5
const ROUNDS = 3
const STARTS = 7

interface Timing {
  time: number
  /** The most memory that the process used. */
  kilobytes: number
}

interface Suite {
  work: string
  workload: Workload
  /** How many are counted: ours, and the hand-written ones. */
  scenarios: [number, number]
  /** The table `postcode` is filled beforehand. */
  hasPostcodes?: boolean
  options?: { keep: string[]; unwatched?: string[] }
  /** The hand-written suite empties the tables with TRUNCATE, where there is one. */
  truncates?: boolean
  /** The application also commits to an unwatched table every few milliseconds. */
  isBusy?: boolean
  /** How many times faster we mean to be. */
  goals?: Record<Kind, number>
}

const OPEN: Record<Kind, string> = {
  postgres: `import pg from 'pg'
    async function open() {
      const client = new pg.Client(url)
      await client.connect()
      await client.query('SET synchronous_commit = off')
      return { run: (sql) => client.query(sql), all: async (sql) => (await client.query(sql)).rows, end: () => client.end() }
    }`,
  mysql: `import mysql from 'mysql2/promise'
    async function open() {
      const client = await mysql.createConnection({ uri: url, multipleStatements: true })
      return { run: (sql) => client.query(sql), all: async (sql) => (await client.query(sql))[0], end: () => client.end() }
    }`,
  sqlite: `import Sqlite from 'libsql'
    function open() {
      const file = new Sqlite(url.slice('sqlite:'.length))
      file.exec('PRAGMA foreign_keys = ON; PRAGMA synchronous = OFF')
      return { run: (sql) => file.exec(sql), all: (sql) => file.prepare(sql).all(), end: () => file.close() }
    }`,
}

/** The support code. Without `reset`, it is ours. It prints when each `When` began, and the most memory used. */
function supportCode({ kind, url }: Sandbox, reset: string[] | undefined, isBusy: boolean): string {
  const byHand = `import assert from 'node:assert'
    const hook = await open()
    const reset = ${JSON.stringify(reset)}
    Before({ timeout: -1 }, async () => { for (const sql of reset) await hook.run(sql) })
    Then('account {int} is renamed', async (id) =>
      assert.equal((await hook.all('SELECT * FROM account WHERE id = ' + id))[0].name, 'changed'))
    AfterAll(() => hook.end())`
  return `import { AfterAll, Before, Then, When } from '@cucumber/cucumber'
    import { setTimeout } from 'node:timers/promises'
    const url = ${JSON.stringify(url)}
    ${OPEN[kind]}
    ${reset ? byHand : "import 'cucumber-db/steps'"}
    const application = await open()
    const times = []
    const heart = ${isBusy} && (await open())
    let isOver = !heart
    const beating = (async () => {
      for (; !isOver; await setTimeout(${HEARTBEAT_MS})) await heart.run('UPDATE heartbeat SET beat = beat + 1')
    })()
    When('the application renames account {int}', async (id) => {
      times.push(performance.now())
      await application.run("UPDATE account SET name = 'changed' WHERE id = " + id)
    })
    AfterAll(async () => {
      console.log(JSON.stringify({ times, kilobytes: process.resourceUsage().maxRSS }))
      isOver = true
      await beating
      await Promise.all([application, heart].map((each) => each && each.end()))
    })`
}

async function addPostcodes({ plain }: Sandbox): Promise<void> {
  await plain.query(
    'CREATE TABLE postcode (code varchar(10) PRIMARY KEY, town varchar(50) NOT NULL, latitude decimal(8, 5), longitude decimal(8, 5))',
  )
  for (let start = 0; start < POSTCODES; start += 5000) {
    const rows = Array.from({ length: 5000 }, (_, at) => start + at).map(
      (id) =>
        `('P${String(id).padStart(6, '0')}', 'Town ${id % 3000}', ${(id / 1250).toFixed(5)}, ${(id / 800).toFixed(5)})`,
    )
    await plain.query(`INSERT INTO postcode VALUES ${rows.join()}`)
  }
}

/** Gives `work` a function that runs the suite, in a database of its own. */
function withSuite<T>(
  adminUrl: string,
  { workload, hasPostcodes, options, truncates, isBusy = false }: Suite,
  isOurs: boolean,
  scenarios: number,
  work: (run: () => Promise<string>) => Promise<T>,
): Promise<T> {
  return withSandbox(adminUrl, async (sandbox) => {
    const { kind, url, plain } = sandbox
    if (kind === 'sqlite') await plain.query('PRAGMA journal_mode = WAL')
    await plain.query(schemaSql(kind, HUB))
    if (hasPostcodes) await addPostcodes(sandbox)
    if (isBusy) await plain.query('CREATE TABLE heartbeat (beat integer); INSERT INTO heartbeat VALUES (0)')
    const reset =
      truncates && kind !== 'sqlite' ? usualStatements(kind, workload) : [tunedStatement(workload)]
    const steps = (at: number): string => {
      const id = ((at * 7919) % workload.rows) + 1
      const when = `When the application renames account ${id}`
      return isOurs
        ? `Given the dataset "data"\n${when}\nThen table "account" changed to:\n| id | name |\n| ${id} | changed |\nAnd nothing else changed`
        : `${when}\nThen account ${id} is renamed`
    }
    const folder = project({
      'features/suite.feature': feature('Feature: Suite', steps, scenarios),
      'features/support.js': supportCode(sandbox, isOurs ? undefined : reset, isBusy),
      'cucumber-db.config.json': JSON.stringify({ url, ...options }),
    })
    workload.writeCsv(join(folder, 'datasets'))
    return work(() => cucumber(folder, scenarios))
  })
}

/** From one scenario's `When` to the next one's. */
async function timeScenario(adminUrl: string, suite: Suite, isOurs: boolean): Promise<Timing> {
  const counted = suite.scenarios[isOurs ? 0 : 1]
  const warmUp = Math.min(WARM_UP, counted)
  const output = await withSuite(adminUrl, suite, isOurs, warmUp + counted, (run) => run())
  const { times, kilobytes } = JSON.parse(/^\{.*/m.exec(output)![0]) as { times: number[]; kilobytes: number }
  return { time: mean(times.slice(warmUp).map((time, at) => time - times[warmUp + at - 1]!)), kilobytes }
}

/** The machine's speed drifts, so the two take turns, and each one's median counts. */
function race(suite: Suite): Case {
  return async (adminUrl) => {
    const [ours, theirs]: [Timing[], Timing[]] = [[], []]
    while (ours.length < ROUNDS) {
      ours.push(await timeScenario(adminUrl, suite, true))
      theirs.push(await timeScenario(adminUrl, suite, false))
    }
    const result: Result = {
      work: suite.work,
      ours: median(ours.map(({ time }) => time)),
      baseline: median(theirs.map(({ time }) => time)),
      baselineName: 'hand-written',
      goal: suite.goals && { faster: suite.goals[kindOf(adminUrl)] },
      note: `${Math.round(median(ours.map(({ kilobytes }) => kilobytes)) / 1024)} MB`,
    }
    return [result]
  }
}

const hub: Suite = {
  work: 'A scenario on the hub',
  workload: new Workload(HUB, 20, 100),
  scenarios: [300, 50],
}

async function oneScenario(adminUrl: string): Promise<Result[]> {
  const [ours, theirs]: [number[], number[]] = [[], []]
  await withSuite(adminUrl, hub, true, 1, (runOurs) =>
    withSuite(adminUrl, hub, false, 1, async (runTheirs) => {
      while (ours.length < STARTS) {
        ours.push(...(await timesOf(1, runOurs)))
        theirs.push(...(await timesOf(1, runTheirs)))
      }
    }),
  )
  const work = 'A process with one scenario'
  return [
    {
      work,
      ours: median(ours),
      baseline: median(theirs),
      baselineName: 'hand-written',
      goal: { atMost: 1.6 },
    },
  ]
}

export const SCENARIOS: Record<string, Case> = {
  scenario: race({ ...hub, goals: { postgres: 5, mysql: 1.2, sqlite: 1 } }),
  kept: race({
    ...hub,
    work: 'With a kept table of 100,000 rows',
    scenarios: [50, 50],
    hasPostcodes: true,
    options: { keep: ['postcode'] },
    goals: { postgres: 2.5, mysql: 0.2, sqlite: 0.1 },
  }),
  unwatched: race({
    ...hub,
    work: 'With that table `unwatched`',
    hasPostcodes: true,
    options: { keep: ['postcode'], unwatched: ['postcode'] },
  }),
  busy: race({
    ...hub,
    work: 'Beside a session that commits all the time',
    isBusy: true,
    options: { keep: ['heartbeat'], unwatched: ['heartbeat'] },
  }),
  'large-scenario': race({
    work: 'A baseline of 5 tables of 20,000 rows',
    workload: new Workload(HUB, 5, 20_000),
    scenarios: [25, 2],
    truncates: true,
    goals: { postgres: 20, mysql: 3, sqlite: 3 },
  }),
  start: oneScenario,
}
