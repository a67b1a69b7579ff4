import { describe, expect, onTestFinished, test } from 'vitest'
import { engineOf } from '../../../src/engine/database.js'
import { runOnce } from '../../support/servers.js'
import { targets, useTarget } from '../../support/targets.js'
import { CARS, expectDifference, lines, refusal, trigger } from './support.js'

const ADA = { owner: [{ id: 1, name: 'Ada' }], car: [{ id: 1, model: 'A', owner_id: 1 }] }

function collectWarnings() {
  const warnings = []
  const listen = ({ code, message }) => warnings.push(`${code} ${message}`)
  process.on('warning', listen)
  onTestFinished(() => void process.off('warning', listen))
  return warnings
}

const REFUSE = {
  postgres: "raise 'append only'",
  mysql: "signal sqlstate '45000' set message_text = 'append only'",
  sqlite: "select raise(abort, 'append only')",
}

describe.each(targets)('cleaning what resists it, on $name', (target) => {
  const freshDatabase = useTarget(target)
  const fresh = (schema, options) => freshDatabase(schema, { backup: false, ...options })
  const { dialect } = target
  const refuse = REFUSE[dialect]
  const counts = async (sql, ...tables) =>
    (await lines(sql(`select ${tables.map((name) => `(select count(*) from ${name})`)}`)))[0]
  /** With binary logging on, MySQL lets only an administrator make a trigger. */
  const withTriggers = async (schema, triggers, options) => {
    const made = await fresh(schema, options)
    await (dialect === 'mysql' ? runOnce(made.adminUrl, ...triggers) : made.sql(triggers.join(';')))
    return { ...made, db: await made.open() }
  }

  test('an append-only table is emptied, also when another trigger fills it, and stays append-only', async () => {
    const { db, sql } = await withTriggers(
      `${CARS}; create table ledger (id $id, car_id int); create table kept (v int); insert into kept values (1)`,
      [
        trigger(dialect, 'sealed', 'before delete on ledger', refuse),
        trigger(dialect, 'gone', 'after delete on car', 'insert into ledger (car_id) values (old.id)'),
      ],
      { keep: 'kept' },
    )
    for (const ledger of [[], [{ car_id: 7 }], [{ car_id: 7 }]]) {
      await db.seed({ ...ADA, ledger })
      expect(await lines(sql('select * from ledger'))).toEqual(ledger.length ? ['1 7'] : [])
      await sql('insert into ledger (car_id) values (8); insert into car (id) values (2)')
    }
    await expect(sql('delete from ledger')).rejects.toThrow('append only')
    await db.clean()
    expect(await counts(sql, 'owner', 'car', 'ledger', 'kept')).toBe('0 0 0 1')
  })

  test('an append-only table stays while a kept table refers to it', async () => {
    const { db, sql } = await withTriggers(
      `${CARS}; insert into owner (name) values ('Ada'); insert into car (owner_id) values (1)`,
      [trigger(dialect, 'sealed', 'before delete on owner', refuse)],
      { keep: 'car' },
    )
    expect(await refusal(db.clean())).toMatch(/^ROWS_DEPEND .*"owner".*"car"/)
    expect(await counts(sql, 'owner', 'car')).toBe('1 1')
  })

  test('"manage" leaves all other tables alone', async () => {
    const { db, sql } = await fresh(
      `${CARS}; insert into owner (name) values ('Ada'); insert into car (owner_id) values (1)`,
      { manage: 'car' },
    )
    await db.clean()
    expect(await counts(sql, 'owner', 'car')).toBe('1 0')
    expect(await refusal(db.seed({ owner: [{ name: 'Bob' }] }))).toMatch(/^TABLE_KEPT /)
  })

  if (dialect === 'mysql') {
    test('a delete trigger does not reach a kept MyISAM table', async () => {
      const { db, sql } = await withTriggers(
        `${CARS}; create table kept (v int) engine = MyISAM; insert into kept values (1); insert into car (model) values ('A')`,
        [trigger(dialect, 'wipe', 'after delete on car', 'delete from kept')],
        { keep: 'kept' },
      )
      expect(await refusal(db.apply({ car: [] }, 'delete-all'))).toMatch(/^ROWS_DEPEND .*"kept"/)
      expect(await counts(sql, 'car', 'kept')).toBe('1 1')
      await db.clean()
      expect(await counts(sql, 'car', 'kept')).toBe('0 1')
    })

    test("a versioned table's history goes", async () => {
      const { db, sql } = await fresh()
      // MySQL has no system versioning, so there the table is a plain one.
      await sql('create table price (id $id, v int) /*M! with system versioning */')
      for (const rows of [[{ v: 1 }], [{ v: 1 }], [], []]) {
        await db.seed({ price: rows })
        expect(await counts(sql, 'price /*M! for system_time all */')).toBe(String(rows.length))
        await sql('insert into price (v) values (5); delete from price where v = 5')
      }
    })
  }
  if (dialect !== 'postgres') return

  test('soft deletes by rule and by trigger are passed by, and write to no kept table', async () => {
    const { db, sql } = await fresh(
      `${CARS}; alter table car add gone bool; alter table owner add gone bool; create table kept (v int);
      create rule soft as on delete to car do instead update car set gone = true where id = old.id;
      ${trigger(dialect, 'softly', 'before delete on owner', 'update owner set gone = true where id = old.id')};
      ${trigger(dialect, 'noted', 'after update on car', 'insert into kept values (1)')}`,
      { keep: 'kept' },
    )
    await db.seed(ADA)
    await db.clean()
    expect(await counts(sql, 'owner', 'car', 'kept')).toBe('0 0 0')
    await db.seed(ADA)
    await sql('delete from car; delete from owner')
    expect(await lines(sql('select car.gone, owner.gone from car, owner'))).toEqual(['t t'])
  })

  test('a deferred delete trigger removes neither new rows nor kept ones', async () => {
    const { db, open, sql } = await fresh(
      `${CARS}; create function sweep() returns trigger language plpgsql as $$
        begin delete from owner where id = old.id; return null; end $$;
      create constraint trigger sweep after delete on car initially deferred for each row execute function sweep()`,
      { reuse: false },
    )
    await db.seed(ADA)
    await db.seed({ owner: ADA.owner })
    expect(await counts(sql, 'owner', 'car')).toBe('1 0')
    await db.seed(ADA)
    expect(await refusal((await open({ keep: 'owner' })).clean())).toMatch(/^ROWS_DEPEND .*"owner"/)
    expect(await counts(sql, 'owner', 'car')).toBe('1 1')
  })

  test('materialized views come out as if refreshed over the empty tables, unless kept', async () => {
    const warnings = collectWarnings()
    const { db, sql } = await fresh(
      `${CARS}; insert into car (model) values ('old');
      create materialized view models as select id, model from car; create unique index on models (id);
      create materialized view a_total as select count(*) as n from models with no data;
      create materialized view frozen as select model from car;
      create materialized view share as select 1 / count(*) as part from car`,
      { keep: 'frozen' },
    )
    for (const how of ['', 'concurrently', '']) {
      await db.seed(ADA)
      expect(await counts(sql, 'car', 'models', 'frozen')).toBe('1 0 1')
      expect(await lines(sql('select n from a_total'))).toEqual(['0'])
      await sql(`refresh materialized view ${how} models; refresh materialized view a_total`)
    }
    expect(warnings).toEqual([expect.stringMatching(/^VIEW_NOT_CLEANED .*"share".*division by zero/)])
  })

  test('a table that routes its inserts has the rows of its children', async () => {
    const { db, open, sql } = await fresh(
      `create table event (id int primary key); create table event_2020 () inherits (event);
      ${trigger(dialect, 'route', 'before insert on event', 'insert into event_2020 values (new.id)')}`,
    )
    await db.seed({ event: [{ id: 1 }] })
    await expectDifference(db.expect({ event: [] }))
    await db.expect({ event: [{ id: 1 }] }, { mode: 'strict' })
    await db.expect({ event: [], event_2020: [{ id: 1 }] })
    const verify = (check) => engineOf(db).verify({ place: { file: 'step' }, ...check })
    await expectDifference(verify({ kind: 'count', table: 'event', rows: 0 }))
    await db.mark()
    await sql('update event set id = 2')
    await expectDifference(verify({ kind: 'unchanged', table: 'event' }))
    await (await open({ keep: 'event' })).clean()
    expect(await counts(sql, 'event_2020')).toBe('1')
    await (await open({ manage: 'event' })).clean()
    expect(await counts(sql, 'event')).toBe('0')
  })

  if (target.name !== 'postgres') return

  const HIDDEN = `alter table car enable row level security; create policy none on car using (false)`

  test('policies that are forced on the owner hide no row from us, and stay forced', async () => {
    const { open, sql, adminUrl } = await fresh(
      `${CARS}; alter table car alter constraint car_owner_id_fkey initially deferred;
      create view models as select model from car;
      insert into car (model) values ('old')`,
    )
    await sql(`${HIDDEN}; alter table car force row level security`)
    const db = await open()
    await expectDifference(db.expect({ car: [] }))
    await db.seed(ADA)
    await db.apply({ car: [{ model: 'B' }] })
    expect(await lines(runOnce(adminUrl, 'select model from car order by 1'))).toEqual(['A', 'B'])
    await db.expect({ models: [{ model: 'A' }, { model: 'B' }] })
    await expectDifference(db.expect({ car: [] }))
    expect(await refusal(db.seed({ car: [{ owner_id: 9 }] }))).toMatch(/^DANGLING_REFERENCE /)
    expect(await counts(sql, 'car')).toBe('0')
    await db.clean()
    expect(await runOnce(adminUrl, 'select * from car')).toEqual([])
  })

  test("rows that another owner's policies hide fail cleaning and assertions", async () => {
    const { open, adminUrl, role } = await fresh()
    await runOnce(
      adminUrl,
      `create table car (v int); insert into car values (1); grant all on car to ${role}; ${HIDDEN}`,
    )
    const db = await open()
    expect(await refusal(db.clean())).toMatch(/^PERMISSION_DENIED .*"car"/)
    expect(await refusal(db.expect({ car: [] }))).toMatch(/^PERMISSION_DENIED /)
    await (await open({ keep: 'car' })).clean()
  })

  test('a view of another owner is left, with a warning', async () => {
    const warnings = collectWarnings()
    const { db, adminUrl } = await fresh(CARS)
    await runOnce(adminUrl, 'create materialized view theirs as select * from car')
    await db.clean()
    await expect.poll(() => warnings).toEqual([expect.stringMatching(/^VIEW_NOT_CLEANED .*"theirs".*owner/)])
  })
})
