import { expect, onTestFinished } from 'vitest'
import { makeProject } from '../support/project.js'
import { runOnce } from '../support/servers.js'
import { ddl } from '../support/targets.js'

export const SCHEMA = `create table owner (id $id, name varchar(20));
  create table car (id $id, model varchar(20) unique, owner_id int, foreign key (owner_id) references owner (id));
  create table note (body varchar(20))`

export const CARS = 'car:\n  - { id: 1, model: Ferrari }\n  - { id: 2, model: Mustang }\n'

/** "The code" uses db.kysely. "A client" is a plain driver on databaseUrl(). */
const STEPS = `
import assert from 'node:assert/strict'
import { setDefaultTimeout, When } from '@cucumber/cucumber'
import { database, databaseUrl } from 'cucumber-db/steps'
import { sql } from 'kysely'

setDefaultTimeout(60_000)
export const run = (kysely, text) => sql.raw(text).execute(kysely)

export async function client(name) {
  const url = await databaseUrl(name)
  if (url.startsWith('sqlite')) {
    const link = new (await import('libsql')).default(url.slice('sqlite:'.length), { timeout: 5000 })
    const query = async (text) => /^select/i.test(text) ? link.prepare(text).raw(true).all() : link.exec(text)
    return { query, end: async () => { if (link.inTransaction) link.exec('rollback'); link.close() } }
  }
  if (url.startsWith('mysql')) {
    const { createConnection } = await import('mysql2/promise')
    const link = await createConnection({ uri: url, multipleStatements: true, rowsAsArray: true })
    return { query: async (text) => (await link.query(text))[0], end: () => link.end() }
  }
  const link = new (await import('pg')).Client(url)
  await link.connect()
  return { query: async (text) => (await link.query({ text, rowMode: 'array' })).rows, end: () => link.end() }
}

async function ask(text, name) {
  const link = await client(name)
  return link.query(text).finally(() => link.end())
}

When('the code runs {string}', function (text) { return run(database(this).kysely, text) })
When('the code is refused {string}', function (text) { return assert.rejects(run(database(this).kysely, text)) })
When('a client runs {string}', (text) => ask(text))
When('a client sees {string} in {string}', async (rows, text) => assert.equal((await ask(text)).join(' '), rows))
When('a client of {string} sees {string} in {string}', async (name, rows, text) =>
  assert.equal((await ask(text, name)).join(' '), rows))
When('nothing happens', () => {})
When('a step fails', () => { throw new Error('The step failed.') })
`

/** A server's database that lasts for the current test. */
export async function databaseOf(server, { schema = SCHEMA, ...options } = {}) {
  const made = await server.createDatabase(options)
  onTestFinished(() => made.drop())
  const sql = (text) => runOnce(made.url, ddl(server.dialect, text))
  if (schema) await sql(schema)
  return { ...made, sql }
}

/** A project with our steps and those above. For the embedded target it has no `url`, as a user's has none. */
export async function suiteOn(target, feature, { config = {}, files = {}, code = '', ...options } = {}) {
  const made = target.createDatabase && (await databaseOf(target, options))
  const project = makeProject({
    'cucumber-db.config.json': { ...(made ? { url: made.url } : { migrate: 'schema.sql' }), ...config },
    'schema.sql': ddl(target.dialect, options.schema ?? SCHEMA),
    'datasets/cars.yml': CARS,
    'features/support/db.js': STEPS + code,
    'features/a.feature': feature,
    ...files,
  })
  return { ...made, ...project }
}

/** Every scenario passed, but those named here, which failed with such a message. */
export function expectOutcomes(run, failures = {}) {
  expect(run.scenarios.length, run.output).toBeGreaterThan(0)
  const failed = run.scenarios.filter(({ status }) => status !== 'passed')
  expect(Object.fromEntries(failed.map(({ name, status, error }) => [name, error || status]))).toEqual(
    Object.fromEntries(Object.entries(failures).map(([name, text]) => [name, expect.stringMatching(text)])),
  )
  expect(run.code, run.stderr).toBe(failed.length ? 1 : 0)
}
