import { rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { sql as raw } from 'kysely'
import { getLoadablePath } from 'sqlite-vec'
import Database from 'libsql'
import { describe, expect, onTestFinished, test } from 'vitest'
import { engineOf } from '../../src/engine/database.js'
import { connect } from '../../src/index.js'
import { expectOutcomes, suiteOn } from '../scenario/suite.js'
import { collectWarnings } from '../store/reset/warnings.js'
import { lines, refusal, rowTrigger, runScript } from '../store/write/support.js'
import { allServers } from '../support/servers.js'
import { sqlite } from '../support/sqlite.js'
import { failure, useTarget } from '../support/targets.js'

const TENANT = {
  postgres: { set: (name) => `set app.tenant = '${name}'`, get: "current_setting('app.tenant')" },
  mysql: { set: (name) => `set @tenant = '${name}'`, get: '@tenant' },
}

describe.each(allServers)('on $name', (server) => {
  const fresh = useTarget(server)
  const { set, get } = TENANT[server.dialect]
  const schema = `create table car (id $id, tenant varchar(20));
    ${rowTrigger(server.dialect, 'stamped', 'insert', 'car', { tenant: get })}`
  const tenants = (sql) => lines(sql('select id, tenant from car order by id'))

  test.each([
    ['SQL', set('acme')],
    ['a function', (connection) => (connection.promise?.() ?? connection).query(set('acme'))],
  ])(
    '%s holds for loads, scripts and db.kysely, also after a script and a lost connection',
    async (_, onConnect) => {
      const { db, sql } = await fresh(schema, { onConnect })
      await db.seed({ car: [{ id: 1 }] })
      await runScript(db, `insert into car (id) values (2); ${set('other')}`)
      await db.apply({ car: [{ id: 3 }] }, 'insert')
      await raw`insert into car (id) values (4)`.execute(db.kysely)
      const { session } = engineOf(db).opened.local.store
      const { id } = await session.ownConnection.open(engineOf(db).settings)
      await sql(session.dialect.sessions.terminate(id))
      await db.apply({ car: [{ id: 5 }] }, 'insert')
      expect(await tenants(sql)).toEqual([1, 2, 3, 4, 5].map((id) => `${id} acme`))
    },
  )

  test("it holds after a script in a scenario's transaction", async () => {
    const feature = `Feature: F
      @db:rollback
      Scenario: S
        Given the SQL script "other.sql"
        And these rows in table "car":
          | id |
          | 1  |
        Then table "car" contains:
          | tenant |
          | acme   |`
    const suite = await suiteOn(server, feature, {
      schema,
      config: { onConnect: set('acme') },
      files: { 'datasets/other.sql': set('other') },
    })
    expectOutcomes(await suite.cucumber())
  })

  test('a failure names the option, and shows no password', async () => {
    const { url, db } = await fresh(schema)
    await db.close()
    const onConnect = () => Promise.reject(new Error("no role with password 'secret'"))
    expect(await refusal(connect({ url, onConnect }))).toMatch(
      /^SQL_FAILED the option "onConnect".*password '\*\*\*'/,
    )
  })
})

describe('with sqlite-vec', () => {
  const fresh = useTarget(sqlite)
  const onConnect = (database) => database.loadExtension(getLoadablePath())

  async function withVectors(definition, options = {}) {
    const { db, url } = await fresh('create table passage_notes (id int)', { onConnect, ...options })
    const plain = new Database(url.slice('sqlite:'.length))
    onTestFinished(() => void plain.close())
    onConnect(plain)
    plain.exec(`create virtual table passage using vec0(${definition})`)
    return { db, plain, rows: (text) => lines(plain.prepare(text).raw(true).all()) }
  }

  test.each([true, false])('a vec0 table is cleaned, seeded and asserted, with reuse %s', async (reuse) => {
    const { db, plain, rows } = await withVectors('embedding float[3], genre text, +body text', { reuse })
    const warnings = collectWarnings()
    const passage = [
      { embedding: [0.1, 0.2, 0.3], genre: 'news', body: 'first' },
      { embedding: '[1, 0, 0]', genre: 'poem', body: null },
    ]
    const nearest = "select rowid, genre from passage where embedding match '[1,0,0]' and k = 5"
    for (const change of [
      "update passage set embedding = '[9,9,9]' where rowid = 2",
      'delete from passage where rowid = 1',
      'select 1',
    ]) {
      await db.seed({ passage })
      expect(await rows(nearest)).toEqual(['2 poem', '1 news'])
      plain.exec(
        "insert into passage (embedding, genre) values ('[2,2,2]', 'late'); insert into passage_notes values (1)",
      )
      expect(await rows("select rowid from passage where genre = 'late'")).toEqual(['3'])
      await db.expect({ passage: [...passage, { embedding: [2, 2, 2], genre: 'late', body: null }] })
      plain.exec(change)
    }
    const wrong = { passage: [{ rowid: 1, embedding: [0.1, 0.2, 0.4] }] }
    expect((await failure(db.expect(wrong, { mode: 'contains' }))).message).toMatch(/1 missing.*0\.4/s)
    await db.clean()
    expect(await rows('select rowid from passage union all select id from passage_notes')).toEqual([])
    expect(await warnings()).toEqual([])
  })

  test('int8 and bit vectors, a text key and a partition key come back as they were', async () => {
    const { db, plain, rows } = await withVectors(
      'name text primary key, tenant integer partition key, small int8[2], bits bit[8]',
    )
    const passage = [{ name: 'a', tenant: 7, small: [-128, 127], bits: '\\xf0' }]
    for (let round = 0; round < 2; round++) {
      await db.seed({ passage })
      expect(await rows('select name, tenant, hex(small), hex(bits) from passage')).toEqual(['a 7 807F F0'])
      await db.expect({ passage })
      plain.exec("delete from passage where name = 'a'")
    }
  })
})

test('a SQLite file whose index needs an extension is cloned for each worker', async () => {
  const feature = `Feature: F
    Scenario: S
      Given these rows in table "passage":
        | embedding |
        | [1, 2]    |
      Then table "passage" has 1 row`
  const suite = await suiteOn(sqlite, feature, {
    schema: 'create table passage (embedding text)',
  })
  const plain = new Database(suite.url.slice('sqlite:'.length))
  plain.loadExtension(getLoadablePath())
  plain.exec("create index by_length on passage (vec_length(embedding)); insert into passage values ('[1]')")
  plain.close()
  rmSync(join(suite.folder, 'cucumber-db.config.json'))
  writeFileSync(
    join(suite.folder, 'cucumber-db.config.mjs'),
    `export default { url: '${suite.url}', onConnect: (file) => file.loadExtension('${getLoadablePath()}') }`,
  )
  expectOutcomes(await suite.cucumber(['--parallel', '2']))
})
