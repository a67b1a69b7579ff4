import fc from 'fast-check'
import { expect, it } from 'vitest'
import { CucumberDbError } from '../../../src/errors.js'
import { codecFor } from '../../../src/rows/values/codecs/index.js'
import { readCell, TYPES } from './support.js'

const RUNS = { seed: Number(process.env.FUZZ_SEED ?? 7), numRuns: Number(process.env.FUZZ_RUNS ?? 400) }

/** What a server sends, by kind of type. */
const STORED = {
  text: ['', 'abc'],
  other: ['::1'],
  boolean: ['t', 'f'],
  integer: ['0', '-12', '127'],
  decimal: ['2.30', '-0.01', 'NaN', 'Infinity'],
  float: ['1e-07', '-0', '1.5', 'NaN', '-Infinity'],
  date: [
    '2024-02-29',
    '0001-01-01',
    '0044-03-15 BC',
    '294276-01-01',
    '-infinity',
    '0000-00-00',
    '2024-00-00',
    '2024-02-30',
  ],
  time: ['24:00:00', '10:00:00.5', '10:00:00+01'],
  timestamp: [
    '2024-03-31 02:30:00.5+00',
    '0001-01-01 00:00:00',
    '9999-12-31 23:59:59',
    '0044-03-15 10:00:00+00 BC',
    'infinity',
    '0000-00-00 00:00:00',
  ],
  interval: ['-1 days +02:03:04.5', 'P1Y2M3DT4H', 'infinity'],
  json: ['{"a": [1, 2e3]}', '"a"', '[1]'],
  array: ['{}', '{NULL}'],
  enum: ['ok'],
  set: ['', 'a,c'],
  uuid: ['123e4567-e89b-12d3-a456-426614174000'],
  binary: ['\\x', '\\x0aff'],
  bit: ['00000101'],
}
// prettier-ignore
const OTHER_CELLS = [
  '[now+1d 10:00]', '[now-2023y]', '[DAY,NOW]', '[var:a]', 'a[row]', '[ref:a=b]', '[TEXT UTF-16]a', '[BASE64]YQ==', '[FILE]a',
  '1.234,5', '31/01/2024 2:05 PM', '3 Jan 2024', '{{1,2},{3,4}}', '[0:1]={1,2}', '["2024-01-31 10:00"]', "b'101'", 'js:1',
]
const PIECES = [
  ...'[]{}(),.:+-"\'\\ \n\0eE09TZ😀',
  '\ud800',
  '00',
  '99999',
  'e999',
  'e99999',
  ' BC',
  '+15',
  '-15',
  'null',
  '[row]',
  '__proto__',
]
// prettier-ignore
const FRAMES = ['%', '%', '%', '[> %]', '[!= %]', '[% +- 1]', '[% +- 1s]', '[1 +- %]', '[contains:%]', 'regex:%', '[text:%]']

const edit = fc.tuple(fc.nat(), fc.nat(3), fc.constantFrom('', ...PIECES))

function mangle(text, edits) {
  return edits.reduce((whole, [place, length, piece]) => {
    const at = place % (whole.length + 1)
    return whole.slice(0, at) + piece + whole.slice(at + length)
  }, text)
}

it.each(Object.keys(TYPES))('a mangled cell in a %s column gives a result or one of our errors', (name) => {
  const type = TYPES[name]
  const stored = STORED[type.kind]
  const cell = fc
    .tuple(
      fc.oneof(fc.constantFrom(...stored), fc.constantFrom(...OTHER_CELLS)),
      fc.array(edit, { maxLength: 3 }),
      fc.constantFrom(...FRAMES),
    )
    .map(([text, edits, frame]) => frame.replace('%', () => mangle(text, edits)))
  const options = fc.record({
    purpose: fc.constantFrom('seed', 'expect', 'expect'),
    timeZone: fc.constantFrom('UTC', 'America/St_Johns'),
  })
  const property = fc.property(cell, options, (cell, options) => {
    let value
    try {
      value = readCell(cell, type, { ...options, vars: { a: 1 } })
    } catch (error) {
      if (!(error instanceof CucumberDbError)) throw error
      return void expect(error.message).toMatch(/^cars\.yml:2: /)
    }
    // Comparing and printing come later, where nothing would give an error its place.
    if (value?.kind === 'matcher')
      for (const actual of stored) expect(value.test(actual)).toBeTypeOf('boolean')
    if (typeof value !== 'string') return
    const codec = codecFor(type, options.timeZone)
    codec.key(value)
    codec.show?.(value)
  })
  fc.assert(property, RUNS)
})
