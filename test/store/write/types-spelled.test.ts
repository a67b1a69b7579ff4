import { chai, describe, expect, test } from 'vitest'
import cucumberDb from '../../../src/entry/chai/index.js'
import { makeFolder } from '../../engine/export/folder.js'
import { failure, targets, useTarget } from '../../support/targets.js'
import { expectDifference, lines, refusal } from './support.js'

chai.use(cucumberDb)

const on = (dialect) => targets.filter((target) => target.dialect === dialect)

describe.each(on('postgres'))('money and hstore on $name', (target) => {
  const fresh = useTarget(target)

  test('money is read by its marks, also in a domain, and is exported as a number', async () => {
    const { db, sql } = await fresh(
      'create domain price as money; create table t (id int primary key, a money, b price)',
    )
    const rows = [
      { id: 1, a: '12,50', b: '$1,234.50' },
      { id: 2, a: '1.000,00', b: -3 },
    ]
    await db.seed({ t: rows })
    const stored = () => lines(sql('select a::numeric, b::money::numeric from t order by id'))
    expect(await stored()).toEqual(['12.50 1234.50', '1000.00 -3.00'])
    await db.expect({ t: [{ a: 12.5, b: '[> 1000]' }, { a: 1000 }] })
    await expectDifference(db.expect({ t: [{ a: 1250 }, { a: 1000 }] }))
    const { at, read } = makeFolder()
    await db.export(at('t.yml'))
    expect(read('t.yml')).toContain('1234.50')
    await db.seed(at('t.yml'))
    expect(await stored()).toEqual(['12.50 1234.50', '1000.00 -3.00'])
  })

  test('a YAML map fills an hstore', async () => {
    const { db, sql } = await fresh(
      'create extension hstore; create table t (id int primary key, tags hstore)',
    )
    const { at } = makeFolder({
      't.yml': `t:\n- { id: 1, tags: { size: 1.50, 'a "b"': 'c\\d', none: null, ok: true } }\n- { id: 2, tags: a=>b }`,
    })
    await db.seed(at('t.yml'))
    const stored = await sql('select hstore_to_json(tags)::text from t order by id')
    expect(stored.map(([json]) => JSON.parse(json))).toEqual([
      { size: '1.50', 'a "b"': 'c\\d', none: null, ok: 'true' },
      { a: 'b' },
    ])
    await db.expect(at('t.yml'))
    await expectDifference(db.expect({ t: [{ id: 2, tags: { a: 'c' } }] }, { mode: 'contains' }))
    expect(await refusal(db.seed({ t: [{ id: 1, tags: { a: [1] } }] }))).toMatch(
      /^VALUE_INVALID .*holds only text/,
    )
  })
})

describe.each(on('mysql'))('geometry on $name', (target) => {
  const fresh = useTarget(target)

  test('is written, compared, shown and exported as WKT', async () => {
    const { db, sql } = await fresh('create table t (id int primary key, g geometry)')
    const shapes = [
      'POINT(1.5 2)',
      'POLYGON((0 0,4 0,0 4,0 0))',
      'GEOMETRYCOLLECTION(POINT(1 2),LINESTRING(0 0,1 1))',
    ]
    await db.seed({ t: [...shapes, 'SRID=3857;POINT(0.30000000000000004 2)'].map((g, id) => ({ id, g })) })
    expect(await lines(sql('select ST_AsText(g) from t where id < 3 order by id'))).toEqual(shapes)
    expect(await lines(sql('select ST_SRID(g) from t where id = 3'))).toEqual(['3857'])
    await expect(db).to.returnRows('select g from t where id = 0', [{ g: 'point (1.50 2)' }])
    await expect(db).to.returnRows('select g from t where id = 3', [{ g: 'POINT(0.30000000000000004 2)' }])
    expect(
      (await failure(db.expect({ t: [{ id: 0, g: 'POINT(1 2)' }] }, { mode: 'contains' }))).message,
    ).toMatch(/nearest.*POINT\(1\.5 2\)/)
    const before = await sql('select hex(g) from t order by id')
    const { at, read } = makeFolder()
    await db.export(at('t.yml'))
    expect(read('t.yml')).toContain('SRID=3857;POINT(0.30000000000000004 2)')
    await db.seed(at('t.yml'))
    expect(await sql('select hex(g) from t order by id')).toEqual(before)
  })
})
