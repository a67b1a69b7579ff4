import { describe, expect, test } from 'vitest'
import { open } from '../../store/reset/hub.js'
import { lines } from '../../store/write/support.js'
import { failure, targets, useTarget } from '../../support/targets.js'
import { makeFolder } from '../export/folder.js'
import { HARBOUR, PEOPLE, table } from './support.js'

const FILES = {
  'sailor.yml': `
$include: [kiel.yml]
$vars: { email: '[var:name]@sea', boat: Tern, town: Kiel }
person:
  - { id: '[capture:sailor]', name: [var:name], email: '[var:email]', town.name: '[var:town]' }
boat:
  - { name: '[var:boat] of [var:year]', skipper_id: '[var:sailor]' }`,
  'kiel.yml': "$vars: { town: Lubeck }\ntown: [{ id: 1, name: '[var:town]' }]",
  'scripted.yml': "town: [{ name: 'js:vars.name.toUpperCase()' }]",
}

describe.each(targets)('on $name', (target) => {
  const fresh = useTarget(target)
  const setUp = (options) => fresh(HARBOUR, { datasets: makeFolder(FILES).folder, ...options })
  const SAILORS = 'select p.name, email, b.name from person p join boat b on skipper_id = p.id order by p.id'

  test('a dataset loads once for each row of variables, which hold for that load alone', async () => {
    const { db, sql } = await setUp({ scripts: true })
    Object.assign(db.vars, { year: 1999, boat: 'not this' })
    await db.apply('sailor', {
      vars: table(['name', 'email', 'boat'], ['Ada', '', 'Gull'], ['Bob', 'null', '']),
    })
    await db.apply('sailor', { vars: { name: 'Eve[row]' }, operation: 'insert' })
    expect(await sql(SAILORS)).toEqual([
      ['Ada', 'Ada@sea', 'Gull of 1999'],
      ['Bob', null, 'Tern of 1999'],
      ['Eve1', 'Eve1@sea', 'Tern of 1999'],
    ])
    expect(db.vars).toEqual({ year: 1999, boat: 'not this', sailor: '3' })
    await db.apply('scripted', { vars: [{ name: 'oslo' }] })
    expect(await lines(sql('select name from town order by id'))).toEqual(['Kiel', 'OSLO'])
  })

  test('a variable that is never used, or never given, is an error', async () => {
    const { db, sql } = await setUp()
    const unused = await failure(db.apply('sailor', { vars: { name: 'Ada', emial: 'a' } }))
    expect([unused.code, unused.message]).toEqual([
      'USAGE_INVALID',
      expect.stringContaining('never uses the variable "emial". Did you mean "email"?'),
    ])
    expect((await failure(db.apply('sailor'))).message).toMatch(
      /sailor\.yml:5: .*names a variable that is not set/,
    )
    expect((await failure(db.apply('sailor', { vars: [] }))).code).toBe('USAGE_INVALID')
    expect(await sql('select * from town')).toEqual([])
  })

  const town = [{ id: 1, name: 'Kiel' }]
  const ada = { id: 5, name: 'Ada', town_id: 1 }
  const WAYS = {
    'one load': (db, sources) => db.seed(sources),
    'opening loads': (db, sources) => open(db, sources).then(() => open(db, sources)),
    'later steps': async (db, [first, ...rest]) => {
      await db.seed(first)
      for (const source of rest) await db.apply(source)
    },
  }

  test.each(Object.keys(WAYS))(
    'in %s, a row that several datasets list loads once, with the cells of all',
    async (way) => {
      const { db, sql } = await fresh(HARBOUR)
      const sources = [
        { town, person: [ada] },
        { town, person: [{ ...ada, id: '05', boss_id: null }], boat: [{ 'skipper.name': 'Ada' }] },
        { person: [{ id: 5, name: 'Ada', email: 'ada@sea', 'town.name': 'Kiel' }] },
      ]
      await WAYS[way](db, sources)
      expect(await sql('select id, name, email, town_id from person')).toEqual([['5', 'Ada', 'ada@sea', '1']])
      expect(await sql('select skipper_id from boat')).toEqual([['5']])
      expect((await failure(WAYS[way](db, [{ town: [...town, ...town] }]))).code).toBe('ROW_REJECTED')
      expect(await failure(WAYS[way](db, [{ town }, { town: [{ id: 1, name: 'Riga' }] }]))).toMatchObject({
        code: 'ROW_REJECTED',
        message: expect.stringContaining('has the same key, but another value in "name"'),
      })
    },
  )

  test('a row that has gone since is loaded again, and one that we did not load is still a duplicate', async () => {
    const { db, sql } = await fresh(HARBOUR)
    await db.seed({ town })
    await sql("delete from town; insert into town values (2, 'Riga')")
    await db.apply({ town })
    expect(await lines(sql('select name from town order by id'))).toEqual(['Kiel', 'Riga'])
    expect((await failure(db.apply({ town: [{ id: 2, name: 'Riga' }] }))).code).toBe('ROW_REJECTED')
  })

  test('a row that has changed since is not taken for loaded', async () => {
    const { db, sql } = await fresh(HARBOUR)
    await db.seed({ town })
    await sql("update town set name = 'Riga'")
    expect((await failure(db.apply({ town }))).message).toContain('its "name" has changed since')
    await db.apply({ town: [{ id: 1, name: 'Riga' }] })
    expect(await sql('select id, name from town')).toEqual([['1', 'Riga']])
  })

  const [bob, withMail] = [{ id: 1, name: 'Bob' }, (email) => ({ person: [{ id: 1, email }] })]
  test.each([
    ['a second step gave', (db) => db.apply(withMail('a'))],
    ['the application wrote', (_, sql) => sql("update person set email = 'a'")],
    ['an update wrote', (db) => db.apply(withMail('a'), 'update')],
  ])('an insert does not replace a cell that %s', async (_, write) => {
    const { db, sql } = await fresh(HARBOUR)
    await db.seed({ person: [bob] })
    await write(db, sql)
    for (const rows of [[{ ...bob, email: 'b' }], [{ ...bob, name: 'Zed' }], [bob, bob]])
      expect((await failure(db.apply({ person: rows }))).code).toBe('ROW_REJECTED')
    expect(await sql('select name, email from person')).toEqual([['Bob', 'a']])
  })

  test('a row that we only deleted by its key is not ours to complete', async () => {
    const { db, sql } = await fresh(HARBOUR)
    await db.apply({ person: [{ id: 1 }] }, 'delete')
    await sql("insert into person (id, name) values (1, 'Bob')")
    expect((await failure(db.apply({ person: [{ ...bob, email: 'b' }] }))).code).toBe('ROW_REJECTED')
  })

  test('in a refresh the last dataset wins, and a clean-insert keeps each row of variables', async () => {
    const { db, sql } = await fresh(HARBOUR)
    await db.apply([{ town }, { town: [{ id: 1, name: 'Riga' }] }, { town }], 'refresh')
    expect(await sql('select name from town')).toEqual([['Kiel']])
    await db.apply(
      { town: [{ name: '[var:name]' }] },
      { operation: 'CLEAN_INSERT', vars: [{ name: 'A' }, { name: 'B' }] },
    )
    expect(await lines(sql('select name from town order by name'))).toEqual(['A', 'B'])
  })

  test('a path sees a parent as it will be: renamed, and with the cells of all its datasets', async () => {
    const { db, sql } = await fresh(HARBOUR)
    const boat = [{ 'skipper.name': 'Bob', 'skipper.email': 'a' }]
    await db.seed([{ person: [bob] }, { ...withMail('a'), boat }])
    const person = [
      { id: 1, name: 'Old' },
      { id: 3, name: 'Bob' },
    ]
    await db.apply({ person, boat: [{ id: 2, 'skipper.name': 'Bob' }] }, 'refresh')
    expect(await lines(sql('select skipper_id from boat order by id'))).toEqual(['1', '3'])
  })

  test('an export takes children and wildcards, and loads beside the rows that it shares', async () => {
    const folder = makeFolder()
    const { db, sql } = await fresh(HARBOUR, { datasets: folder.folder })
    await db.seed({
      ...PEOPLE,
      boat: [{ 'skipper.name': 'Bob', 'owner.email': 'ada@kiel' }, { 'skipper.email': 'ada@kiel' }],
    })
    const idsIn = async (options) => {
      await db.export(folder.at('out.json'), options)
      return Object.fromEntries(
        Object.entries(JSON.parse(folder.read('out.json'))).map(([name, rows]) => [
          name,
          rows.map(({ id }) => id),
        ]),
      )
    }
    expect(Object.keys(await idsIn({ tables: ['b*', 'boat'] })).sort()).toEqual(['berth', 'boat'])
    expect((await failure(idsIn({ tables: 'x*' }))).code).toBe('UNKNOWN_TABLE')
    const riga = { tables: 'town', where: "name = 'Riga'", children: true }
    expect(await idsIn(riga)).toMatchObject({ town: [2], person: [2, 3], boat: [1] })
    expect(await idsIn({ ...riga, follow: true })).toMatchObject({
      town: [1, 2],
      person: [1, 2, 3],
      boat: [1],
    })
    await open(db, [{ town }, 'out.json'])
    expect(await sql('select count(*) from person')).toEqual([['3']])
  })
})
