import { describe, expect, test } from 'vitest'
import { targets, useTarget } from '../../support/targets.js'
import { open } from '../reset/hub.js'
import { meterOf, POSTCODES, range, verdictOf, whenUndisturbed } from './support.js'

const SCHEMA = `${POSTCODES}; create table car (id int primary key, model varchar(20)); create table sale (id int primary key)`
const cars = (count) => [{ car: range(count, (id) => ({ id, model: 'Fiat' })) }]

describe.each(targets)('on $name', (target) => {
  const fresh = useTarget(target)
  const prepare = async (options) => {
    const made = await fresh(SCHEMA, { keep: ['postcode'], backup: false, ...options })
    return { ...made, meter: await meterOf(made.db) }
  }

  test('an assertion reads only the range that changed', async () => {
    const { db, sql, meter } = await prepare()
    await db.mark()
    await sql("update postcode set town = 'moved' where code = 'p0700'")
    const { rows } = await meter(async () => expect(await verdictOf(db)).toContain('1 row changed'))
    expect(rows).toBeGreaterThanOrEqual(500)
    expect(rows).toBeLessThan(1000)
  })

  test('with reuse off, it reads every row', async () => {
    const { db, meter } = await prepare({ reuse: false })
    await db.mark()
    expect((await meter(() => verdictOf(db))).rows).toBeGreaterThanOrEqual(1600)
  })

  test('when nothing else was committed, a scenario takes each fingerprint once', async () => {
    const { db, sql, meter } = await prepare()
    const loads = cars(300)
    await whenUndisturbed(async () => {
      const reset = await meter(() => open(db, loads))
      const mark = await meter(() => db.mark())
      await sql("update car set model = 'Opel' where id = 7")
      const check = await meter(async () => expect(await verdictOf(db)).toContain('1 row changed'))
      expect(reset.fingerprinted).not.toContain('sale')
      expect(reset.schemaChecks).toBe(0)
      expect(mark).toMatchObject({ fingerprinted: [], schemaChecks: 0 })
      expect(mark.rows).toBeLessThan(100)
      expect(check.fingerprinted).toEqual(['car', 'postcode', 'sale'])
    })
    await open(db, loads)
    expect(await sql("select count(*) from car where model = 'Fiat'")).toEqual([['300']])
  })

  test('the rows that a mark has read spare the next reset a rewrite of a large table', async () => {
    const { db, sql, meter } = await prepare()
    const loads = cars(4000)
    await whenUndisturbed(async () => {
      await open(db, loads)
      await db.mark()
    })
    await sql("update car set model = 'Opel' where id = 7")
    // After a rewrite, it would read them all back.
    expect((await meter(() => open(db, loads))).rows).toBeLessThan(2000)
    expect(await sql("select count(*) from car where model = 'Fiat'")).toEqual([['4000']])
  })
})
