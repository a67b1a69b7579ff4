import { describe, expect, test } from 'vitest'
import { folderOf } from '../../dataset/files.js'
import { targets, useTarget } from '../../support/targets.js'
import { CARS, expectDifference, lines, refusal } from './support.js'

const START = {
  owner: [
    { id: 1, name: 'Ada' },
    { id: 2, name: 'Bo' },
  ],
  car: [
    { id: 1, model: 'A', price: 1, owner_id: 1 },
    { id: 2, model: 'B', price: 2 },
  ],
}
const [A, B] = ['1 A 1.00 1', '2 B 2.00 NULL']

describe.each(targets)('operations on $name', (target) => {
  const fresh = useTarget(target)

  async function cars(options = {}, more = '') {
    const made = await fresh(CARS + more, options)
    await made.db.seed(START)
    const state = async () => [
      ...(await lines(made.sql('select * from car order by id'))),
      ...(await lines(made.sql('select name from owner order by id'))),
    ]
    return { ...made, state }
  }

  test('each does what it says, and nothing to other tables', async () => {
    const { db, sql, state } = await cars()
    for (const [operation, car, expected, nextId] of [
      ['insert', [{ model: 'C' }], [A, B, '3 C 5.00 NULL'], '4'],
      ['CLEAN_INSERT', [{ model: 'C' }], ['1 C 5.00 NULL'], '2'],
      [
        'update',
        [
          { id: 1, owner_id: null },
          { id: 2, price: '[default]' },
        ],
        ['1 A 1.00 NULL', '2 B 5.00 NULL'],
        '3',
      ],
      ['update', [{ id: 1, model: 'A' }, { id: 2 }], [A, B], '3'],
      [
        'refresh',
        [{ id: 1, model: 'X' }, { id: 7 }, { id: 7, model: 'Y' }],
        ['1 X 1.00 1', B, '7 Y 5.00 NULL'],
        '8',
      ],
      ['delete', [{ id: 1, model: 'other' }, { id: 99 }], [B], '3'],
      ['delete', [], [A, B], '3'],
      ['delete-all', [{ id: 1 }], [], '3'],
      ['TRUNCATE_TABLE', [], [], '1'],
      ['none', [{ id: 5 }], [A, B], '3'],
    ]) {
      await db.seed(START)
      await db.apply({ car }, operation)
      expect(await state(), operation).toEqual([...expected, 'Ada', 'Bo'])
      await sql("insert into car (model) values ('app')")
      expect(await sql("select id from car where model = 'app'"), operation).toEqual([[nextId]])
    }
  })

  test('a failure says why, and changes nothing', async () => {
    const { db, state } = await cars({}, '; create table log (line varchar(9))')
    const owner = [{ id: 2, name: 'New' }]
    for (const [operation, data, message] of [
      ['update', { owner, car: [{ id: 9, model: 'X' }] }, /^ROW_NOT_FOUND .*"car" .*id = 9/],
      ['update', { owner, car: [{ model: 'X' }] }, /^KEY_REQUIRED .*"id"/],
      ['update', { owner, car: [{ id: 1, owner_id: 9 }] }, /^DANGLING_REFERENCE .*owner_id = 9/],
      ['refresh', { owner, car: [{ id: 3, owner_id: 9 }] }, /^DANGLING_REFERENCE/],
      ['clean-insert', { owner, car: [{ id: 3, owner_id: 1 }] }, /^DANGLING_REFERENCE/],
      ['delete', { owner: [{ id: 1 }], car: [{ id: 2 }] }, /^ROWS_DEPEND .*"owner".*"car"/],
      ...['update', 'refresh', 'delete'].map((name) => [
        name,
        { owner, log: [{ line: 'a' }] },
        /^KEY_REQUIRED .*"log" has no primary key/,
      ]),
      ...['clean-insert', 'delete-all', 'truncate-table'].map((name) => [
        name,
        { owner },
        /^ROWS_DEPEND .*"car"/,
      ]),
      ['refrehs', { owner }, /^USAGE_INVALID .*"refresh"/],
      ['delete', { car: [{ id: 2, modle: 'B' }] }, /^UNKNOWN_COLUMN/],
    ]) {
      expect(await refusal(db.apply(data, operation))).toMatch(message)
      expect(await state(), operation).toEqual([A, B, 'Ada', 'Bo'])
    }
  })

  test('"delete" goes children first, and reads no cell but the key', async () => {
    const { db, state } = await cars()
    await db.apply(
      {
        owner: [{ id: 1, name: null }],
        car: [{ id: 1, price: '[any]', owner_id: '[ref:name=Cy]', model: '[capture:m]' }],
      },
      'delete',
    )
    expect(await state()).toEqual([B, 'Bo'])
  })

  // In SQLite only a primary key is generated.
  if (target.dialect !== 'sqlite')
    test('"refresh" leaves what a stored row generated, and captures it', async () => {
      const serial = target.dialect === 'mysql' ? 'int auto_increment' : 'serial'
      const { db, sql } = await fresh(
        `create table t (code char(1) primary key, n ${serial} unique, v int default 5, w int);
      create table c (id int primary key, n int, foreign key (n) references t (n))`,
      )
      await db.seed({ t: [{ code: 'a', v: 1, w: 1 }] })
      const t = [
        { code: 'a', v: '[capture:old]', w: '[capture:w]' },
        { code: 'b', v: '[capture:new]' },
      ]
      await db.apply({ t, c: [{ id: 1, n: '[ref:code=a]' }] }, 'refresh')
      expect(await lines(sql('select * from t order by code'))).toEqual(['a 1 1 1', 'b 2 5 NULL'])
      expect(await lines(sql('select * from c'))).toEqual(['1 1'])
      expect(db.vars).toEqual({ old: '1', w: '1', new: '5' })
      db.vars.code = 'a'
      await db.apply({ t: [{ code: '[var:code]', w: 2 }] }, 'refresh')
      expect(await lines(sql("select * from t where code = 'a'"))).toEqual(['a 1 1 2'])
    })

  test("the user's own gets tables parents first, in one transaction", async () => {
    const { db, sql, state } = await cars({
      operations: {
        async copy(kysely, tables) {
          for (const { name, rows } of tables) await kysely.insertInto(name).values(rows).execute()
        },
      },
    })
    const owner = [{ id: 5, name: 'Cy' }]
    expect(await refusal(db.apply({ car: [{ id: 1 }], owner }, 'copy'))).toMatch(
      /^SQL_FAILED .*nothing was written/,
    )
    await db.apply({ car: [{ id: 8, owner_id: 5 }], owner }, 'COPY')
    await sql('insert into car (price) values (9)')
    expect(await state()).toEqual([A, B, '8 NULL 5.00 5', '9 NULL 9.00 NULL', 'Ada', 'Bo', 'Cy'])
  })

  test('datasets that overlap in a table each touch only their range', async () => {
    const { folder } = folderOf({
      'shared.xml': `<dataset><table name="car" schema="*"><fileName>shared.txt</fileName><dataRange>criteria</dataRange>
        <criteria>THIS.owner_id is null -- nobody's</criteria></table><table name="owner"/></dataset>`,
      'shared.txt': 'id,model\n3,S\n',
      'ada.yml': `$ranges:
        car: {fileName: car.txt, dataRange: criteria, criteria: "THIS.owner_id = o.id and o.name = 'Ada'", relatedTables: {o: owner}}
        owner: {fileName: owner.txt, dataRange: criteria, criteria: "name = 'Ada'"}`,
      'car.txt': 'id,model,owner_id\n4,T,1\n',
      'owner.txt': 'id,name\n1,Ada\n',
      'bad.yml': '$ranges: {car: {dataRange: criteria, criteria: "nope = 1"}}',
      'two.yml': '$ranges: {car: {dataRange: criteria, criteria: "1=0); delete from car where (1=1"}}',
      'audit.yml':
        '$ranges: {audit: {dataRange: criteria, criteria: "THIS.n = o.id", relatedTables: {o: owner}}, owner: {dataRange: all}}',
    })
    const { db, sql, state } = await cars({ datasets: folder }, '; create table audit (n int)')
    const [S, T] = ['3 S 5.00 NULL', '4 T 5.00 1']
    await expectDifference(db.expect('shared.xml'))
    await db.apply('shared.xml', 'clean-insert')
    expect(await state()).toEqual([A, S, 'Ada', 'Bo'])
    for (const source of ['ada.yml', 'shared.xml', ['ada.yml', 'shared.xml']]) {
      await db.apply(source, 'clean-insert')
      await db.expect(source)
      expect(await state()).toEqual([S, T, 'Ada', 'Bo'])
    }
    expect(await refusal(db.apply('bad.yml', 'delete-all'))).toMatch(/^SQL_FAILED .*bad.yml:1.*nope/)
    expect(await refusal(db.apply('two.yml', 'delete-all'))).toMatch(/^SQL_FAILED/)
    expect(await refusal(db.apply('bad.yml'))).toMatch(/^DATASET_MALFORMED .*fileName/)
    await db.apply('ada.yml', 'delete-all')
    expect(await state()).toEqual([S, 'Bo'])
    await sql('insert into audit values (2), (3)')
    await db.apply('audit.yml', 'delete-all')
    expect(await lines(sql('select * from audit'))).toEqual(['3'])
  })
})
