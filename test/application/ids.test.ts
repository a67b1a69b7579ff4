import { describe, expect, test } from 'vitest'
import { serve } from '../entry/endpoint/support.js'
import { collectWarnings } from '../store/reset/warnings.js'
import { lines, trigger } from '../store/write/support.js'
import { skipUnlessItApplies } from '../support/skips.js'
import { targets, useTarget, withOptions } from '../support/targets.js'

const CAR = 'create table car (id $id, model varchar(20))'
const ADD = "insert into car (model) values ('new')"

describe.each(targets)('on $name', (target) => {
  const fresh = useTarget(target)
  const cars = (sql) => lines(sql('select id, model from car order by id'))

  test.each([false, true, 'snapshot'])("with reuse %s, ids: 'continue' gives no id twice", async (reuse) => {
    const { db, sql } = await fresh(CAR, { ids: 'continue', reuse })
    for (const next of [6, 7, 8]) {
      await db.seed({ car: [{ id: 5, model: 'given' }] })
      await sql(ADD)
      expect(await cars(sql)).toEqual(['5 given', `${next} new`])
    }
    await db.clean()
    await sql(ADD)
    expect(await cars(sql)).toEqual(['9 new'])
    await withOptions(db, { reuse }).clean()
    await sql(ADD)
    expect(await cars(sql)).toEqual(['1 new'])
  })

  test.each([
    ['the endpoint', { ids: 'continue' }, {}],
    ['its client', {}, { ids: 'continue' }],
  ])('ids continue if %s says so', async (_, own, asked) => {
    skipUnlessItApplies(target.createDatabase !== undefined, 'URL of its own')
    const { db: direct, sql, url } = await fresh(CAR)
    await direct.close()
    const db = await (await serve(url, own)).client(asked)
    await sql(ADD)
    await db.clean()
    await sql(ADD)
    expect(await cars(sql)).toEqual(['2 new'])
  })

  test('a seeded row that leaves its id out gets a new one each time', async () => {
    const { db, sql } = await fresh(CAR, { ids: 'continue' })
    for (const id of [1, 3, 5]) {
      await db.seed({ car: [{ model: 'seeded' }] })
      await sql(ADD)
      expect(await cars(sql)).toEqual([`${id} seeded`, `${id + 1} new`])
    }
  })

  test('ids also continue in a table that a trigger keeps from being deleted', async () => {
    const refuse = {
      postgres: "raise exception 'no'",
      mysql: "signal sqlstate '45000'",
      sqlite: "select raise(abort, 'no')",
    }[target.dialect]
    const { db, sql } = await fresh(
      `${CAR}; ${trigger(target.dialect, 'refused', 'before delete on car', refuse)}`,
      { ids: 'continue' },
    )
    await sql(`${ADD}; ${ADD}`)
    await db.clean()
    await sql(ADD)
    expect(await cars(sql)).toEqual(['3 new'])
  })

  test.each(['increment 10', 'cache 10'])(
    'restarting a sequence with %s warns, and names the option',
    async (blocks) => {
      skipUnlessItApplies(target.dialect === 'postgres', 'sequences that sessions take blocks of')
      const { db, sql } = await fresh(
        `create sequence hilo ${blocks}; create table car (id int default nextval('hilo'), model text)`,
      )
      const warnings = collectWarnings()
      await db.clean()
      await sql("select nextval('hilo')")
      await withOptions(db, { ids: 'continue' }).clean()
      expect(await warnings()).toEqual([])
      await db.clean()
      expect(await warnings()).toEqual([
        expect.stringMatching(/^IDS_RESTARTED Sequence "hilo" gives ids in blocks.*"ids" to "continue"/),
      ])
    },
  )

  test('a table that cannot remember its ids is named in a warning', async () => {
    skipUnlessItApplies(target.dialect === 'sqlite', 'ids that follow the stored rows')
    const { db } = await fresh(`${CAR}; create table plain (id integer primary key)`, { ids: 'continue' })
    const warnings = collectWarnings()
    await db.clean()
    expect(await warnings()).toEqual([
      expect.stringMatching(/^IDS_RESTARTED .* again in "plain"\. Declare their keys with AUTOINCREMENT/),
    ])
  })
})
