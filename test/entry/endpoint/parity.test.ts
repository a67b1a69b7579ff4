import { describe, expect, test } from 'vitest'
import { makeProject } from '../../support/project.js'
import { failure, targets, useTarget } from '../../support/targets.js'
import { expectNoRows, SCHEMA, script, serve, TOKEN } from './support.js'

const FEATURE = `Feature: Both ways
  Background:
    Given the dataset "cars.yml"
  Scenario: changes
    When the SQL:
      """
      update car set model = 'Audi' where id = 1; insert into car (model) values ('Fiat'); delete from car where id = 2
      """
    Then table "car" changed to:
      | id | model |
      | 1  | Audi  |
    And table "car" gained:
      | id | model |
      | 3  | Fiat  |
    And table "car" lost:
      | id |
      | 2  |
    And nothing else changed
  @vandal
  Scenario: rows that a hook removed are put back
    Then table "car" contains exactly, ordered by "model desc":
      | model   |
      | Mustang |
      | Ferrari |
  Scenario: an unasserted change
    When an empty table "car"
    Then within 0.1 seconds the database is unchanged
  Scenario: the wrong order
    Then table "car" contains exactly, ordered by "id desc":
      | id |
      | 1  |
      | 2  |
  Scenario: the wrong count
    Then table "car" has 3 rows
  Scenario: a query's difference
    Then the query "select sum(id) as total from car" returns:
      | total |
      | 4     |
  Scenario: a range
    Given the dataset "range.yml" applied as "delete-all"
    Then the database matches the dataset "cars.yml"
  Scenario: a dangling reference
    Given this row in table "car":
      | owner_id | 7 |`

describe.each(targets)('through an endpoint on $name', (target) => {
  const fresh = useTarget(target)

  test('values arrive exactly, with captures, references and defaults', async () => {
    const { url, sql } = await fresh(SCHEMA)
    // SQLite keeps 15 digits of a decimal.
    const price = target.dialect === 'sqlite' ? '12345.0123456789' : '12345678901234567890.0123456789'
    const db = await (await serve(url)).client({ defaults: { car: { price } } })
    const model = `'); \\ "é😀" --`
    const rows = {
      owner: [{ id: '[capture:ada]', name: 'Ada' }],
      car: [
        { model, photo: '\\x00ff', sold_at: '2024-01-31 13:45:10.123456', owner_id: '[ref:name=Ada]' },
        { model: null, price: '[default]', owner_id: '[var:ada]' },
      ],
    }
    await db.seed(rows)
    expect(db.vars).toEqual({ ada: '1' })
    expect(
      await sql('select id, model, price, sold_at, owner_id, octet_length(photo) from car order by id'),
    ).toEqual([
      ['1', model, price, '2024-01-31 13:45:10.123456', '1', '2'],
      ['2', null, null, null, '1', null],
    ])
    await db.expect(rows)
    await db.clean()
    expect(await sql('select count(*) from car')).toEqual([['0']])
  })

  test('failures have the same class, code and message', async () => {
    const { url, db: direct } = await fresh(SCHEMA)
    const remote = await (await serve(url, { allowSql: true })).client()
    const mistakes = [
      (db) => db.expect({ car: [{ id: 1, model: 'Fiat' }] }),
      (db) => db.expect({ car: [{ id: 1 }] }, { mode: 'strict' }),
      (db) => db.apply({ car: [{ id: 1 }] }),
      (db) => db.apply({ car: [{ owner_id: 9 }] }),
      (db) => db.apply({ car: [{ owner_id: '[ref:name=Bob]' }] }),
      (db) => db.apply({ car: [{ id: 9, model: 'Fiat' }] }, 'update'),
      (db) => db.apply({ owner: [] }, 'delete-all'),
      (db) => db.apply({ car: [{ modell: 'Fiat' }] }),
      (db) => db.apply({ car: [{ price: 'much' }] }),
      (db) => script(db, 'select 1;\nselect missing from car'),
      (db) => expectNoRows(db, 'delete from car'),
      (db) => expectNoRows(db, 'select model from car'),
    ]
    const outcomes = async (db) => {
      await db.seed({ owner: [{ name: 'Ada' }], car: [{ model: 'Ferrari', owner_id: 1 }] })
      const found = []
      for (const mistake of mistakes) {
        const { name, code, message } = await failure(mistake(db))
        found.push({ name, code, message })
      }
      return found
    }
    expect(await outcomes(remote)).toEqual(await outcomes(direct))
  })

  test('scenarios pass and fail alike', async () => {
    const { url } = await fresh(SCHEMA)
    const { address } = await serve(url, { allowSql: true })
    const project = makeProject({
      'cucumber-db.config.json': {},
      'datasets/cars.yml': 'car:\n  - { id: 1, model: Ferrari }\n  - { id: 2, model: Mustang }\n',
      'datasets/range.yml': '$ranges:\n  car: { dataRange: criteria, criteria: THIS.id > 1 }\n',
      'features/both.feature': FEATURE,
      'features/support/db.js': `import { Before } from '@cucumber/cucumber'
        import { database } from 'cucumber-db/steps'
        Before('@vandal', function () { return database(this).apply({ car: [{ id: 1 }] }, 'delete') })`,
    })
    const outcomes = async (env) =>
      (await project.cucumber([], env)).scenarios.map(({ status, error }) => ({ status, error }))
    const remote = await outcomes({ CUCUMBER_DB_URL: address, CUCUMBER_DB_TOKEN: TOKEN })
    expect(remote.map(({ status }) => status)).toEqual(['passed', 'passed', ...Array(6).fill('failed')])
    expect(remote).toEqual(await outcomes({ CUCUMBER_DB_URL: url }))
  })

  // Only PostgreSQL tells which transaction wrote a row.
  if (target.dialect === 'postgres') {
    test('only the tables that differ are rewritten', async () => {
      const { url, sql } = await fresh(SCHEMA)
      const db = await (await serve(url)).client()
      const rows = { country: [{ code: 'fr' }], car: [{ model: 'Ferrari' }] }
      await db.seed(rows)
      const before = await sql('select xmin, code from country')
      await sql(`update car set model = 'Audi'`)
      await db.seed(rows)
      expect(await sql('select model from car')).toEqual([['Ferrari']])
      expect(await sql('select xmin, code from country')).toEqual(before)
    })
  }

  test('what needs a connection of its own says so', async () => {
    const { url } = await fresh(SCHEMA)
    const db = await (await serve(url)).client({ operations: { mine: () => {} } })
    expect(() => db.kysely).toThrow('names an endpoint')
    expect((await failure(db.url())).code).toBe('USAGE_INVALID')
    expect((await failure(db.apply({ car: [] }, 'mine'))).message).toContain('need a direct connection')
    await db.close()
    expect((await failure(db.clean())).message).toContain('closed')
  })
})
