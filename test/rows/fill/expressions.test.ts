import fc from 'fast-check'
import { expect, test } from 'vitest'
import { quoting } from '../../../src/dialects/mysql/quote.js'
import { matches } from '../../../src/rows/fill/regex/match.js'
import { parseRegex } from '../../../src/rows/fill/regex/parse.js'
import { sample } from '../../../src/rows/fill/regex/sample.js'
import { evaluate } from '../../../src/rows/fill/sql/evaluate.js'
import { parseExpression } from '../../../src/rows/fill/sql/parse.js'

const ROW = { n: 5, name: 'ann', gone: null }
const valueOf = (sql) =>
  evaluate(
    parseExpression(sql, quoting, (name) =>
      Object.hasOwn(ROW, name) ? { kind: 'column', name } : undefined,
    ),
    { column: (name) => ROW[name], now: Date.UTC(2024, 0, 1) },
  )

test.each([
  ["((name)::text = ANY ((ARRAY['ann'::character varying(9), 'b'])::text[]))", true],
  ["(`name` in (_utf8mb4'it\\'s',_utf8mb4'b'))", false],
  ['`gone` is null = (`n` > 9)', false],
  ['n not between 1 and 4 and not n > 9', true],
  ['gone > 1', null],
  ['gone > 1 or n = 5', true],
  ['n is distinct from gone', true],
  ["'2000-01-01'::date < (now() - '18 years'::interval)", true],
  ['is_valid(name)', undefined],
  ['(select 1 ???) and n > 9', false],
  ["name = 'ANN'", undefined],
  ['n / 2 = 2', undefined],
  [`${'('.repeat(5000)}n${')'.repeat(5000)}`, undefined],
])('evaluates case %#', (sql, value) => expect(valueOf(sql)).toBe(value))

test('any sequence of tokens has a value, if only an unknown one', () => {
  const words = `n name gone 1 -2.5 '' 'a%' '2020-01-01' ( ) ( ) , [ ] :: and or not is null in between like ~ = < + / || -> ? case
    when then else end any array cast( length( date_trunc( extract( coalesce( round( substr( json_type( interval day now() constructor`
  const tokens = fc.array(fc.constantFrom(...words.split(/\s+/)), { maxLength: 8 })
  fc.assert(
    fc.property(tokens, (parts) => {
      expect(() => valueOf(parts.join(' '))).not.toThrow()
    }),
    { seed: 1, numRuns: 5000 },
  )
})

const PATTERNS = [
  '^[a-z]+(-[a-z0-9]+)*$',
  '^\\+?[1-9]\\d{6,14}$',
  '^(ab|c){2,3}\\.x?$',
  '[^@]+@[^@]+\\.[^@]+',
  '^(?!b)[^\\s]{2}$',
]

test.each(PATTERNS)('samples of %s match it and differ, and matching agrees with JavaScript', (source) => {
  const [regex, native] = [parseRegex(source), new RegExp(source)]
  const samples = [1, 2, 3, 4].map((serial) => sample(regex, serial))
  expect(new Set(samples.filter((text) => native.test(text))).size).toBe(4)
  const texts = fc.string({ unit: fc.constantFrom(...'abc.x@-1+ '), maxLength: 8 })
  fc.assert(
    fc.property(texts, (text) => matches(regex, text, false) === native.test(text)),
    { seed: 1, numRuns: 500 },
  )
})

test('a pattern with nested repeats ends on a long text that it does not match', () => {
  expect(matches(parseRegex('^([a-z]+-?)+$'), `${'a'.repeat(200)}!`, false)).toBe(false)
})
