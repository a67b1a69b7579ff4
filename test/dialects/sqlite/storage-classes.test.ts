import { readFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { fails, passes, runScenarios, SCHEMA } from '../../engine/assert/scenarios.js'
import { makeFolder } from '../../engine/export/folder.js'
import { post, serve, taskMessage } from '../../entry/endpoint/support.js'
import { expectDifference, refusal } from '../../store/write/support.js'
import { DECLARED, LITERALS } from './literals.js'
import { fresh, watchWarnings } from './support.js'

const names = DECLARED.map((_, at) => `c${at}`)
const WIDE = `create table t (id $id, ${DECLARED.map((type, at) => `c${at} ${type}`)})`
const FILL = `insert into t (${names}) values ${LITERALS.map((literal) => `(${names.map(() => literal)})`)}`
const EXACTLY = `select ${names.map((name) => `typeof(${name}), iif(typeof(${name}) = 'text', hex(${name}), ${name})`)} from t order by id`

describe('storage classes on sqlite', () => {
  test.each([
    {},
    { times: 'text-offset', bytes: 'text' },
    { times: { '*': 'julian' }, bytes: 'base64' },
    { times: { 'c*': 'seconds' } },
    { times: { 'c*': 'iso' } },
  ])('every one in every declared type is kept by an export and by a reset, with %j', async (options) => {
    watchWarnings()
    const { db, sql } = await fresh(`${WIDE}; ${FILL}`, options)
    const before = await sql(EXACTLY)
    const { at } = makeFolder()
    for (const file of ['a.xml', 'a.yml']) {
      await db.export(at(file))
      await db.expect(at(file), { mode: 'strict' })
      await sql('delete from t')
      await db.seed(at(file))
      expect(await sql(EXACTLY)).toEqual(before)
    }
    for (const storage of ['blob', 'text', 'numeric']) {
      await db.seed(at('a.yml'))
      await sql(
        `update t set ${names.map((name) => `${name} = cast(${name} as ${storage})`)} where id % 9 = 2 and id < 45`,
      )
      await db.seed(at('a.yml'))
      expect(await sql(EXACTLY)).toEqual(before)
    }
  })

  test('an export spells a value plainly where it can, and says which form its times have', async () => {
    const warnings = watchWarnings()
    const { db } = await fresh(`create table t (a blob, b blob, c, d datetime, e datetime, f json, g boolean);
      insert into t values ('Otter', x'00ff', '7', 1706708700, '2024-01-31 13:45:00.123456789', jsonb('{"a":1}'), 2)`)
    const { at } = makeFolder()
    await db.export(at('t.json'))
    expect(JSON.parse(readFileSync(at('t.json'), 'utf8')).t).toEqual([
      {
        a: '[text:Otter]',
        b: '\\x00ff',
        c: "[stored:'7']",
        d: '[stored:1706708700]',
        e: '2024-01-31 13:45:00.123456789',
        f: `[stored:jsonb('{"a":1}')]`,
        g: '[stored:2]',
      },
    ])
    expect(warnings()).toEqual([
      expect.stringMatching(/^TIMES_UNKNOWN Column "d" of "t" holds times in the form 'seconds'/),
    ])
    await db.expect({ t: [{ a: 'Otter', c: 7, d: '2024-01-31 13:45:00', f: '[contains:{"a": 1}]' }] })
  })

  test('text in no encoding, and text in a file in UTF-16, keep their bytes', async () => {
    const { at } = makeFolder()
    for (const [encoding, literal] of [
      ['UTF-8', "cast(x'4cfc' as text)"],
      ['UTF-16le', "'7 中'"],
    ]) {
      const { db, sql } = await fresh(
        `pragma encoding = '${encoding}'; create table t (a text, b); insert into t values (${literal}, ${literal})`,
      )
      const read = () => sql('select typeof(a), hex(a), typeof(b), hex(b) from t')
      const before = await read()
      await db.export(at(`${encoding}.yml`))
      await sql('delete from t')
      await db.seed(at(`${encoding}.yml`))
      expect(await read()).toEqual(before)
    }
  })

  test('bytes that were bound as text in a BLOB column are read as they are', async () => {
    const { db } = await fresh("create table t (v blob); insert into t values (cast(x'1f8b' as text))")
    await db.expect({ t: [{ v: '\\x1f8b' }] })
    await db.expect({ t: [{ v: "[stored:cast(x'1f8b' as text)]" }] })
    await expectDifference(db.expect({ t: [{ v: "[stored:cast(x'1f8c' as text)]" }] }))
  })

  test.each([
    [{}, '[text:Otter]', 'text'],
    [{}, '[text:7]', 'text'],
    [{ bytes: 'text' }, 'Otter', 'text'],
    [{ bytes: 'text' }, '\\x4f', 'blob'],
    [{}, 'Otter', 'blob'],
    [{}, '[TEXT]Otter', 'blob'],
    [{ bytes: 'text' }, '[empty]', 'blob'],
  ])('with %j, %s in a BLOB column is stored as %s', async (options, title, storage) => {
    const { db, sql } = await fresh('create table page (title blob primary key)', options)
    await db.seed({ page: [{ title }] })
    expect(await sql('select typeof(title) from page')).toEqual([[storage]])
    await db.expect({ page: [{ title }] })
    await expectDifference(db.expect({ page: [{ title: '[text:Seal]' }] }))
  })

  test('a dataset that differs from the last one only in storage classes is loaded as it says', async () => {
    const { db, sql } = await fresh('create table t (id $id, a blob, b)')
    for (const [a, b, stored] of [
      ['[text:Otter]', "[stored:'7']", 'text text'],
      ['[TEXT]Otter', '7', 'blob integer'],
      ['[text:Otter]', '[stored:7.0]', 'text real'],
    ]) {
      await db.seed({ t: [{ id: 1, a, b }] })
      await db.seed({ t: [{ id: 1, a, b }] })
      expect(await sql("select typeof(a) || ' ' || typeof(b) from t")).toEqual([[stored]])
    }
  })

  test('[stored:…] expects the storage class too', async () => {
    const { db } = await fresh("create table t (v); insert into t values ('7')")
    await db.expect({ t: [{ v: "[stored:'7']" }] })
    for (const v of ['[stored:7]', '[stored:7.0]', "[stored:x'37']", "[stored:'8']"])
      await expect(db.expect({ t: [{ v }] })).rejects.toThrow(v)
  })

  test('a new storage class is a change', async () => {
    const change = (value) =>
      `Given this row in table "t":\n| v | 7 |\nWhen the application runs "update t set v = ${value}"\nThen nothing else changed`
    await runScenarios(await fresh(`${SCHEMA}; create table t (id $id, v)`), [
      passes('the same number', change('3 + 4')),
      fails('as text', change("'7'"), '»7 (integer)«', '»7 (text)«'),
      fails(
        'in a query',
        'Then the query "select 7 as v" returns:\n| v |\n| [stored:7] |',
        'needs storage classes',
      ),
    ])
  })

  test('a search index keeps them, and text after a NUL', async () => {
    const { db, sql } = await fresh(`create virtual table f using fts5(x);
      insert into f values ('ok' || char(0) || 'secret'), (7), (x'00ff')`)
    await expectDifference(db.expect({ f: [{ x: 'ok' }] }, { mode: 'contains' }))
    const read = () => sql('select typeof(x), hex(x) from f order by rowid')
    const [before, { at }] = [await read(), makeFolder()]
    await db.export(at('a.yml'))
    await db.seed(at('a.yml'))
    expect(await read()).toEqual(before)
  })

  test('a BLOB column of a STRICT table gets bytes', async () => {
    const { db, sql } = await fresh('create table t (b blob) strict', { bytes: 'text' })
    await db.seed({ t: [{ b: 'abc' }, { b: '[text:abc]' }] })
    expect((await sql('select b from t')).flat()).toEqual(['\\x616263', '\\x616263'])
  })

  test("a query's export leaves a value of another type as it is", async () => {
    const { db } = await fresh("create table t (d date); insert into t values ('unknown')")
    const { at, read } = makeFolder()
    await db.export(at('a.json'), { query: 'select d from t' })
    expect(JSON.parse(read('a.json'))).toEqual({ t: [{ d: 'unknown' }] })
  })

  test('text that looks like a marked value stays text', async () => {
    const { db, sql } = await fresh('create table t (a text, b)')
    const text = '\uf8ffblob 41'
    await db.seed({ t: [{ a: text, b: text }] })
    expect(await sql('select * from t')).toEqual([[text, text]])
    await db.expect({ t: [{ a: text, b: `[contains:${text}]` }] })
    await expectDifference(db.expect({ t: [{ a: '\\x41' }] }))
  })

  test('a reference and a capture find a key that is text in a BLOB column', async () => {
    const { db, sql } = await fresh(`create table a (id blob primary key default (hex(randomblob(4))), n int);
      create table b (a_id blob references a (id))`)
    await db.seed({ a: [{ id: '[capture:id]', n: 1 }], b: [{ a_id: '[ref:n=1]' }] })
    expect(await sql('select typeof(a_id) from b join a on a_id = id')).toEqual([['text']])
    await db.expect({ b: [{ a_id: '[var:id]' }] })
  })

  test('an endpoint keeps them, and sends no marks to a client that does not know them', async () => {
    const { url, sql } = await fresh('create table t (v, b blob)')
    const { client, address } = await serve(url)
    const db = await client()
    await db.seed({ t: [{ v: "[stored:'7']", b: '[text:Test]' }] })
    expect(await sql('select typeof(v) from t')).toEqual([['text']])
    await expectDifference(db.expect({ t: [{ v: '[stored:7]' }] }))
    await db.close()
    const { result } = await post(address, taskMessage({ method: 'catalog', age: 'fresh' }))
    const task = { method: 'read', requests: [{ table: result.catalog.tables[0].id, columns: ['v', 'b'] }] }
    expect((await post(address, taskMessage(task, { id: '2' }))).result).toEqual([[['7', '\\x54657374']]])
  })

  test("such a client's text is never taken for a marked value", async () => {
    const { url, sql } = await fresh('create table t (v text)')
    const { address } = await serve(url)
    const { result } = await post(address, taskMessage({ method: 'catalog', age: 'fresh' }))
    const place = { file: 'a.yml' }
    const rows = [{ values: ['\uf8ff7'], source: place, line: 1 }]
    const load = [{ table: result.catalog.tables[0].id, place, columns: ['v'], rows }]
    await post(address, taskMessage({ method: 'reset', loads: [load] }, { id: '2' }))
    expect(await sql('select v from t')).toEqual([['\uf8ff7']])
  })

  test('text in an integer column that "times" names is a difference', async () => {
    const { db } = await fresh(
      'create table t (created_at integer default current_timestamp); insert into t default values',
      { times: { created_at: 'seconds' } },
    )
    for (const cell of ['[now +- 1m]', '[> 2024-01-01]'])
      await expect(db.expect({ t: [{ created_at: cell }] })).rejects.toThrow('(text, not a number)')
  })

  test.each(['2024-01-31', '[now]'])('%s in an integer column points to "times"', async (at) => {
    const { db } = await fresh('create table t (at integer)')
    expect(await refusal(db.seed({ t: [{ at }] }))).toMatch(/^VALUE_INVALID.*name it in the option "times"/)
  })

  test.each([
    ['decimal(11, 3)', '2 + 0.28', '2.28', '2.281'],
    ['decimal(11, 2)', '1000.1 - 1000', '0.1', '0.11'],
    ['decimal(11, 2)', '0.1 + 0.2 - 0.3', '0', '0.01'],
    ['numeric', '0.1 + 0.2', '0.3', '0.30000001'],
    ['decimal(11, 2)', '1.0 / 3', '[0.333 +- 0.001]', '0.33'],
    ['decimal(11, 2)', '2.2801', '2.2801', '2.28'],
    ['decimal(10, 0)', '5 + 1.0 / 30000', '[> 5]', '5'],
    ['decimal(10, 2)', '2.28 + 1.0 / 3000000', '[> 2.28]', '2.28'],
    ['decimal(20, 2)', '1234567890123.451', '[> 1234567890123.45]', '1234567890123.45'],
    ['numeric', '9.00000000000001', '[> 9]', '9'],
  ])('in a %s, %s equals %s and not %s', async (type, sum, equal, other) => {
    const { db } = await fresh(`create table t (v ${type}); insert into t values (${sum})`)
    await db.expect({ t: [{ v: equal }] })
    await expectDifference(db.expect({ t: [{ v: other }] }))
  })
})
