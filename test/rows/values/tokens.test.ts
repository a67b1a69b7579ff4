import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll, describe, expect, it, vi } from 'vitest'
import { bind } from '../../../src/rows/bind/bind.js'
import { BLANK } from '../../../src/dataset/model.js'
import { DEFAULT, OMITTED, UNKNOWN } from '../../../src/rows/values/value.js'
import { column, contextFor, loadValues, NOW, readCell, refusalOf, table, TYPES } from './support.js'

const REQUIRED = { column: { nullable: false } }

const folder = mkdtempSync(join(tmpdir(), 'tokens-'))
const datasets = join(folder, 'datasets')
mkdirSync(datasets)
afterAll(() => rmSync(folder, { recursive: true }))

describe('no value', () => {
  it('tells omitted, blank and NULL apart', () => {
    expect(
      [undefined, BLANK, null, '[null]', '[empty]', '[default]'].map((cell) => readCell(cell, TYPES.text)),
    ).toEqual([OMITTED, null, null, null, '', DEFAULT])
  })

  it('in a NOT NULL column, takes a blank as empty text or the default, and refuses NULL', () => {
    expect(readCell(BLANK, TYPES.text, REQUIRED)).toBe('')
    expect(readCell(BLANK, TYPES.int, REQUIRED)).toEqual(DEFAULT)
    expect(refusalOf('[null]', TYPES.int, REQUIRED)).toContain('the column is NOT NULL')
    expect(readCell(null, TYPES.int, { column: { nullable: false, counter: 'ids' } })).toEqual(DEFAULT)
  })
})

describe('tokens', () => {
  it.each([
    ['text', '[text:[null]]', '[null]'],
    ['text', '[text:js:[row]]', 'js:[row]'],
    ['bytea', '[text:YWJj]', '\\x59574a6a'],
    ['bytea', '[empty]', '\\x'],
    ['int', '[row]', '1'],
    ['text', 'user[row]-[var:name]@example.com', 'user1-Ada@example.com'],
    ['bytea', '[base64]YWJj', '\\x616263'],
    ['text', '[BASE64]w6k=', 'é'],
    ['bytea', '[TEXT]é', '\\xc3a9'],
    ['bytea', '[TEXT ISO-8859-1]é', '\\xe9'],
    ['text', '[file]a', '[file]a'],
    ['int', '[capture:id]', { kind: 'capture', name: 'id' }],
    ['int', '[var:id]', { kind: 'var', name: 'id' }],
  ])('%s: %s', (type, cell, value) => {
    expect(readCell(cell, TYPES[type], { vars: { name: 'Ada' } })).toEqual(value)
  })

  it.each([
    ['int', '[empty]', 'is not a number'],
    ['text', 'a [var:toString]', 'is not set'],
    ['bytea', '[BASE64]a', 'is not base64'],
    ['text', '[BASE64]/w==', 'is not UTF-8 text'],
    ['bytea', '[TEXT US-ASCII]é', 'cannot write in US-ASCII'],
    ['bytea', '[TEXT martian]a', 'unknown charset'],
    ['bytea', '[URL]a.png', 'is never fetched'],
    ['int', '[ref:name=Ada]', 'is in no foreign key'],
    ['date', '[now+1D]', 'has a unit that is not'],
    ['date', '[now+9999y]', 'is out of range'],
    ['timestamp', '[now 25:00]', 'has no valid time of day'],
    ['timestamp', '[DAY,SOMEDAY]', 'is not a timestamp'],
  ])('refuses %s: %s', (type, cell, reason) => {
    expect(refusalOf(cell, TYPES[type])).toMatch(/^VALUE_INVALID cars\.yml:2: /)
    expect(refusalOf(cell, TYPES[type])).toContain(reason)
  })

  it('need no quotes in YAML, and are worked out for each row', async () => {
    const row = '  - { n: [row], id: [uuid], at: [DAY,NOW], tags: [null] }\n'
    writeFileSync(join(datasets, 'rows.yml'), `car:\n${row}${row}`)
    const columns = [
      column('n', TYPES.int),
      column('id', TYPES.uuid),
      column('at', TYPES.date),
      column('tags', TYPES.texts),
    ]
    const [[, rows]] = await loadValues('rows.yml', [table('car', columns)], { datasets })
    expect(rows).toEqual(
      ['1', '2'].map((n) => [n, expect.stringMatching(/^[\da-f-]{36}$/), '2024-01-31', null]),
    )
    expect(rows[0][1]).not.toBe(rows[1][1])
  })

  it('read files from under the dataset folders only', () => {
    writeFileSync(join(datasets, 'note.txt'), 'é')
    writeFileSync(join(folder, 'outside.txt'), 'no')
    expect(readCell('[FILE]note.txt', TYPES.bytea, { datasets })).toBe('\\xc3a9')
    expect(readCell('[INCLUDE]note.txt', TYPES.text, { datasets })).toBe('é')
    expect(refusalOf('[FILE]../outside.txt', TYPES.text, { datasets })).toMatch(/^DATASET_\w+ cars\.yml:2: /)
  })

  it("read a reference by the type of the parent's column", () => {
    const foreignKeys = [{ name: 'fk', columns: ['owner_id'], parent: '"owner"', parentColumns: ['id'] }]
    const context = contextFor([
      table('owner', [column('id', TYPES.int), column('born', TYPES.date)]),
      table('car', [column('owner_id', TYPES.int)], { foreignKeys }),
    ])
    const read = (cell) =>
      bind(
        [{ name: 'car', place: { file: 'f' }, columns: ['owner_id'], rows: [{ cells: [cell], line: 1 }] }],
        context,
      )[0].rows[0].values[0]
    expect(read('[ref:Born=1815-12-1]')).toEqual({ kind: 'ref', column: 'born', value: '1815-12-01' })
    expect(() => read('[ref:born]')).toThrow('[ref:column=value]')
    expect(() => read('[ref:borne=1]')).toThrow('"born"')
  })
})

