import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { engineOf } from '../../../src/engine/database.js'
import { AssertionError } from '../../../src/index.js'
import { collectWarnings } from '../../store/reset/warnings.js'
import { skipUnlessItApplies } from '../../support/skips.js'
import { failure, targets, useTarget } from '../../support/targets.js'
import { table } from './support.js'

const POST = 'create table post (id $id, slug varchar(200), body text, code $bytes, at $timestamp)'
const script = (db, text) =>
  engineOf(db).perform({ kind: 'script', sql: { text, place: { file: 'the step' } } })

describe.each(targets)('on $name', (target) => {
  const fresh = useTarget(target)

  test('a variable in a query is a value, inside quotes or not', async () => {
    const { db } = await fresh(POST)
    await db.seed({ post: [{ id: '[capture:id]', slug: "it's", code: '\\x0aff' }] })
    Object.assign(db.vars, {
      slug: "it's",
      start: "it'",
      minus: -1,
      code: Buffer.from([10, 255]),
      none: null,
    })
    for (const condition of [
      "slug = '[var:slug]'",
      'slug = [var:slug]',
      "slug like '[var:start]%'",
      'id + 0 = [var:id]',
      "id = '[var:id]'",
      '0-[var:minus] = id',
      'code = [var:code]',
      "'[var:none]' is null -- [var:unset]",
    ]) {
      const query = `select id from post where ${condition}`
      await expect(db).to.returnRows(query, [{ id: 1 }])
      expect((await failure(expect(db).to.returnRows(query, []))).message, condition).toContain(
        'but returns 1 row',
      )
    }
    const unset = await failure(expect(db).to.returnRows("select id from post where slug = '[var:slgu]'", []))
    expect([unset.code, unset.message]).toEqual([
      'VALUE_INVALID',
      expect.stringContaining('"[var:slgu]" names a variable that is not set'),
    ])
  })

  test('a captured decimal is a number in a query, and still finds its text', async () => {
    const { db } = await fresh('create table pay (id int, amount decimal(10, 2), label varchar(9))')
    await db.seed({
      pay: [
        { id: 1, amount: '10.50', label: '10.50' },
        { id: 2, amount: 99 },
      ],
    })
    await expect(db).to.containRows('pay', [{ id: 1, amount: '[capture:sum]' }])
    await expect(db).to.returnRows('select id from pay group by id having sum(amount) > [var:sum]', [
      { id: 2 },
    ])
    db.vars.label = '10.50'
    await expect(db).to.returnRows('select id from pay where label = [var:label]', [{ id: 1 }])
  })

  test('a list, or NULL inside a text, is refused where it would find the wrong rows', async () => {
    const { db } = await fresh(POST)
    Object.assign(db.vars, { slugs: ['a', 'b'], none: null })
    for (const [condition, reason] of [
      ['slug in ([var:slugs])', 'is a list'],
      ["slug like '%[var:none]%'", 'is NULL'],
    ])
      expect(
        await failure(expect(db).to.returnRows(`select id from post where ${condition}`, [])),
      ).toMatchObject({
        code: 'VALUE_INVALID',
        message: expect.stringContaining(reason),
      })
  })

  test('any text stays text in an SQL step', async () => {
    const { db, sql } = await fresh(POST)
    const text = fc.array(fc.constantFrom(...'\'"\\`;$-/*#[] é\n%', '$$', '--', '[var:text]', "');", '$&'), {
      maxLength: 8,
    })
    const property = fc.asyncProperty(text, async (parts) => {
      const value = (db.vars.text = `a${parts.join('')}`.slice(parts.length % 2))
      const insert = "insert into post (slug, body) values ([var:text], '<[var:text]>')"
      const inRoutine = target.dialect === 'postgres' ? `do $$ begin ${insert}; end $$` : insert
      await script(db, `delete from post; ${insert}; ${inRoutine}`)
      expect(await sql('select slug, body from post')).toEqual([0, 1].map(() => [value, `<${value}>`]))
    })
    await fc.assert(property, { seed: 23, numRuns: 30 })
  })

  test('a backslash before a variable does not let its value out of the quotes', async () => {
    skipUnlessItApplies(target.dialect !== 'sqlite', 'escapes in strings')
    const { db, sql } = await fresh(POST)
    db.vars.text = "'; --"
    await script(
      db,
      `insert into post (slug) values (${target.dialect === 'postgres' ? 'E' : ''}'\\[var:text]')`,
    )
    expect(await sql('select slug from post')).toEqual([["\\'; --"]])
  })

  test('in an SQL step an unset variable stays text, with a warning', async () => {
    const { db, sql } = await fresh(POST)
    const warnings = collectWarnings()
    await script(db, "insert into post (slug) values ('[var:later]')")
    expect(await sql('select slug from post')).toEqual([['[var:later]']])
    expect(await warnings()).toEqual([expect.stringMatching(/^VARIABLE_NOT_SET .*"later"/)])
  })

  test('JSON in a text column is compared as JSON', async () => {
    const { db } = await fresh(POST)
    await db.seed({ post: [{ body: '{"b":2,"a":1}' }, { body: 'not {"c": 3} JSON' }] })
    expect(
      (await failure(expect(db).not.to.containRows('post', [{ body: '[contains:{"a": 1}]' }]))).message,
    ).toContain('1 row that it should not')
    await expect(db).not.to.containRows('post', [{ body: '[contains:{"a": 2}]' }])
    await expect(db).to.containRows('post', [{ body: '[contains:{"c": 3}]' }])
  })

  test('a row may count the hours of a time, and one name may be a token and a matcher', async () => {
    const { db, sql } = await fresh(POST, {
      now: '2024-01-31T12:00:00Z',
      tokens: { hash: (text) => `salt:${text}` },
      matchers: { hash: (actual, text) => actual.endsWith(`:${text}`) },
    })
    const rows = (at) => ({ post: [0, 1].map(() => ({ at, slug: '[hash:x]' })) })
    await db.seed(rows('[now-[row]h]'))
    expect(
      (await sql('select at, slug from post order by id')).map(([at, slug]) => `${at.slice(11, 16)} ${slug}`),
    ).toEqual(['11:00 salt:x', '10:00 salt:x'])
    await sql("update post set slug = 'other salt:x'")
    await db.expect(rows('[now-[row]h +- 1s]'))
    expect(
      (await failure(db.expect({ post: [{ slug: '[hash:y]' }] }, { mode: 'contains' }))).message,
    ).toContain('1 missing')
  })

  test("a step's data table serves as rows, and an error's stack starts at the call", async () => {
    const { db, sql } = await fresh(POST)
    await db.seed({ post: table(['slug', 'body'], ['a', ''], ['b', 'null']) })
    expect(await sql('select slug, body from post order by id')).toEqual([
      ['a', null],
      ['b', null],
    ])
    await expect(db).to.containRows('post', table(['slug'], ['b']))
    const { stack } = await failure(db.apply({ post: table(['id'], ['x']) }))
    expect(stack.split('\n')[1]).toContain('variables.test.ts')
    expect((await failure(db.apply({ post: table(['id', 'id']) }))).message).toContain(
      'must name each column once',
    )
  })
})

