import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { engineOf } from '../../../src/engine/database.js'
import { KnownFingerprints } from '../../../src/store/cache/known-fingerprints.js'
import { runOnce } from '../../support/servers.js'
import { skipUnlessItApplies } from '../../support/skips.js'
import { failure, targets, useTarget, withOptions } from '../../support/targets.js'
import { lines, trigger } from '../write/support.js'
import { open } from './hub.js'
import { collectWarnings } from './warnings.js'

const ITEM = 'create table item (id int primary key, name varchar(20), weight float)'
const items = (count, first = 1) => ({
  item: Array.from({ length: count }, (_, at) => ({ id: first + at, name: 'listed' })),
})

/**
 * Runs `action` once, in the next reset: `before` its write, when it has looked at the tables, or `after` its write,
 * just before it takes their new fingerprints. The action gets the reset's transaction.
 */
function duringReset(db, moment, action) {
  const { dialect } = engineOf(db).opened.local.store.session
  const [owner, name] =
    moment === 'before' ? [KnownFingerprints.prototype, 'beforeWrite'] : [dialect, 'fingerprints']
  const original = owner[name]
  const spy = vi.spyOn(owner, name).mockImplementation(async function (runner, probes, use) {
    const isChosen =
      probes.length > 0 && (moment === 'before' || (use === 'once' && runner.written?.size > 0))
    if (isChosen) spy.mockRestore()
    if (isChosen && moment === 'after') await action(runner)
    const found = await original.call(this, runner, probes, use)
    if (isChosen && moment === 'before') await action(runner)
    return found
  })
  // As for a role that may not lock tables. Otherwise the action could not write.
  const locks = dialect.lockOutWriters && vi.spyOn(dialect, 'lockOutWriters').mockReturnValue(undefined)
  onTestFinished(() => void [spy.mockRestore(), locks?.mockRestore()])
}

