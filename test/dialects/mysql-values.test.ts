import { describe, expect, test } from 'vitest'
import { makeFolder } from '../engine/export/folder.js'
import { expectOutcomes, suiteOn } from '../scenario/suite.js'
import { lines, refusal } from '../store/write/support.js'
import { failure, targets, useTarget } from '../support/targets.js'

const LAX = "set sql_mode = 'ALLOW_INVALID_DATES';"

describe.each(targets.filter(({ dialect }) => dialect === 'mysql'))('stored values on $name', (target) => {
  const fresh = useTarget(target)

  test('a default that only a lax mode takes is given to a row that omits it', async () => {
    const { db, sql } = await fresh(`${LAX} create table t (id $id, day date not null default '0000-00-00',
      born date default '1980-00-00', at timestamp(3) not null default '0000-00-00 00:00:00')`)
    const defaults = '0000-00-00 1980-00-00 0000-00-00 00:00:00.000'
    const full = { day: '2024-01-31', born: '2024-01-31', at: '2024-01-31 10:00:00' }
    await db.seed({ t: [{ id: 1 }, { id: 2, ...full }] })
    await db.apply({ t: [{ id: 2, day: '[default]', born: '[default]', at: '[default]' }] }, 'update')
    expect(await lines(sql('select * from t'))).toEqual([`1 ${defaults}`, `2 ${defaults}`])
    await db.expect({
      t: [1, 2].map((id) => ({ id, day: '[default]', born: '[default]', at: '0000-00-00' })),
    })
    await failure(db.expect({ t: [1, 2].map((id) => ({ id, born: '[text:1981-00-00]' })) }))
  })

  test("under rollback, the code under test keeps the server's own mode", async () => {
    const feature = `Feature: Modes
      @db:rollback
      Scenario Outline: a day off the calendar
        Given these rows in table "t":
          | day               |
          | [text:2024-02-31] |
        Then the code is refused "insert into t values ('2024-02-30')"
        Examples:
          | run |
          | 1   |
          | 2   |
      Scenario: afterwards
        Given these rows in table "t":
          | day               |
          | [text:2024-02-31] |`
    const suite = await suiteOn(target, feature, { schema: 'create table t (day date)' })
    expectOutcomes(await suite.cucumber())
  })

  test('what a lax mode stored is exported, seeded, repaired and found by its key', async () => {
    const { db, sql } = await fresh(`${LAX} create table t (e enum('a', '0') not null, day date not null,
      at datetime(2), y year, f enum('a'), n int, primary key (e, day));
      insert into t values ('?', '0000-00-00', '2024-02-31 10:00:00.5', 0, '?', 1), ('0', '2024-00-10', 0, 1999, 'a', 2),
      ('?', '2023-02-29', '0000-01-00', 0, '?', 3)`)
    const stored = () => lines(sql('select e + 0, day, at, y, f + 0, n from t order by n'))
    const [before, file] = [await stored(), makeFolder().at('t.yml')]
    await db.export(file)
    for (const change of [
      'delete from t',
      "update t set f = 'a', y = 2000, at = null",
      'delete from t limit 2',
    ]) {
      await sql(change)
      await db.seed(file)
      expect(await stored()).toEqual(before)
    }
    await sql("update t set f = 'a'")
    await db.apply(file, 'refresh')
    expect(await stored()).toEqual(before)
    await db.expect(file, { mode: 'strict' })
  })

  test('a mistake is still refused, also beside such a value', async () => {
    const { db, sql } = await fresh(`create table t (e enum('a'), day date, at datetime, stamp timestamp null,
      y year, name varchar(9) charset latin1, n int not null)`)
    const mistakes = [
      { day: '2024-02-31' },
      { day: '2024-00-10' },
      { day: '[text:2024-13-00]' },
      { at: '[text:2024-01-31 10:00:00.5]' },
      { stamp: '[text:2024-02-31 10:00:00]' },
      { stamp: '1960-01-01 00:00:00' },
      { y: '[text:24]' },
      { e: '' },
      { e: '[text:b]' },
      { name: '日本' },
      { n: undefined },
    ]
    for (const mistake of mistakes) {
      for (const e of ['a', '[empty]']) {
        const seeding = db.seed({
          t: [
            { e, n: 1 },
            { e, n: 1, ...mistake },
          ],
        })
        expect(await refusal(seeding), JSON.stringify(mistake)).toMatch(/^(?:VALUE_INVALID|ROW_REJECTED) /)
      }
    }
    expect(await sql('select * from t')).toEqual([])
  })

  test('a number in JSON is stored as it was written', async () => {
    const { db, sql } = await fresh('create table t (id $id, j json)')
    const numbers = [
      '9.726027397260275',
      '0.9999999999999999',
      '1.2345678901234568e-300',
      '0.1234567890123456789012',
    ]
    const rows = numbers.map((number, at) => ({
      id: at + 1,
      j: `{"load": ${number}, "it's": ["\\\\ é😀", null, true, 2]}`,
    }))
    for (const change of ['do 0', "update t set j = '1'", 'delete from t']) {
      await sql(change)
      await db.seed({ t: rows })
      expect(await lines(sql("select json_extract(j, '$.load') from t order by id"))).toEqual(numbers)
      await db.expect({ t: rows })
    }
    await failure(db.expect({ t: rows.with(0, { id: 1, j: rows[0].j.replace('275', '276') }) }))
    await db.apply({ t: [{ id: 2, j: numbers[0] }] }, 'update')
    expect(await sql('select j from t where id = 2')).toEqual([[numbers[0]]])
  })

  test('fill meets a check whose text an ALTER has put in the character set of its column', async () => {
    const { db, sql } = await fresh(
      "create table t (state varchar(9) charset latin1 not null check (state = 'prêt')); alter table t add n int",
      { fill: true },
    )
    await db.seed({ t: [{ n: 1 }] })
    expect(await sql('select state from t')).toEqual([['prêt']])
  })

  test('[default] is the true default where the catalog misprints it', async () => {
    const { db, sql } =
      await fresh(`create table t (mood varchar(9) collate utf8mb4_bin not null default '😀',
      bytes varbinary(4) default x'ff0061'); insert into t values ()`)
    await db.expect({ t: [{ mood: '[default]', bytes: '[default]' }] })
    await sql("update t set mood = '?', bytes = x'ff'")
    await failure(db.expect({ t: [{ mood: '[default]' }] }))
    await failure(db.expect({ t: [{ bytes: '[default]' }] }))
  })
})
