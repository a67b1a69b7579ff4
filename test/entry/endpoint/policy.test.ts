import { describe, expect, onTestFinished, test } from 'vitest'
import { engineOf } from '../../../src/engine/database.js'
import { OPERATIONS } from '../../../src/store/operations/operation-names.js'
import { makeProject } from '../../support/project.js'
import { runOnce, databases } from '../../support/servers.js'
import { failure, targets, useTarget } from '../../support/targets.js'
import { expectNoRows, PLACE, post, RULES, SCHEMA, script, serve, taskMessage } from './support.js'

describe.each(targets)("an endpoint's own rules on $name", (target) => {
  const fresh = useTarget(target)

  test('no operation changes a table that it keeps', async () => {
    const { url, sql } = await fresh(SCHEMA)
    const db = await (await serve(url, { keep: 'country' })).client()
    await db.clean()
    for (const rows of [{ country: [{ code: 'it' }] }, { schema_migrations: [{ version: 1 }] }]) {
      expect((await failure(db.seed(rows))).code).toBe('TABLE_KEPT')
      for (const operation of OPERATIONS.filter((name) => name !== 'none'))
        expect((await failure(db.apply(rows, operation))).message).toContain('is kept by the endpoint')
    }
    expect(await sql('select code, version from country, schema_migrations')).toEqual([['it', '1']])
  })

  test("a client's `manage` narrows the endpoint's, and never widens it", async () => {
    const { url, sql } = await fresh(
      `${SCHEMA}; insert into owner (name) values ('Ada'); insert into car (model) values ('Audi')`,
    )
    const { client } = await serve(url, { manage: 'car, owner' })
    await (await client({ manage: 'car, country, schema_migrations' })).clean()
    expect(
      await sql(
        'select name, code, version, (select count(*) from car) from owner, country, schema_migrations',
      ),
    ).toEqual([['Ada', 'it', '1', '0']])
  })

  test('an endpoint of the first release is not sent options that it would ignore', async () => {
    const { url, sql } = await fresh(SCHEMA)
    const withoutAdditions = (endpoint) => (request, response) => {
      const end = response.end.bind(response)
      response.end = (body) => end(body.replace('"additions"', '"unrelated"'))
      endpoint(request, response)
    }
    const { client } = await serve(url, {}, withoutAdditions)
    expect(await failure((await client({ manage: 'car' })).clean())).toMatchObject({
      code: 'ENDPOINT_REFUSED',
      message: expect.stringContaining('does not know the option "manage"'),
    })
    expect(await sql('select code from country')).toEqual([['it']])
    await (await client({ reuse: 'snapshot' })).seed({ country: [{ code: 'de' }] })
    expect(await sql('select code from country')).toEqual([['de']])
  })

  test('a client may keep more, and name an operation for those tables', async () => {
    const { url, sql } = await fresh(`${SCHEMA}; insert into owner (name) values ('Ada')`)
    const db = await (await serve(url, { keep: 'country' })).client({ keep: 'owner' })
    await db.clean()
    expect((await failure(db.apply({ owner: [{ name: 'Bob' }] }))).code).toBe('TABLE_KEPT')
    await db.apply({ owner: [{ name: 'Bob' }] }, 'insert')
    expect((await sql('select name from owner, country order by name')).flat()).toEqual(['Ada', 'Bob'])
  })

  test('a client knows which tables the endpoint keeps, and still sees them change', async () => {
    const { url, sql } = await fresh(SCHEMA)
    const db = await (await serve(url, { keep: 'country' })).client()
    await db.seed({ owner: [{ name: 'Ada' }] })
    await db.mark()
    await sql(`insert into country values ('fr')`)
    expect((await failure(engineOf(db).verify({ kind: 'unchanged' }))).message).toContain('country')
    await db.expect({ owner: [{ id: 1, name: 'Ada' }] }, { mode: 'strict' })
  })

  test('queries, scripts and range criteria need allowSql', async () => {
    const { url, sql } = await fresh(`${SCHEMA}; insert into car (model) values ('Ferrari')`)
    const { folder } = makeProject({
      'range.yml': '$ranges:\n  car: { fileName: car.csv, dataRange: criteria, criteria: THIS.id > 0 }\n',
      'car.csv': 'id\n1\n',
    })
    const db = await (await serve(url)).client({ datasets: folder })
    const attempts = [
      () => script(db, 'delete from car'),
      () => expectNoRows(db, 'select 1'),
      () => db.apply('range.yml', 'delete-all'),
      () => db.seed('range.yml'),
      () => db.expect('range.yml'),
    ]
    for (const attempt of attempts)
      expect(await failure(attempt())).toMatchObject({
        code: 'ENDPOINT_REFUSED',
        message: expect.stringContaining('allowSql'),
      })
    expect(await sql('select model from car')).toEqual([['Ferrari']])
  })

  test('what a request holds is data: no file is read, no script run, and no text taken for SQL', async () => {
    const { url, sql } = await fresh(SCHEMA)
    const { address } = await serve(url, { scripts: true })
    const { result } = await post(address, taskMessage({ method: 'catalog', age: 'fresh' }))
    const car = result.catalog.tables.find(({ name }) => name === 'car').id
    const write = (table, column, value) => {
      const load = [
        { table, place: PLACE, columns: [column], rows: [{ values: [value], source: PLACE, line: 1 }] },
      ]
      return post(address, taskMessage({ method: 'write', load, operation: 'insert', isNamed: true }))
    }
    const texts = ['[FILE]package.json', 'js:1 + 1', `a'), ('b`]
    for (const text of texts) expect((await write(car, 'model', text)).status).toBe(200)
    // A server refuses this text, and SQLite stores it.
    await write(car, 'price', '1 + 1')
    expect(await sql('select price from car where model is null')).toEqual(
      target.dialect === 'sqlite' ? [['1 + 1']] : [],
    )
    expect((await write(car, 'model, price', 'a')).error.code).toBe('UNKNOWN_COLUMN')
    expect((await write(`${car} as c`, 'model', 'a')).error.code).toBe('UNKNOWN_TABLE')
    expect((await sql('select model from car where price is null order by id')).flat()).toEqual(texts)
  })

  if (target.dialect === 'postgres') {
    test('no read draws on a sequence', async () => {
      const { url, sql } = await fresh(
        `create sequence codes; create table car (code text default 'c' || nextval('codes'))`,
      )
      const task = { method: 'normalize', table: '"public"."car"', column: 'code', texts: [null] }
      expect((await post((await serve(url)).address, taskMessage(task))).error.reason).toContain(
        'not a constant',
      )
      expect(await sql(`select nextval('codes')`)).toEqual([['1']])
    })

    test('a client may manage fewer schemas, and never others', async () => {
      const tables = ['a', 'b', 'c'].map(
        (name) => `create schema ${name}; create table ${name}.t as select 1 as id`,
      )
      const { url, sql } = await fresh(tables.join(';'))
      const { client } = await serve(url, { schemas: 'a, b' })
      const counts = async () =>
        (
          await sql(
            'select (select count(*) from a.t), (select count(*) from b.t), (select count(*) from c.t)',
          )
        )[0]
      expect((await failure((await client({ schemas: 'c' })).clean())).code).toBe('CONFIG_INVALID')
      const db = await client({ schemas: 'b, c' })
      await db.clean()
      expect((await failure(db.apply({ 'c.t': [] }, 'delete-all'))).code).toBe('TABLE_KEPT')
      expect(await counts()).toEqual(['1', '0', '1'])
      await (await client()).clean()
      expect(await counts()).toEqual(['0', '0', '1'])
    })
  }
})

test.each(databases)("on $name, only the endpoint's own options pass the guard", async (server) => {
  const { url, name, drop } = await server.createDatabase({ suffix: 'live' })
  onTestFinished(drop)
  await runOnce(url, 'create table car (id int)', 'insert into car values (1)')
  const { address, client } = await serve(url, { allowSql: true })
  const db = await client({ dangerouslyAllow: name })
  for (const attempt of [
    () => db.clean(),
    () => db.apply({ car: [{ id: 2 }] }),
    () => script(db, 'delete from car'),
  ])
    expect(await failure(attempt())).toMatchObject({
      code: 'GUARD_REFUSED',
      message: expect.stringContaining('where the endpoint runs'),
    })
  const rules = { ...RULES, dangerouslyAllow: [name] }
  expect((await post(address, taskMessage({ method: 'reset', loads: [] }, { rules }))).error.code).toBe(
    'GUARD_REFUSED',
  )
  expect(await runOnce(url, 'select id from car')).toEqual([['1']])
  await (await (await serve(url, { dangerouslyAllow: name })).client()).clean()
  expect(await runOnce(url, 'select id from car')).toEqual([])
})
