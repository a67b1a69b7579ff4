import { describe, expect, test } from 'vitest'
import { open } from '../../store/reset/hub.js'
import { lines } from '../../store/write/support.js'
import { skipUnlessItApplies } from '../../support/skips.js'
import { failure, targets, useTarget } from '../../support/targets.js'
import { HARBOUR, PEOPLE } from './support.js'

const BOATS = 'select name, skipper_id, "ownerId" from boat order by id'

describe.each(targets)('on $name', (target) => {
  const fresh = useTarget(target)

  test('a path picks a parent in the same load or a stored one, over several keys', async () => {
    const { db, sql } = await fresh(HARBOUR)
    const boat = {
      name: 'Tern',
      'skipper.name': 'Ada',
      'skipper.town.name': 'Riga',
      'Owner.Email': 'bob@sea',
    }
    await db.seed({ boat: [boat], ...PEOPLE })
    await db.apply({
      boat: [boat, { name: 'Gull', 'skipper_id.boss.town.name': 'Riga', 'owner.name': null }],
    })
    expect(await sql(BOATS)).toEqual([
      ['Tern', '2', '3'],
      ['Tern', '2', '3'],
      ['Gull', '3', null],
    ])
    expect(await sql('select town_id, boss_id from person order by id')).toEqual([
      ['1', null],
      ['2', null],
      [null, '2'],
    ])
  })

  test.each([true, 'snapshot'])('opening loads may refer to each other, with reuse %s', async (reuse) => {
    const { db, sql } = await fresh(HARBOUR, { reuse })
    const loads = [
      { town: [{ id: 7, name: 'Oslo' }] },
      { person: [{ name: 'Eve', 'town.name': 'Oslo' }] },
      { boat: [{ name: 'Tern', 'skipper.town.name': 'Oslo' }] },
    ]
    for (let round = 0; round < 3; round++) {
      await open(db, loads)
      expect(
        await lines(sql('select b.name, p.name, town_id from boat b join person p on p.id = skipper_id')),
      ).toEqual(['Tern Eve 7'])
    }
  })

  test('a composite key takes what the row gives as a part of the choice', async () => {
    const { db, sql } = await fresh(HARBOUR)
    const pier = ['Kiel', 'Riga'].map((name, at) => ({ 'town.name': name, code: `p${at}`, label: 'North' }))
    await db.seed({ town: PEOPLE.town, pier, berth: [{ 'pier.label': 'North', 'town.name': 'Riga' }] })
    await db.apply({ berth: [{ 'pier_code.label': 'North', town_id: 1 }] })
    expect(await lines(sql('select town_id, pier_code from berth order by id'))).toEqual(['2 p1', '1 p0'])
    await db.expect({ berth: [{ 'pier.town.name': 'Kiel' }, { 'pier.town.name': 'Riga' }] })
    await db.apply({ berth: [] }, 'delete-all')
    await db.apply({ pier: [{ 'town.name': 'Kiel', code: 'p0', label: 'any' }] }, 'delete')
    expect(await sql('select code from pier')).toEqual([['p1']])
  })

  test.each([
    [{ 'skipper.name': 'Ada' }, 'VALUE_AMBIGUOUS', 'the "person" with name = "Ada", and 2 rows fit'],
    [{ 'skipper.town.name': 'Rome' }, 'DANGLING_REFERENCE', 'with town.name = "Rome", and there is none'],
    [{ 'skipper.name': 'Bob', skipper_id: 1 }, 'DANGLING_REFERENCE', 'name = "Bob" and id = "1"'],
    [
      { 'person.name': 'Bob' },
      'AMBIGUOUS_NAME',
      /several foreign keys of table "boat". Write "(skipper|owner)"/,
    ],
    [{ 'skiper.name': 'Bob' }, 'UNKNOWN_COLUMN', 'Did you mean "skipper"?'],
    [{ 'skipper.nam': 'Bob' }, 'UNKNOWN_COLUMN', 'no column "nam" in table "person"'],
    [{ 'skipper.name': '[capture:x]' }, 'VALUE_INVALID', 'needs a value that is known before this load'],
    [{ 'skipper.name': '[default]' }, 'VALUE_INVALID', 'does not work in a column of a parent'],
  ])('%j is refused, and nothing is written', async (row, code, message) => {
    const { db, sql } = await fresh(HARBOUR)
    await db.seed(PEOPLE)
    const error = await failure(db.apply({ boat: [{ name: 'first' }, row] }))
    expect([error.code, error.message]).toEqual([
      code,
      typeof message === 'string' ? expect.stringContaining(message) : expect.stringMatching(message),
    ])
    expect(await sql(BOATS)).toEqual([])
  })

  test('a real column with a dot in its name wins', async () => {
    const { db, sql } = await fresh(`${HARBOUR}; alter table boat add column "skipper.name" varchar(9)`)
    await db.seed({ boat: [{ 'skipper.name': 'own' }] })
    expect(await sql('select "skipper.name", skipper_id from boat')).toEqual([['own', null]])
  })

  test('fill makes each missing parent once, with the values given and the defaults', async () => {
    const { db, sql } = await fresh(HARBOUR, {
      fill: true,
      defaults: { person: { email: 'p[row]@x' }, boat: { skipper_id: 99 } },
    })
    const boat = (name) => ({ name, 'skipper.name': 'Eve', 'skipper.town.name': 'Oslo' })
    await db.seed({ boat: [boat('Tern'), boat('Gull'), { 'skipper.town.name': 'Rome' }] })
    await db.apply({ boat: [boat('Swan')] })
    expect(
      await lines(
        sql('select p.name, email, t.name from person p join town t on t.id = town_id order by p.id'),
      ),
    ).toEqual(['Eve p1@x Oslo', expect.stringMatching(/^name-\d p2@x Rome$/)])
    expect((await sql(BOATS)).map(([, skipper]) => skipper)).toEqual(['1', '1', '2', '1'])
    expect(Object.keys(db.vars)).toEqual([])
  })

  test('fill invents the key of such a parent, but adds no row to a kept table', async () => {
    const {
      db,
      sql,
      open: connect,
    } = await fresh(
      `create table flag (code varchar(9) primary key, name varchar(20));
      create table ship (id $id, flag_code varchar(9) not null, foreign key (flag_code) references flag (code))`,
      { fill: true },
    )
    await db.seed({ ship: [{ 'flag.name': 'Malta' }, { 'flag.name': 'Peru' }, { 'flag.name': 'Malta' }] })
    expect(await lines(sql('select name from ship join flag on code = flag_code order by id'))).toEqual([
      'Malta',
      'Peru',
      'Malta',
    ])
    expect(await sql('select count(*) from flag')).toEqual([['2']])
    const keeping = await connect({ keep: ['flag'] })
    expect((await failure(keeping.apply({ ship: [{ 'flag.name': 'Chile' }] }))).code).toBe(
      'DANGLING_REFERENCE',
    )
  })

  test('fill picks no parent for a NULL, and makes none under a key that is taken', async () => {
    const { db, sql } = await fresh(HARBOUR, { fill: true })
    await db.seed({ town: [{ id: 1, name: 'Kiel' }] })
    expect((await failure(db.apply({ pier: [{ code: 'A', 'town.name': null }] }))).code).toBe('ROW_REJECTED')
    expect((await failure(db.apply({ pier: [{ town_id: 1, 'town.name': 'Riga' }] }))).message).toContain(
      'The row with that key has other values.',
    )
    expect(await sql('select (select count(*) from pier), name from town')).toEqual([['0', 'Kiel']])
  })

  test("an assertion compares the parent's value, and shows it", async () => {
    const { db } = await fresh(HARBOUR)
    await db.seed({ ...PEOPLE, boat: [{ name: 'Tern', 'skipper.email': 'ada@riga' }] })
    await db.expect({
      boat: [{ 'skipper.name': 'regex:A.*', 'skipper.town.name': '[capture:town]', 'owner.name': null }],
    })
    expect(db.vars.town).toBe('Riga')
    const { message } = await failure(db.expect({ boat: [{ name: 'Tern', 'skipper.town.name': 'Kiel' }] }))
    expect(message).toMatch(/skipper\.town\.name[^]*»Kiel«[^]*»Riga«/)
    expect(
      (await failure(expect(db).not.to.containRows('boat', [{ 'skipper.name': 'Ada' }]))).message,
    ).toContain('1 row that it should not')
    await expect(db).to.containExactly(
      'person',
      [{ 'boss.name': 'Ada' }, { 'boss.name': null }, { 'boss.name': null }],
      { orderBy: 'id desc' },
    )
    const strict = { boat: [{ id: 1, name: 'Tern', 'skipper.name': 'Ada' }] }
    expect((await failure(db.expect(strict, { mode: 'strict' }))).message).toContain(
      'leaves out "ownerId" of',
    )
  })

  test('a parent that only the collation holds equal is found', async () => {
    skipUnlessItApplies(target.dialect === 'mysql', 'keys that ignore case')
    const { db } =
      await fresh(`create table flag (code varchar(9) primary key, name varchar(20)); insert into flag values ('MT', 'Malta');
      create table ship (code varchar(9), foreign key (code) references flag (code)); insert into ship values ('mt')`)
    await db.expect({ ship: [{ 'flag.name': 'Malta' }] })
  })

  test('a lost row has the parents from before, and a path lists its key in "changed to"', async () => {
    const { db, sql } = await fresh(HARBOUR)
    await db.seed({
      ...PEOPLE,
      boat: ['bob@sea', 'ada@kiel'].map((email) => ({ name: email, 'skipper.email': email })),
    })
    await db.mark()
    await sql(
      "delete from boat where id = 1; delete from person where name = 'Bob'; update boat set skipper_id = 2",
    )
    await expect(db).to.haveLost('boat', [{ 'skipper.name': 'Bob', 'skipper.boss.email': 'ada@riga' }])
    await expect(db).to.haveLost('boat', [{ skipper_id: '[ref:name=Bob]' }])
    expect((await failure(expect(db).to.haveLost('boat', [{ 'skipper.name': 'Ada' }]))).message).toContain(
      '»Bob«',
    )
    expect((await failure(expect(db).to.haveChangedTo('boat', [{ 'owner.name': null }]))).message).toContain(
      'also changed in "skipper_id"',
    )
    await expect(db).to.haveChangedTo('boat', [{ 'skipper.town.name': 'Riga' }])
    await expect(db).to.haveLost('person', [{ name: 'Bob' }])
    await expect(db).to.haveNoOtherChanges()
  })

  test('a path without a parent does not list the rest of its key', async () => {
    const { db, sql } = await fresh(HARBOUR)
    await db.seed({ ...PEOPLE, pier: [{ town_id: 1, code: 'A' }], berth: [{ town_id: 1, pier_code: 'A' }] })
    await db.mark()
    await sql('update berth set pier_code = null, town_id = 2')
    expect((await failure(expect(db).to.haveChangedTo('berth', [{ 'pier.code': null }]))).message).toContain(
      'also changed in "town_id"',
    )
  })

  test('a key that equals its parent only by a collation finds that parent, or is refused', async () => {
    skipUnlessItApplies(target.dialect !== 'postgres', 'keys that ignore case')
    const isMysql = target.dialect === 'mysql'
    const code = `varchar(9) collate ${isMysql ? 'utf8mb4_unicode_ci' : 'nocase'}`
    const { db, sql } = await fresh(`create table tag (code ${code} primary key, label varchar(9));
      create table post (id int, tag_code ${code}, foreign key (tag_code) references tag (code))`)
    const [other, parent, child] = isMysql ? ['œuf', 'straße', 'strasse'] : ['resume', 'résumé', 'Résumé']
    await db.seed({
      tag: [
        { code: other, label: 'other' },
        { code: parent, label: 'meant' },
      ],
    })
    await sql(`insert into post values (1, '${child}')`)
    await db.expect({ post: [{ 'tag.label': 'meant' }] })
    if (!isMysql) return
    await sql("update post set tag_code = 'oeuf'")
    expect((await failure(db.expect({ post: [{ 'tag.label': null }] }))).code).toBe('VALUE_AMBIGUOUS')
  })

  test('suggested steps use names, and the variables that hold a value', async () => {
    const { db, sql } = await fresh(
      `${HARBOUR}; create table log (id $id, boat_id int, token varchar(20), foreign key (boat_id) references boat (id))`,
    )
    await db.seed({ ...PEOPLE, boat: [{ id: '[capture:tern]', 'skipper.email': 'ada@kiel' }] })
    Object.assign(db.vars, { one: 1, session: 'a81fe22bc0' })
    await db.mark()
    await sql(
      "update person set town_id = 1 where id = 3; insert into log (boat_id, token) values (1, 'a81fe22bc0')",
    )
    const { message } = await failure(expect(db).to.haveNoOtherChanges())
    expect(message).toContain('{ email: "bob@sea", "town.name": "Kiel" }')
    expect(message).toContain('{ id: "[not null]", boat_id: "[var:tern]", token: "[var:session]" }')
  })

  test("suggested steps leave out an application's random ids, but not long words", async () => {
    const { db, sql } =
      await fresh(`create table login (id varchar(40) primary key, email varchar(40) unique, seen int);
      create table visit (token varchar(40), kind varchar(40), login_id varchar(40), foreign key (login_id) references login (id));`)
    await db.seed({ login: [{ id: 'ijzctSSNxXUjfwsgpL3mMoX07T9eBNBT', email: 'ada@kiel' }] })
    await db.mark()
    await sql(`update login set seen = 1;
      insert into visit select 'cjld2cjxh0000qzrmn831i7rn', 'getUserAccountByIdAndName', id from login`)
    const { message } = await failure(expect(db).to.haveNoOtherChanges())
    expect(message).toContain('{ email: "ada@kiel", seen: "1" }')
    expect(message).toContain(
      '{ token: "[not null]", kind: "getUserAccountByIdAndName", "login.email": "ada@kiel" }',
    )
  })

  test.each([
    ['$2b$10$N9qo8uLOickgx2ZMRZoMyeIjZAgcfl7p92ldGxad68LJZdL17lhWy', true],
    ['3f41eb7933176da38b776c8f153430ca:6a4ee6f9a12bb2c0cb249372f80137ae', true],
    ['https://cars.example/a/3f41eb7933176da38b776c8f153430ca', false],
    ['com.example.shop.orders.ShippingConfirmationHandler', false],
    ['SKU-2024-01-AB12-CD34-EF56', false],
  ])('is %s left out of a suggested step? %s', async (text, isLeftOut) => {
    const { db, sql } = await fresh('create table note (body varchar(80))')
    await db.mark()
    await sql(`insert into note values ('${text}')`)
    const { message } = await failure(expect(db).to.haveNoOtherChanges())
    expect(message).toContain(`{ body: "${isLeftOut ? '[not null]' : text}" }`)
  })

  test('ignored columns come last in a failure', async () => {
    const columns = [1, 2, 3, 4].map((at) => `noise_${at}`)
    const { db, sql } = await fresh(
      `create table wide (id $id, ${columns.map((name) => `${name} varchar(40)`)}, state varchar(40))`,
      { ignore: 'noise_*' },
    )
    await db.mark()
    await sql(
      `insert into wide values (1, ${columns.map(() => "repeat('x', 25)")}, 'the one that matters most')`,
    )
    for (const claim of [
      expect(db).to.beUnchanged(),
      expect(db).to.haveGained('wide', []),
      expect(db).to.haveRowCount('wide', 0),
    ].map(failure))
      expect((await claim).message).toMatch(/\| id \| state +\| noise_1/)
  })
})
