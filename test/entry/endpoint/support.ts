import { once } from 'node:events'
import { createServer } from 'node:http'
import { onTestFinished } from 'vitest'
import { engineOf } from '../../../src/engine/database.js'
import { connect } from '../../../src/index.js'
import { datasetEndpoint } from '../../../src/entry/endpoint/index.js'
import { PROTOCOL, PROTOCOL_HEADER } from '../../../src/store/remote/protocol.js'

export const TOKEN = 's3cret-never-shown'
export const PLACE = { file: 'step.feature', line: 3 }
export const SCHEMA = `
  create table owner (id $id, name varchar(20) not null unique);
  create table car (id $id, model varchar(20), price decimal(30, 10), photo $bytes, sold_at $timestamp, owner_id int,
    foreign key (owner_id) references owner (id));
  create table country (code varchar(2) primary key);
  create table schema_migrations (version int primary key);
  insert into country values ('it');
  insert into schema_migrations values (1)`

/** Serves a handler on a free port of this machine until the test ends, and gives its address. */
export async function listen(handler) {
  const server = createServer(handler).listen(0, '127.0.0.1')
  await once(server, 'listening')
  onTestFinished(() => {
    server.closeAllConnections()
    server.close()
  })
  return `http://127.0.0.1:${server.address().port}`
}

/** `mount` puts the endpoint into an application. `client` connects through it. */
export async function serve(url, options = {}, mount = (endpoint) => endpoint) {
  // The embedded database's name, when it is reached by its URL.
  const endpoint = datasetEndpoint({ url, token: TOKEN, ...options })
  onTestFinished(() => endpoint.close())
  const address = `${await listen(mount(endpoint))}/test-data`
  const client = async (more = {}) => {
    const db = await connect({ url: address, token: TOKEN, ...more })
    onTestFinished(() => db.close())
    return db
  }
  return { endpoint, address, client }
}

export function script(db, text) {
  return engineOf(db).perform({ kind: 'script', sql: { text, place: PLACE } })
}

export function expectNoRows(db, text) {
  return engineOf(db).verify({ kind: 'query', sql: { text, place: PLACE } })
}

export const HEADERS = { authorization: `Bearer ${TOKEN}`, [PROTOCOL_HEADER]: PROTOCOL }
export const RULES = { keep: [], lockTimeout: 200, disableConstraints: false, reuse: true, timeZone: 'UTC' }

export function taskMessage(task, more = {}) {
  return { kind: 'task', client: 'raw', id: '1', isExclusive: false, rules: RULES, task, ...more }
}

/** Speaks the protocol without our client. */
export async function post(address, message, init = {}) {
  const body = typeof message === 'string' ? message : JSON.stringify(message)
  const response = await fetch(address, { method: 'POST', headers: HEADERS, body, ...init })
  return { status: response.status, ...(await response.json()) }
}