describe.each(targets)('on $name', (target) => {
  const { dialect } = target
  const fresh = useTarget(target)
  const names = (sql) => lines(sql('select name, count(*) from item group by name order by name'))
  const needSecondWriter = () => skipUnlessItApplies(target.name === 'postgres', 'writes beside a reset')

  test('a value that is too long to be read does not pass for NULL', async () => {
    const { db, sql } = await fresh('create table doc (id int primary key, body text)', { backup: false })
    const rows = { doc: Array.from({ length: 60 }, (_, id) => ({ id })) }
    await db.seed(rows)
    await sql("update doc set body = repeat('x', 5000) where id = 1")
    await db.seed(rows)
    expect(await sql('select id from doc where body is not null')).toEqual([])
  })

  test('a repair that comes out wrong is undone, and the table is written again', async () => {
    const { db, sql } = await fresh(ITEM)
    const warnings = collectWarnings()
    await db.seed(items(100))
    await sql("update item set name = 'changed' where id = 1")
    // As a trigger would, of which the catalog says nothing.
    duringReset(db, 'after', (tx) => tx.query('delete from item where id = 2'))
    await db.seed(items(100))
    expect(await names(sql)).toEqual(['listed 100'])
    expect(await warnings()).toEqual([expect.stringMatching(/^RESET_SLOW .*"item" did not come out as it/)])
  })

  test('a repair that fires a trigger checks the tables that it did not write, too', async () => {
    skipUnlessItApplies(dialect === 'mysql', 'triggers that cannot be switched off')
    const { db, sql } = await fresh(
      `${ITEM}; create table stray (id int primary key);
      ${trigger(dialect, 'idle', 'after delete on item', 'set @deleted = old.id')}`,
    )
    await db.seed(items(100))
    await sql("update item set name = 'changed' where id = 1")
    // As the trigger would, if its source hid this write from us.
    duringReset(db, 'before', (tx) => tx.query('insert into stray values (1)'))
    await db.seed(items(100))
    expect(await names(sql)).toEqual(['listed 100'])
    expect(await sql('select id from stray')).toEqual([])
  })

  test('a write of another session just after a repair is undone by the next reset', async () => {
    needSecondWriter()
    const { db, sql } = await fresh(ITEM)
    await db.seed(items(100))
    await sql("update item set name = 'changed' where id = 1")
    duringReset(db, 'after', () => sql("update item set name = 'late' where id = 2"))
    await db.seed(items(100))
    expect(await names(sql)).toEqual(['late 1', 'listed 99'])
    await db.seed(items(100))
    expect(await names(sql)).toEqual(['listed 100'])
  })

  const [UPDATE, INSERT] = [
    "update item set name = 'late' where id = 2",
    "insert into item values (900, 'late')",
  ]
  test.each([
    ['before', 'a first', INSERT],
    ['after', 'a first', INSERT],
    ['before', 'a later', UPDATE],
    ['after', 'a later', UPDATE],
    ['after', 'a later', INSERT],
  ])(
    'what another session writes just %s %s load is not taken for part of it: %s',
    async (moment, load, write) => {
      needSecondWriter()
      const { db, sql } = await fresh(ITEM, { backup: false })
      const loads = [items(100), items(1, 101)]
      if (load === 'a later') await db.seed(loads[0])
      duringReset(db, moment, () => sql(write))
      await open(db, load === 'a later' ? loads : loads.slice(0, 1))
      expect(await names(sql)).toContain('late 1')
      await open(db, loads)
      expect(await names(sql)).toEqual(['listed 101'])
    },
  )

  test('a change that the text of a value does not show is undone', async () => {
    skipUnlessItApplies(dialect === 'sqlite', 'columns that hold several types')
    const { db, sql } = await fresh('create table item (id int primary key, seen datetime, any)')
    const stored = () => sql('select seen, typeof(any) from item')
    const dataset = { item: [{ id: 1, seen: '2024-01-31 10:00:00', any: 7 }] }
    await db.seed(dataset)
    const before = await stored()
    for (const change of ["seen = '2024-01-31T10:00:00.000Z'", "any = '7'"]) {
      await sql(`update item set ${change}`)
      await db.seed(dataset)
      expect(await stored(), change).toEqual(before)
    }
  })

  test('a snapshot taken without triggers does not serve a scenario that has them', async () => {
    const { db, sql } = await fresh(
      `${ITEM}; create table log (id int); ${trigger(dialect, 'logged', 'after insert on item', 'insert into log values (new.id)')}`,
    )
    for (const triggers of [false, true, false]) {
      await withOptions(db, { reuse: 'snapshot', triggers }).seed(items(1))
      expect(await sql('select id from log')).toEqual(triggers ? [['1']] : [])
    }
  })

  test('a snapshot does not serve a scenario in another time zone', async () => {
    skipUnlessItApplies(dialect === 'postgres', 'time zone that follows the option')
    const { db, sql } = await fresh(
      `${ITEM}; alter table item add zone text default current_setting('TimeZone')`,
    )
    for (const timeZone of ['UTC', 'Asia/Tokyo']) {
      await withOptions(db, { reuse: 'snapshot', timeZone }).seed(items(1))
      expect(await sql('select zone from item')).toEqual([[timeZone]])
    }
  })

  test('rows that loaded without their parents are refused once foreign keys are checked', async () => {
    const { db, sql, adminUrl, role } = await fresh(
      `${ITEM}; create table part (id int primary key, item_id int, foreign key (item_id) references item (id))`,
    )
    if (target.name === 'postgres') {
      const right = 'set on parameter session_replication_role'
      await runOnce(adminUrl, `grant ${right} to ${role}`)
      onTestFinished(() => runOnce(adminUrl, `revoke ${right} from ${role}`))
    }
    const dangling = { part: [{ id: 1, item_id: 7 }] }
    await withOptions(db, { disableConstraints: true }).seed(dangling)
    expect(await sql('select item_id from part')).toEqual([['7']])
    expect((await failure(db.seed(dangling))).code).toBe('DANGLING_REFERENCE')
  })

  test("a default that calls the user's function runs as in a fresh load", async () => {
    skipUnlessItApplies(dialect === 'postgres', 'stored functions in defaults')
    const { db, sql } = await fresh(`${ITEM};
      create function place() returns bigint language plpgsql as $$ begin return (select count(*) from item); end $$;
      alter table item add place int default place()`)
    for (let round = 0; round < 2; round++) {
      await db.seed(items(3))
      expect(await lines(sql('select place from item order by id'))).toEqual(['0', '1', '2'])
    }
  })

  test('undoing what a trigger wrote leaves nothing of the triggers that the undoing fires', async () => {
    const { db, sql } = await fresh(
      `${ITEM}; create table a (id int primary key, n int); create table b (id int primary key, n int);
      insert into a values (0, 0); insert into b values (0, 0);
      ${trigger(dialect, 'to_a', 'after insert on item', 'insert into a values (new.id, 0)')};
      ${trigger(dialect, 'to_b', 'after insert on item', 'insert into b values (new.id, 0)')};
      ${trigger(dialect, 'from_a', 'after delete on a', 'update b set n = n + 1')};
      ${trigger(dialect, 'from_b', 'after delete on b', 'update a set n = n + 1')}`,
      { triggers: false },
    )
    await db.apply(items(1))
    expect(await lines(sql('select * from a union all select * from b'))).toEqual(['0 0', '0 0'])
  })

  test('rows that do not load cost no row, even where setting ids back needs a commit', async () => {
    const { db, sql } = await fresh(
      `${ITEM}; create table log (id $id, item_id int);
      ${trigger(dialect, 'logged', 'after insert on item', 'insert into log (item_id) values (new.id)')};
      insert into item (id, name) values (7, 'wanted'), (8, 'wanted')`,
      { backup: false },
    )
    const twice = { item: [{ id: 1 }, { id: 1 }] }
    expect((await failure(db.seed(twice))).code).toBe('ROW_REJECTED')
    expect(await names(sql)).toEqual(['wanted 2'])
  })

  test('ids from a sequence that two tables share do not depend on the scenario before', async () => {
    skipUnlessItApplies(dialect === 'postgres', 'shared sequences')
    const { db, sql } = await fresh(`create sequence s;
      create table a (id int primary key default nextval('s'), n int); create table b (like a including all)`)
    const [a, b] = [[{ n: 1 }], [{ n: 2 }]]
    await db.seed({ a, b })
    await db.seed({ b })
    expect(await sql('select id from b')).toEqual([['1']])
  })
})
