import { describe, expect, test, vi } from 'vitest'
import { engineOf } from '../../../src/engine/database.js'
import { runOnce } from '../../support/servers.js'
import { targets, useTarget } from '../../support/targets.js'
import { lines, refusal, runScript } from './support.js'

/** MariaDB has sequences, and MySQL has none. */
async function hasSequences({ dialect, adminUrl }) {
  if (dialect !== 'mysql') return dialect === 'postgres'
  return !adminUrl || /mariadb/i.test(JSON.stringify(await runOnce(adminUrl, 'select version()')))
}
const withSequences = []
for (const target of targets) if (await hasSequences(target)) withSequences.push(target)

describe.each(withSequences)('sequences on $name', (target) => {
  const fresh = useTarget(target)
  const next = (name) => (target.dialect === 'mysql' ? `nextval(${name})` : `nextval('${name}')`)

  if (target.dialect === 'postgres')
    test("a domain's default that draws on a sequence is a generated id", async () => {
      const { db, sql } = await fresh(
        "create sequence s; create domain id as int default nextval('s'); create table t (id id primary key, v int)",
      )
      for (let round = 0; round < 2; round++) {
        await db.seed({ t: [{ v: 1 }, { id: 5, v: 2 }] })
        await sql('insert into t (v) values (3)')
        expect(await lines(sql('select * from t order by v'))).toEqual(['1 1', '5 2', '6 3'])
      }
    })

  test('a default that draws on a sequence is a generated id', async () => {
    const { db, sql } = await fresh(
      `create sequence s start with 10 increment by 5; create table t (id int default ${next('s')} primary key, v int)`,
    )
    const add = (v) => sql(`insert into t (v) values (${v})`)
    for (let round = 0; round < 2; round++) {
      await db.seed({ t: [{ v: 1 }, { id: 20, v: 2 }] })
      await add(3)
      await db.apply({ t: [{ v: 4 }] })
      await add(5)
      await runScript(db, 'insert into t values (100, 6)')
      await add(7)
      expect(await lines(sql('select * from t order by v'))).toEqual([
        '10 1',
        '20 2',
        '25 3',
        '30 4',
        '35 5',
        '100 6',
        '105 7',
      ])
    }
    await refusal(db.seed({ t: [{ id: 1 }, { id: 1 }] }))
    expect(await sql(`select ${next('s')}`)).toEqual([['110']])
  })

  test('the option "sequences" restarts free ones, above the columns that they serve', async () => {
    const { db, sql, open } = await fresh(
      `create sequence all_ids; create sequence receipt_no; create sequence other;
      create table cat (id int primary key); create table dog (id int primary key, name varchar(9))`,
      { sequences: { all_ids: ['cat.id', 'dog.id'], receipt_no: [] } },
    )
    const draw = () => lines(sql(`select ${next('all_ids')}, ${next('receipt_no')}, ${next('other')}`))
    for (const round of [1, 2]) {
      await db.seed({ cat: [{ id: 4 }], dog: [{ name: 'Rex' }] })
      expect(await lines(sql('select * from dog'))).toEqual(['1 Rex'])
      expect(await draw()).toEqual([`5 1 ${round}`])
    }
    await sql('insert into dog (id) values (30)')
    await (await open({ keep: 'dog' })).clean()
    expect(await draw()).toEqual(['31 1 3'])

    for (const [sequences, message] of [
      [{ all_id: [] }, /^CONFIG_INVALID .*no such sequence.*"all_ids"/],
      [{ all_ids: 'dog.name' }, /^CONFIG_INVALID .*holds no numbers/],
      [{ all_ids: 'id' }, /^CONFIG_INVALID .*with its table/],
    ])
      expect(await refusal((await open({ sequences })).clean())).toMatch(message)
    expect(await sql('select count(*) from dog')).toEqual([['2']])
  })
})

for (const target of targets.filter(({ dialect }) => dialect === 'mysql')) {
  describe(`auto-increment counters on ${target.name}`, () => {
    const fresh = useTarget(target)

    test('restart beside a zero-date default, and are altered only if that moves them', async () => {
      const { db, sql } = await fresh(
        `set sql_mode = ''; create table t (id $id, at datetime not null default '0000-00-00 00:00:00');
        create table log (id $id); create trigger logs after insert on t for each row insert into log values ()`,
      )
      const rows = { t: [{ at: '2020-01-01' }] }
      await db.seed({ t: [{ id: 50, at: '2020-01-01' }] })
      await db.seed(rows)
      const alter = vi.spyOn(engineOf(db).opened.local.store.session.dialect.counters, 'set')
      // The trigger's row keeps the counter of "log" from going back.
      await db.apply({ ...rows, log: [] }, 'clean-insert')
      expect(alter).not.toHaveBeenCalled()
      await sql('insert into t (at) values (now())')
      expect((await sql('select id from t order by id')).flat()).toEqual(['1', '2'])
    })
  })
}
