import { expect, it } from 'vitest'
import { UNKNOWN } from '../../../src/rows/values/value.js'
import { accepts, readCell, refusalOf, TYPES } from './support.js'

const ON = { scripts: true, vars: { id: 7 } }

it('a script that may not run says what to set', () => {
  expect(refusalOf('js:1', TYPES.text)).toMatch(/^SCRIPTS_DISABLED cars\.yml:2: .*scripts: true/)
  expect(refusalOf('groovy:1', TYPES.text, ON)).toMatch(/^SCRIPTS_DISABLED .*scripts: \{ groovy:/)
})

it.each([
  ['int', 'js:1 + 1', '2'],
  ['int', 'js:let a = vars.id; a + row // a comment', '8'],
  ['int', 'js:let a = 2; a', '2'],
  ['text', 'js:`${table}.${column}`', 'car.c'],
  ['zoned', 'js:new Date(now.getTime() + 877)', '2024-01-31 13:45:11+00'],
  ['jsonb', 'js:({ a: [1] })', '{"a":[1]}'],
  ['ints', 'js:[1, 2]', '{1,2}'],
  ['text', 'js:null', null],
])('%s: %s', (type, cell, value) => {
  expect(readCell(cell, TYPES[type], ON)).toBe(value)
})

it.each([
  ['js:1 +', 'threw an error'],
  ['js:missing', 'missing is not defined'],
  ['js:', 'gave no value'],
  ['js:Promise.resolve(1)', 'must be synchronous'],
  ['js:1.5', 'is not a whole number'],
  ['js:(value > 1)', 'works only when expecting'],
])('%s is an error at its line', (cell, reason) => {
  expect(refusalOf(cell, TYPES.int, ON)).toMatch(/^VALUE_INVALID cars\.yml:2: /)
  expect(refusalOf(cell, TYPES.int, ON)).toContain(reason)
})

it.each([
  ['int', 'js:(value < 5)', '4', '10'],
  ['bigint', 'js:(value === 9007199254740993n)', '9007199254740993', '9007199254740992'],
  ['money', 'js:(value === 2.3)', '2.30', '2.31'],
  ['boolean', 'js:(value)', 't', 'f'],
  ['jsonb', 'js:(value.a.length === 1)', '{"a": [1]}', '{"a": []}'],
  ['text', "js:(value.contains('rr') && !value.equals('rr'))", 'Ferrari', 'rr'],
])('a predicate sees a typed value, %s: %s', (type, cell, passing, failing) => {
  expect([passing, failing, null].map((actual) => accepts(cell, TYPES[type], actual, ON))).toEqual([
    true,
    false,
    false,
  ])
})

it('a predicate sees NULL only if it speaks of null, and must give a boolean', () => {
  expect(accepts('js:(value === null)', TYPES.int, null, ON)).toBe(true)
  expect(() => accepts('js:(value + 1)', TYPES.int, '1', ON)).toThrow('gave number')
})

it("Java's methods do not reach the user's own strings", () => {
  readCell('js:1', TYPES.int, ON)
  expect('contains' in String.prototype).toBe(false)
})

it('an object adds engines by prefix', () => {
  const scripts = { 'c++': (source, { value }) => (value === undefined ? source.toUpperCase() : value === 1) }
  expect(readCell('c++: abc', TYPES.text, { scripts })).toBe('ABC')
  expect(readCell('js:1', TYPES.text, { scripts })).toBe('1')
  expect(accepts('c++:(value)', TYPES.int, '1', { scripts })).toBe(true)
})

it('nothing runs outside a scenario', () => {
  expect(readCell('js:throw 1', TYPES.int, { ...ON, whenLive() {} })).toBe(UNKNOWN)
})