describe('values from code', () => {
  const fresh = useTarget(targets.find(({ name }) => name === 'sqlite'))
  const now = '2024-01-31T12:00:00Z'

  test.each([
    ['Ada', 'Ada', 'ada'],
    ['007', '007', '7'],
    ['', '', 'x'],
    [2.5, '2.50', '2.51'],
    [2.5, '[> 2]', 'abc'],
    ['12.50', '[> 9]', '[< 9]'],
    [10n ** 20n, '100000000000000000000', '100000000000000000001'],
    [true, 'yes', false],
    [null, '', '[not null]'],
    [undefined, '[any]', '[null]'],
    ['2024-01-31T13:00:10+01:00', '[now +- 1m]', '[now +- 1s]'],
    [new Date(now), '[now]', '[now+1s]'],
    [{ a: 1, b: [2] }, '[contains:{"a": 1}]', { a: 1 }],
    [7, '[var:seven]', 'regex:8'],
    ['/cars/7', '/cars/[var:seven]', '/cars/8'],
  ])('%s matches %s, and not %s', async (value, fitting, other) => {
    const { db } = await fresh('', { now })
    db.vars.seven = '7'
    db.match(value, fitting)
    expect(() => db.match(value, other)).toThrow(AssertionError)
    expect(() => db.match(value, other)).toThrow(/does not match/)
  })

  test('a text that is no number or time fits no cell that calculates', async () => {
    const { db } = await fresh()
    for (const value of ['Invalid Date', 'undefined', 'N/A', '', '1,200.00'])
      for (const cell of ['[> now]', '[< now]', '[>= 0]', '[< 5]'])
        expect(() => db.match(value, cell), `${value} ${cell}`).toThrow(AssertionError)
    expect(() => db.match(new Map([[1, 2]]), '{}')).toThrow('takes no Map')
  })

  test('a capture keeps the value, and interpolate uses it', async () => {
    const { db } = await fresh()
    db.match(42, '[capture:id]')
    expect([db.vars.id, db.interpolate('/cars/[var:id]/[row]')]).toEqual([42, '/cars/42/[row]'])
    expect(() => db.match(undefined, '[capture:lost]')).toThrow('undefined does not match "[capture:lost]"')
    expect(() => db.interpolate('[var:lost]')).toThrow('"[var:lost]" names a variable that is not set')
    expect(() => db.match(Promise.resolve(1), '[any]')).toThrow('await it first')
  })
})
