import { expect } from 'vitest'
import { makeProject } from '../../support/project.js'

export const SCHEMA = `
  create table dealer (id $id, name varchar(40) not null);
  create table car (id $id, model varchar(200), price decimal(10,2), dealer_id int, updated_at $timestamp,
    foreign key (dealer_id) references dealer (id));
  create table log (level varchar(10), message varchar(40));
  create view cheap_car as select id, model from car where price < 2000`

/** A function that a SELECT can call, and that writes. SQLite has no such functions. */
export const WIPE = {
  postgres: "create function wipe() returns int language sql as 'delete from log; select 1'",
  mysql: 'create function wipe() returns int deterministic begin delete from log; return 1; end',
  sqlite: '',
}

/** A query that writes, and starts as one that reads. */
export const WIPING = {
  postgres: 'select wipe() as n',
  mysql: 'select wipe() as n',
  sqlite: 'with a as (select 1) delete from log returning 1 as n',
}

const CARS = `
dealer:
  - { id: 1, name: Ada }
  - { id: 2, name: Bob }
car:
  - { id: 1, model: Ferrari, price: 2450.8, dealer_id: 1 }
  - { id: 2, model: Mustang, price: 1390.3, dealer_id: 2 }
  - { id: 3, model: Porche, price: 1390.3 }
log:
  - { level: info, message: start }
  - { level: info, message: start }
  - { level: warn, message: slow }
`

/** The application: a connection of its own, which the library knows nothing about. */
const APPLICATION = `
import { After, Then, When } from '@cucumber/cucumber'
import { database, databaseUrl } from 'cucumber-db/steps'
import assert from 'node:assert'
import { setTimeout as sleep } from 'node:timers/promises'

async function run(sql, name) {
  const url = await databaseUrl(name)
  if (url.startsWith('sqlite:')) {
    const file = new (await import('libsql')).default(url.slice('sqlite:'.length), { timeout: 5000 })
    file.exec(sql)
    return void file.close()
  }
  const connection = url.startsWith('postgres')
    ? new (await import('pg')).default.Client(url)
    : await (await import('mysql2/promise')).createConnection({ uri: url, multipleStatements: true })
  await connection.connect()
  await connection.query(sql).finally(() => connection.end())
}
When('the application runs {string}', (sql) => run(sql))
When('the application runs {string} on {string}', (sql, name) => run(sql, name))
When('the application later runs {string}', function (sql) { this.later = sleep(300).then(() => run(sql)) })
When('nothing happens', () => {})
Then('the variable {word} is {string}', function (name, value) { assert.equal(database(this).vars[name], value) })
After(function () { return this.later })
`

export const passes = (name, steps) => ({ name, steps, messages: [] })

/** The last step must be the one that fails, and say all of `messages`. */
export const fails = (name, steps, ...messages) => ({ name, steps, messages })

/** Runs the cases as the scenarios of one feature, each on the same cars. */
export async function runScenarios({ url }, cases, { config = {}, files = {} } = {}) {
  const scenarios = cases.map(({ name, steps }) => `Scenario: ${name}\n${steps}\n`)
  const feature = `Feature: Assertions\nBackground:\nGiven the dataset "cars"\n${scenarios.join('')}`
  const project = makeProject({
    'cucumber-db.config.json': { url, ...config },
    'features/support/application.js': APPLICATION,
    'features/a.feature': feature,
    'datasets/cars.yml': CARS,
    ...files,
  })
  const run = await project.cucumber()
  expect(run.scenarios.length, run.output).toBe(cases.length)
  for (const [at, { name, messages }] of cases.entries()) {
    const { status, error, steps } = run.scenarios[at]
    expect.soft(status, `${name}\n${error}`).toBe(messages.length ? 'failed' : 'passed')
    if (!messages.length) continue
    expect.soft(steps.findLast(({ hidden }) => !hidden).result.status, `${name}\n${error}`).toBe('failed')
    // A line number is checked through the line that it points at.
    const quoted = error.replace(
      /features\/a\.feature:(\d+)/g,
      (_, line) => `<${feature.split('\n')[line - 1].trim()}>`,
    )
    for (const message of messages) expect.soft(quoted.replace(/ +/g, ' '), name).toMatch(message)
  }
  return { ...run, project }
}