describe('relative dates', () => {
  it.each([
    ['zoned', '[now]', '2024-01-31 13:45:10.123+00'],
    ['seconds', '[NOW]', '2024-01-31 13:45:10'],
    ['date', '[now-1d]', '2024-01-30'],
    ['time', '[now+15m]', '14:00:10.123'],
    ['text', '[now]', '2024-01-31 13:45:10'],
    ['date', '[now+1M]', '2024-02-29'],
    ['date', '[now +1M +1y]', '2025-02-28'],
    ['timestamp', '[now+1d 10:00]', '2024-02-01 10:00:00'],
    ['timestamp', '[now+2h 10:00:30]', '2024-01-31 12:00:30'],
    ['timestamp', '[DAY,NOW]', '2024-01-31 13:45:10'],
    ['date', '[DAY,MONTH_AFTER]', '2024-03-01'],
    ['date', '[DAY,YEAR_AFTER]', '2025-01-30'],
    ['timestamp', '[HOUR,MINUS_TEN]', '2024-01-31 03:45:10'],
    ['timestamp', '[MIN,PLUS_30]', '2024-01-31 14:15:10'],
    ['timestamp', '[SEC,MINUS_ONE]', '2024-01-31 13:45:09'],
    ['text', 'due [DAY,TOMORROW].', 'due 2024-02-01 13:45:10.'],
    ['bigint', '[UNIX_TIMESTAMP]', '1706708710'],
  ])('%s: %s', (type, cell, value) => {
    expect(readCell(cell, TYPES[type])).toBe(value)
  })

  it.each([
    ['2024-03-30T11:00Z', 'zoned', '[now+1d]', '2024-03-31 10:00:00+00'],
    ['2024-03-30T11:00Z', 'zoned', '[DAY,TOMORROW]', '2024-03-31 10:00:00+00'],
    ['2024-03-30T11:00Z', 'zoned', '[now+24h]', '2024-03-31 11:00:00+00'],
    ['2024-03-30T11:00Z', 'timestamp', '[now+24h]', '2024-03-31 13:00:00'],
    ['2024-03-30T11:00Z', 'timestamp', '[now+1d 02:30]', '2024-03-31 03:30:00'],
    ['2024-03-31T11:00Z', 'timestamp', '[now+1d 02:30]', '2024-04-01 02:30:00'],
    ['2024-03-31T11:00Z', 'timestamp', '[now-1M 02:30]', '2024-02-29 02:30:00'],
    ['2024-10-27T00:30Z', 'zoned', '[now]', '2024-10-27 00:30:00+00'],
    ['2024-10-27T00:30Z', 'zoned', '[HOUR,PLUS_ONE]', '2024-10-27 01:30:00+00'],
    ['2024-06-30T22:30Z', 'date', '[now]', '2024-07-01'],
  ])('in Berlin at %s, %s: %s', (instant, type, cell, value) => {
    expect(readCell(cell, TYPES[type], { timeZone: 'Europe/Berlin', now: instant })).toBe(value)
  })
})

describe("the user's tokens", () => {
  it('get their argument and place, and their result is checked against the column', () => {
    const repeat = vi.fn((times) => 'a'.repeat(times))
    const options = { tokens: { repeat }, vars: { id: 1 } }
    expect(readCell('[repeat:2]', TYPES.varchar, options)).toBe('aa')
    expect(repeat).toHaveBeenCalledWith('2', {
      table: 'car',
      column: 'c',
      row: 1,
      now: new Date(NOW),
      vars: { id: 1 },
    })
    expect(refusalOf('[repeat:4]', TYPES.varchar, options)).toContain('is longer than 3 characters')
  })

  it.each([
    ['zoned', new Date(NOW), '2024-01-31 13:45:10.123+00'],
    ['bigint', 2n ** 62n, '4611686018427387904'],
    ['bytea', Uint8Array.of(1), '\\x01'],
    ['jsonb', { a: 1 }, '{"a":1}'],
    ['text', '[null]', '[null]'],
    ['text', null, null],
  ])('may give a %s column %o', (type, result, value) => {
    expect(readCell('[own]', TYPES[type], { tokens: { own: () => result } })).toBe(value)
  })

  it.each([
    [() => {}, 'gave no value'],
    [() => Promise.reject(new Error('late')), 'must be synchronous'],
    [() => JSON.parse('{'), 'threw an error'],
  ])('are told of a mistake: %s', (own, reason) => {
    expect(refusalOf('[own]', TYPES.text, { tokens: { own } })).toContain(reason)
  })

  it('do not run outside a scenario', () => {
    const own = vi.fn()
    expect(readCell('[own]', TYPES.text, { tokens: { own }, whenLive() {} })).toBe(UNKNOWN)
    expect(own).not.toHaveBeenCalled()
  })
})
