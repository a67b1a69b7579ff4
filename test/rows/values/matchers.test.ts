import { describe, expect, it, vi } from 'vitest'
import { accepts, readCell, refusalOf, TYPES } from './support.js'

const EXPECTING = { purpose: 'expect' }

describe('a matcher passes, fails, and takes NULL as a mismatch', () => {
  it.each([
    ['text', 'regex:F.*i', 'Ferrari', 'Ferraris'],
    ['text', 'regex:a|ab', 'ab', 'ab\n'],
    ['text', 'regex: (?i)\\p{L}+\\-\\Q.*\\E', 'É-.*', 'É-ab'],
    ['int', 'regex:\\d{3}', '123', '1234'],
    ['money', 'regex:2\\.3', '2.30', '2.31'],
    ['boolean', 'regex:true', 't', 'f'],
    ['zoned', 'regex:2024-01-31 \\d\\d:00:00', '2024-01-31 10:00:00+00', '2024-01-31 10:00:01+00'],
    ['int', '[> 5]', '10', '5'],
    ['int', '[>= 5]', '5', '4'],
    ['int', '[< 5]', '-10', '5'],
    ['int', '[<=5]', '5', '6'],
    ['int', '[> 4.5]', '5', '4'],
    ['money', '[!= 5]', '5.01', '5.00'],
    ['bigint', '[> 9007199254740992]', '9007199254740993', '9007199254740992'],
    ['double', '[< 1]', '-Infinity', 'NaN'],
    ['text', '[!= a]', 'A', 'a'],
    ['text', '[> b]', 'c', 'a'],
    ['boolean', '[!= yes]', 'f', 't'],
    ['mood', '[> ok]', 'happy', 'sad'],
    ['date', '[< 2024-01-01]', '0044-03-15 BC', 'infinity'],
    ['time', '[> 9:00]', '10:00:00', '08:00:00'],
    ['interval', '[> 1 day]', '25:00:00', '24:00:00'],
    ['zoned', '[> now-1h]', '2024-01-31 13:00:00+00', '2024-01-31 12:00:00+00'],
    ['zoned', '[< [DAY,YESTERDAY]]', '2024-01-30 13:00:00+00', '2024-01-30 14:00:00+00'],
    ['int', '[> [var:five]]', '6', '5'],
    ['numeric', '[10 +- 0.5]', '9.5', '10.500000000000000001'],
    ['double', '[0.3 +- 0.1]', '0.4', 'NaN'],
    ['int', '[-10 +- 1]', '-11', '-12'],
    ['zoned', '[now +- 5s]', '2024-01-31 13:45:15.123+00', '2024-01-31 13:45:15.123001+00'],
    ['timestamp', '[now-1d +- 1m]', '2024-01-30 13:45:00', '2024-01-31 13:45:00'],
    ['date', '[2024-01-31 +- 1d]', '2024-02-01', '2024-02-02'],
    ['time', '[10:00 +- 500ms]', '09:59:59.5', '09:59:59.4'],
    ['interval', '[1 hour +- 1m]', '01:01:00', '01:01:01'],
    ['text', '[contains:rra]', 'Ferrari', 'FERRARI'],
    ['text', '[contains:no. [var:five]]', 'is no. 5', 'is no. 6'],
    ['jsonb', '[contains:{"a":{"b":[2]}}]', '{"a": {"b": [1, 2.0]}, "c": 1}', '{"a": {"b": [1]}}'],
    ['jsonb', '[contains:red]', '{"colour": "red"}', '{"colour": "blue"}'],
    ['texts', '[contains:b]', '{a,b}', '{abc}'],
    ['ints', '[contains:[3, 1]]', '{1,2,3}', '{1,2}'],
    ['set', '[contains:c]', 'a,c', 'a,b'],
    ['bytea', '[contains:\\xbc]', '\\x0abc', '\\x0bc0'],
  ])('%s: %s', (type, cell, passing, failing) => {
    const verdicts = [passing, failing, null].map((actual) =>
      accepts(cell, TYPES[type], actual, { vars: { five: 5 } }),
    )
    expect(verdicts).toEqual([true, false, false])
    expect(refusalOf(cell, TYPES[type])).toContain('works only when expecting')
  })

  it.each([
    ['[any]', true],
    ['[not null]', false],
    ['[!= null]', false],
    ['regex:.*', false],
  ])('%s takes any value; NULL: %s', (cell, takesNull) => {
    expect(['', 'a', null].map((actual) => accepts(cell, TYPES.text, actual))).toEqual([
      true,
      true,
      takesNull,
    ])
  })
})

it.each([
  ['text', 'regex:(a', 'is not a valid pattern'],
  ['text', 'regex:a)(b', 'is not a valid pattern'],
  ['text', 'regex:\\Aa', 'is not a valid pattern'],
  ['text', 'regex:[a-z&&[^b]]', 'use a lookahead'],
  ['int', '[> many]', 'is not a number'],
  ['int', '[> [any]]', 'needs a plain value'],
  ['int', '[> [var:x]]', 'is not set'],
  ['int', `${'[> '.repeat(50)}1${']'.repeat(50)}`, 'nested too deeply'],
  ['jsonb', '[> 5]', 'compares by order'],
  ['text', '[1 +- 2]', 'needs a number or a time'],
  ['int', '[1 +- 2s]', 'needs a tolerance such as 0.5'],
  ['zoned', '[now +- 5]', 'needs a tolerance such as 5s'],
  ['text', '[contains:]', 'names nothing to look for'],
  ['jsonb', '[contains:{a}]', 'is not JSON'],
])('a bad matcher is an error at its line: %s %s', (type, cell, reason) => {
  const refusal = refusalOf(cell, TYPES[type], EXPECTING)
  expect(refusal).toMatch(/^VALUE_INVALID cars\.yml:2: /)
  expect(refusal).toContain(reason)
})

it.each(['[<b>]', '[a +- b]', '[anything]', '[ANY]', 'Regex:a', 'a [any]', '[constructor]'])(
  '%s is plain text',
  (cell) => {
    expect(readCell(cell, TYPES.text, EXPECTING)).toBe(cell)
  },
)

describe("the user's matchers", () => {
  it('get the value and their argument, and never NULL', () => {
    const multiple = vi.fn((actual, of = '2') => Number(actual) % Number(of) === 0)
    const check = (cell, actual) => accepts(cell, TYPES.int, actual, { matchers: { multiple } })
    expect([check('[multiple]', '4'), check('[multiple:3]', '4'), check('[multiple]', null)]).toEqual([
      true,
      false,
      false,
    ])
    expect(multiple.mock.calls).toEqual([
      ['4', undefined],
      ['4', '3'],
    ])
    expect(refusalOf('[multiple]', TYPES.int, { matchers: { multiple } })).toContain('only when expecting')
  })

  it.each([
    [() => 'yes', 'gave string where true or false is needed'],
    [async () => false, 'must be synchronous'],
    [() => JSON.parse('{'), 'threw an error'],
  ])('never pass by mistake: %s', (own, reason) => {
    expect(() => accepts('[own]', TYPES.int, '1', { matchers: { own } })).toThrow(reason)
  })
})
