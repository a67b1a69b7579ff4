import { describe, expect, test } from 'vitest'
import { folderOf } from '../../dataset/files.js'
import { targets, useTarget } from '../../support/targets.js'
import { CARS, lines, refusal } from './support.js'

const cycle = (nullability, timing = '') => `
  create table team (id int primary key, boss int ${nullability});
  create table member (id int primary key, team int not null, foreign key (team) references team (id));
  alter table team add foreign key (boss) references member (id) ${timing}`
const TEAM = { member: [{ id: 7, team: 1 }], team: [{ id: 1, boss: 7 }] }
const TREE =
  'create table node (id $id, name varchar(9), up int, foreign key (up) references node (id) on delete restrict)'

describe.each(targets)('seeding on $name', (target) => {
  const fresh = useTarget(target)
  const { dialect } = target

  test('stores a column that only a later row names, and loads children listed first', async () => {
    const { db, sql } = await fresh(CARS)
    await db.seed({
      CAR: [{ ID: 1 }, { id: 2, Price: null, 'owner id': 4 }],
      OWNER: [{ id: 4, name: 'Ada' }],
    })
    expect(await lines(sql('select id, price, owner_id from car order by id'))).toEqual([
      '1 5.00 NULL',
      '2 NULL 4',
    ])
  })

  test('a failed seed says where, and leaves the database as it was', async () => {
    const { folder } = folderOf({
      'dangling.yml':
        'owner:\n  - {id: 2, name: B}\ncar:\n  - {id: 1, owner_id: 2}\n  - {id: 2, owner_id: 99}',
      'twice.yml': 'car:\n  - id: 1\n  - id: 2\n  - id: 1',
      'short.yml': 'owner:\n  - id: 3',
      'table.yml': 'cars: []',
      'column.yml': 'car:\n  - id: 1\n  - modle: A',
      'long.yml': `car:\n  - model: ${'x'.repeat(21)}`,
    })
    const { db, sql } = await fresh(CARS, { datasets: folder })
    await db.seed({ owner: [{ name: 'Ada' }] })
    for (const [name, message] of Object.entries({
      dangling: /^DANGLING_REFERENCE .*dangling.yml:5: .*"car", owner_id = 99 .*"owner"/,
      twice: /^ROW_REJECTED .*twice.yml:4: Table "car"/,
      short: /^ROW_REJECTED .*short.yml:2: .*needs a value for "name"/,
      table: /^UNKNOWN_TABLE .*table.yml:1: .*"car"/,
      column: /^UNKNOWN_COLUMN .*column.yml:3: .*"model"/,
      long: /^VALUE_INVALID .*long.yml:2: .*"car", column "model"/,
      absent: /^DATASET_NOT_FOUND/,
    })) {
      expect(await refusal(db.seed(name))).toMatch(message)
      expect(await refusal(db.apply(name))).toMatch(message)
      expect(await lines(sql('select *, (select count(*) from car) from owner'))).toEqual(['1 Ada 0'])
    }
  })

  test('loads a row before its parent, a row that is its own, and rows in a ring', async () => {
    const { db, sql } = await fresh(TREE, { reuse: false })
    for (const ups of [
      [2, 3, null],
      [1, 1, 2],
      [2, 3, 1],
      [2, 3, 1],
    ]) {
      await db.seed({ node: ups.map((up, at) => ({ id: at + 1, up })) })
      expect((await sql('select up from node order by id')).flat()).toEqual(ups.map((up) => up && String(up)))
    }
    const ring = [
      { id: 1, up: 2 },
      { id: 2, up: 1 },
      { id: 3, up: 9 },
    ]
    expect(await refusal(db.seed({ node: ring }))).toMatch(/^DANGLING_REFERENCE .*up = 9/)
    await db.clean()
    expect(await sql('select * from node')).toEqual([])
  })

  const cycles = [
    ['null'],
    ['not null'],
    ...(dialect === 'postgres'
      ? [
          ['not null', 'deferrable'],
          ['not null', 'initially deferred'],
        ]
      : []),
  ]
  test.each(cycles)(
    'loads and cleans tables that refer to each other: %s %s',
    async (nullability, timing) => {
      const { db, sql } = await fresh(cycle(nullability, timing), { reuse: false })
      for (let round = 0; round < 2; round++) {
        await db.seed(TEAM)
        expect(await lines(sql('select * from team, member'))).toEqual(['1 7 7 1'])
      }
      expect(await refusal(db.apply({ team: [{ id: 2, boss: 8 }] }))).toMatch(
        /^DANGLING_REFERENCE .*boss = 8/,
      )
      await db.clean()
      expect(await sql('select * from team')).toEqual([])
      await expect(sql('insert into member values (1, 5)')).rejects.toThrow(/foreign key/i)
    },
  )

  test('takes reserved words, odd names and composite keys', async () => {
    const odd = 'a"b`c?$1\'d'
    const { db, sql } = await fresh(
      `create table "user" ("group" int, "Select" varchar(5), primary key ("group", "Select"));
      create table "Order.s" ("order" int, "from" varchar(5), "__proto__" int, "${odd.replace('"', '""')}" int,
        foreign key ("order", "from") references "user" ("group", "Select"))`,
    )
    const data = {
      'Order.s': [{ order: 1, from: "'\\?", ['__proto__']: 3, [odd]: 4 }],
      USER: [{ GROUP: 1, select: "'\\?" }],
    }
    await db.seed(data)
    await db.expect(data, { mode: 'strict' })
    expect(
      await lines(
        sql(`select "order", "from", "__proto__" as p, "${odd.replace('"', '""')}" from "Order.s"`),
      ),
    ).toEqual(["1 '\\? 3 4"])
    expect(await refusal(db.apply({ 'Order.s': [{ order: 1, from: 'x' }] }))).toMatch(
      /\(order, from\) = \(1, "x"\)/,
    )
  })

  if (dialect !== 'sqlite')
    test('loads partitioned tables', async () => {
      const { db, sql } = await fresh(
        dialect === 'mysql'
          ? 'create table p (id $id) partition by hash (id) partitions 2; create table c (p int)'
          : `create table p (id $id) partition by range (id); create table low partition of p for values from (0) to (5);
          create table high partition of p default; create table c (p int references p)`,
        { reuse: false },
      )
      for (let round = 0; round < 2; round++) {
        await db.seed({ c: [{ p: 8 }], p: [{ id: 1 }, { id: 8 }] })
        await sql('insert into p values (default)')
        expect(await lines(sql('select id from p order by id'))).toEqual(['1', '8', '9'])
      }
      if (dialect === 'mysql') return
      await db.seed({ c: [{ p: 8 }], high: [{ id: 8 }] })
      expect(await lines(sql('insert into p values (default) returning id'))).toEqual(['9'])
    })

  test('loads more than one statement or packet holds', async () => {
    const { db, sql } = await fresh(`create table t (a int, b int default 1, c int, d text); ${TREE}`)
    // Rows that differ in what they omit cannot go by COPY.
    const t = Array.from({ length: 18_000 }, (_, a) => ({
      a,
      c: a,
      d: 'é'.repeat(500),
      ...(a % 2 && { b: 3 }),
    }))
    const node = Array.from({ length: 3000 }, (_, at) => ({ id: at + 1, up: at < 2999 ? at + 2 : null }))
    await db.seed({ t, node })
    expect(
      await lines(sql('select sum(b), sum(char_length(d)), (select count(*) from node) from t')),
    ).toEqual(['36000 9000000 3000'])
    await db.clean()
    expect(await sql('select a from t union all select id from node')).toEqual([])
  })

  test('captures, variables and references tie rows together', async () => {
    const { db, sql } = await fresh(`${CARS}; ${TREE}`)
    await db.seed({
      car: [
        { model: 'Car [row]', price: '[capture:price]', owner_id: '[ref:name=Bo]' },
        { model: 'Car [row]', owner_id: '[var:ada]' },
      ],
      owner: [{ id: '[capture:ada]', name: 'Ada' }, { name: 'Bo' }],
      node: [{ name: 'leaf', up: '[ref:name=root]' }, { name: 'root' }],
    })
    expect(db.vars).toEqual({ ada: '1', price: '5.00' })
    db.vars.word = 'x'
    await db.apply({ car: [{ model: '[var:word]-[var:ada]', owner_id: '[ref:name=Ada]' }] })
    expect(await lines(sql('select model, owner_id from car order by id'))).toEqual([
      'Car 1 2',
      'Car 2 1',
      'x-1 1',
    ])
    expect(await lines(sql('select * from node order by id'))).toEqual(['1 leaf 2', '2 root NULL'])
    const toAda = { car: [{ owner_id: '[ref:name=Ada]' }] }
    expect(await refusal(db.apply({ ...toAda, owner: [{ name: 'Ada' }] }))).toMatch(
      /^VALUE_AMBIGUOUS .*2 rows/,
    )
    expect(await refusal(db.seed(toAda))).toMatch(/^DANGLING_REFERENCE/)
    expect(await refusal(db.apply({ car: [{ model: '[var:unset]' }] }))).toMatch(/^VALUE_INVALID .*not set/)
    expect(await refusal(db.apply({ car: [{ model: '[any]' }] }))).toMatch(/^VALUE_INVALID .*matcher/)
  })

  test('captures generated keys, computed columns and defaults that use other columns', async () => {
    const random = dialect === 'mysql' ? '(uuid())' : 'gen_random_uuid()'
    const { db, sql } = await fresh(
      `create table t (id char(36) default ${random} primary key, n int, twice int generated always as (n * 2) stored,
        more int default (${dialect === 'mysql' ? 'n' : '4'} + 1))`,
    )
    await db.seed({
      t: [
        { id: '[capture:id]', n: 4, twice: '[capture:twice]', more: '[capture:more]' },
        { n: 1, twice: 77 },
      ],
    })
    expect(await sql('select id, twice, more from t where n = 4')).toEqual([[db.vars.id, '8', '5']])
    expect(db.vars).toMatchObject({ twice: '8', more: '5' })
  })

  test('works out clocks, tokens and scripts', async () => {
    const { db, open, sql } = await fresh('create table t (id $id, at $timestamp, day date, v varchar(50))', {
      now: '2024-03-30T11:00:00Z',
      timeZone: 'Europe/Paris',
      scripts: true,
      tokens: { shout: (word) => word.toUpperCase() },
    })
    await db.seed({
      t: [
        { at: '[now+1d]', day: '[DAY,YESTERDAY]', v: 'js:6 * 7' },
        { at: '[now+24h]', day: '[now+1M]', v: '[shout:hi]' },
        { v: '[uuid]' },
      ],
    })
    const [first, second, third] = await lines(sql('select at, day, v from t order by id'))
    expect(first).toMatch(/^2024-03-31 12:00:00\S* 2024-03-29 42$/)
    expect(second).toMatch(/^2024-03-31 13:00:00\S* 2024-04-30 HI$/)
    expect(third).toMatch(/ [\da-f-]{36}$/)
    expect(await refusal(db.apply({ t: [{ v: 'groovy:1' }] }))).toMatch(/^SCRIPTS_DISABLED .*groovy/)
    const plain = await open({ scripts: false })
    expect(await refusal(plain.apply({ t: [{ v: 'js:1' }] }))).toMatch(/^SCRIPTS_DISABLED/)
  })

  test('"disableConstraints" loads dangling references, and checks come back', async () => {
    const { db, sql, adminUrl, open } = await fresh(CARS, { disableConstraints: true })
    const dangling = { car: [{ id: 1, owner_id: 9 }] }
    if (target.name === 'postgres')
      expect(await refusal(db.seed(dangling))).toMatch(/^PERMISSION_DENIED .*disableConstraints/)
    const allowed = target.name === 'postgres' ? await open({ url: adminUrl }) : db
    await allowed.seed(dangling)
    expect(await refusal(allowed.apply({ car: [{ id: 1, owner_id: 8 }] }))).toMatch(/^ROW_REJECTED/)
    expect(await lines(sql('select id, owner_id from car'))).toEqual(['1 9'])
    await expect(allowed.kysely.insertInto('car').values({ owner_id: 8 }).execute()).rejects.toThrow(
      /foreign key/i,
    )
    await expect(sql('insert into car (owner_id) values (8)')).rejects.toThrow(/foreign key/i)
  })

  if (dialect === 'mysql') {
    test('finds rows of a system-versioned table by their key', async () => {
      const { db, sql } = await fresh()
      // Only MariaDB reads these comments.
      await sql(`create table t (id int primary key, v int /*M! , since timestamp(6) as row start, until timestamp(6) as row end,
        period for system_time (since, until) */) /*M! with system versioning */`)
      await db.seed({ t: [{ id: 1, v: 1 }] })
      await db.apply({ t: [{ id: 1, v: 2 }] }, 'update')
      expect(await lines(sql('select id, v from t'))).toEqual(['1 2'])
    })
  }
})
