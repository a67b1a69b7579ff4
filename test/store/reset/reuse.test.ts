import { setTimeout as sleep } from 'node:timers/promises'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { failure, targets, useTarget } from '../../support/targets.js'
import { DATASETS, shopSchema, stateOf, workOn } from './shop.js'

describe.each(targets)('on $name', (target) => {
  const { dialect } = target
  const fresh = useTarget(target)

  test('whatever another connection did, rows and next ids are the same with reuse on and off', async () => {
    const { db, open, sql } = await fresh(shopSchema(dialect))
    const plain = await open({ reuse: false })
    const wanted = []
    for (const dataset of DATASETS) {
      await plain.seed(dataset)
      wanted.push(await stateOf(sql, dialect))
    }
    expect(wanted[3].audit).toEqual({
      rows: [
        ['1', 'sale'],
        ['2', 'sale'],
      ],
      next: [['3']],
    })
    const check = async (database, dataset, statements) => {
      for (const statement of statements) await sql(statement).catch(() => sql('rollback'))
      await database.seed(DATASETS[dataset])
      expect(await stateOf(sql, dialect), statements.join('; ')).toEqual(wanted[dataset])
    }

    await check(db, 0, [])
    for (const statement of workOn(dialect)) await check(db, 0, [statement])
    const dataset = fc.nat(DATASETS.length - 1)
    const work = fc.array(fc.constantFrom(...workOn(dialect)), { maxLength: 3 })
    const property = fc.asyncProperty(dataset, work, work, dataset, async (first, early, late, second) => {
      await check(plain, first, early)
      await check(db, first, early)
      await check(db, first, late)
      await check(db, second, early)
    })
    await fc.assert(property, {
      seed: Number(process.env.FUZZ_SEED ?? 6),
      numRuns: Number(process.env.FUZZ_RUNS ?? 15),
    })
  })

  test('a table that nothing touched is not rewritten, and one that changed is', async () => {
    let ours
    const { db, sql } = await fresh(
      'create table a (id int primary key); create table b (id int primary key)',
      dialect === 'sqlite' ? { onConnect: (connection) => void (ours = connection) } : {},
    )
    let repairs = 0
    const writes = {
      postgres: async () => (await sql('select (select xmin from a), (select xmin from b)'))[0],
      // Repairing `b` takes two changes.
      sqlite: async () => [Number(ours.prepare('select total_changes() as n').get().n) - 2 * repairs++],
      mysql: async () => {
        // A row that another session has locked for reading cannot be rewritten.
        await sql('begin; select * from a lock in share mode')
        return []
      },
    }[dialect]
    const dataset = { a: [{ id: 1 }], b: [{ id: 1 }] }
    await db.seed(dataset)
    await sql('update b set id = 2')
    const [before] = await writes()
    await db.seed(dataset)
    expect((await writes())[0]).toBe(before)
    expect(await sql('select id from b')).toEqual([['1']])
  })

  test('defaults from the clock or from chance are drawn anew', async () => {
    const [clock, chance] =
      dialect === 'mysql' ? ['current_timestamp(6)', '(uuid())'] : ['now()', 'gen_random_uuid()']
    const stamped = dialect === 'mysql' ? 'on update current_timestamp(6)' : ''
    const { db, sql } = await fresh(`
      create table a (id int primary key, made $timestamp default ${clock}, code varchar(40) default ${chance}, seen $timestamp null ${stamped});
      create table b (id int primary key, made $timestamp default ${clock});
      create table c (code varchar(40) default ${chance} primary key, name varchar(9))`)
    const dataset = {
      a: [{ id: 1, seen: '2020-01-01' }],
      b: [{ id: 1 }, { id: 2, made: '2020-01-01' }],
      c: [{ name: 'x' }],
    }
    const drawn = async () =>
      (await sql('select a.made, a.code, b.made, c.code from a, b, c where b.id = 1'))[0]
    await db.seed(dataset)
    const first = await drawn()
    await sleep(5)
    await db.seed(dataset)
    expect((await drawn()).map((value, at) => value === first[at])).toEqual([false, false, false, false])
    expect(
      await sql(
        "select count(*) from a, b where a.seen = '2020-01-01 00:00:00' and b.made = '2020-01-01 00:00:00'",
      ),
    ).toEqual([['1']])
  })

  test('a child that is left alone does not hide that its parent is gone from the dataset', async () => {
    const { db, sql } = await fresh(shopSchema(dialect))
    await db.seed(DATASETS[0])
    expect((await failure(db.seed({ car: DATASETS[0].car }))).code).toBe('DANGLING_REFERENCE')
    expect(await sql('select count(*) from brand')).toEqual([['2']])
    await sql("insert into brand (name) values ('Opel')")
    expect(Number((await sql("select id from brand where name = 'Opel'"))[0][0])).toBeGreaterThan(2)
  })

  test('large tables are loaded, reused and emptied exactly', async () => {
    const { db, sql } = await fresh(shopSchema(dialect))
    const brand = Array.from({ length: 6000 }, (_, at) => ({
      id: at + 1,
      name: `a\t\\${at}\n`,
      score: at % 2 ? null : at,
    }))
    const dataset = { brand, car: [{ id: 1, brand_id: 6000 }] }
    for (const work of ['select 1', 'select 1', 'update brand set score = 2 - score where id in (1, 3)']) {
      await sql(work)
      await db.seed(dataset)
      expect(await sql('select name, score from brand where id < 3 order by id')).toEqual([
        ['a\t\\0\n', '0'],
        ['a\t\\1\n', null],
      ])
      expect(await sql('select count(*), (select count(*) from car) from brand')).toEqual([['6000', '1']])
    }
    const twice = await failure(db.seed({ brand: [...brand, brand[4000]] }))
    expect(twice.message).toMatch(/^the given rows:6001: Table "brand" refused this row/)
    expect(await sql('select count(*) from car')).toEqual([['1']])
    await db.clean()
    expect(await sql('select count(*) from brand')).toEqual([['0']])
  })
})
