import { expect, test } from 'vitest'
import { bind } from '../../../src/rows/bind/bind.js'
import { codecFor } from '../../../src/rows/values/codecs/index.js'
import { rowsOf } from '../../../src/scenario/gherkin/tables.js'
import { column, contextFor, table, TYPES } from './support.js'

const money = (point) => ({ kind: 'other', sql: 'money', base: 'money', money: { point, scale: 2 } })

/** Reads cells as one column of a Gherkin table. `source` overrides what the table says of its format. */
function readColumn(cells, type, options = {}, source = {}) {
  const step = {
    place: { file: 'a.feature' },
    table: ['c', ...cells].map((cell, at) => ({ cells: [cell], line: at + 1 })),
  }
  const context = contextFor([table('t', [column('c', type)])], options)
  const warnings = []
  context.settings = { ...context.settings, warn: (code, message) => warnings.push(`${code} ${message}`) }
  const [{ rows }] = bind([{ ...rowsOf(step, 't'), ...source }], context)
  return { values: rows.map(({ values }) => values[0]), warnings }
}

test.each([
  [['12,50', '1,234'], {}, ['12.50', '1.234']],
  [['12,50 €', '-1.234,5'], {}, ['12.50', '-1234.5']],
  [['$1,234.50', '($5.00)', '-$0.10', '12.5'], {}, ['1234.50', '-5.00', '-0.10', '12.5']],
  [['1,000'], {}, ['1000']],
  [['1,000'], { decimalSeparator: ',' }, ['1.000']],
])('money %j with %j', (cells, options, values) => {
  expect(readColumn(cells, money('.'), options).values).toEqual(values)
})

test("money is sent with the decimal mark of the server's locale, and refused in two spellings", () => {
  expect(readColumn(['12.50'], money(',')).values).toEqual(['12,50'])
  expect(readColumn(['1.234,50 €'], money(',')).values).toEqual(['1234,50'])
  expect(['-1.234,50 €', 'kr. 7,00'].map(codecFor(money(','), 'UTC').key)).toEqual(['-1234.50', '7.00'])
  expect(() => readColumn(['12,50', '1,234.50'], money('.'))).toThrow(/spelled unlike/)
})

test('decimalSeparator means in a Gherkin table what it means in CSV', () => {
  const comma = { decimalSeparator: ',' }
  const { values, warnings } = readColumn(['12.000'], TYPES.numeric, comma)
  expect(values).toEqual(['12000'])
  expect(warnings).toEqual([
    expect.stringMatching(/^NUMBER_AMBIGUOUS a.feature:2: .*"12.000" is read as thousands/),
  ])
  expect(readColumn(['12.000', '1,5'], TYPES.numeric, comma)).toEqual({
    values: ['12000', '1.5'],
    warnings: [],
  })
  expect(readColumn(['12.000', '1.5'], TYPES.numeric, comma).values).toEqual(['12.000', '1.5'])
  expect(readColumn(['12.000'], TYPES.numeric).values).toEqual(['12.000'])
  expect(readColumn(['12.000'], TYPES.numeric, comma, { isGherkin: false }).values).toEqual(['12.000'])
})

const DECODED = 'M\xeb-'

test.each([
  [['Test', 'Hello', 'ab12CD34'], {}, ['Test', 'Hello', 'ab12CD34'], false],
  [['Test', 'YQ=='], {}, [DECODED, 'a'], false],
  [['YWJj', 'SGVsbG8h'], {}, ['abc', 'Hello!'], false],
  [['Test'], {}, [DECODED], true],
  [['Test', 'plain text', 'YQ=='], {}, [DECODED, 'plain text', 'a'], true],
  [
    ['Test', 'YQ==', 'abc[row]', '\\x61', '[BASE64]YQ=='],
    { bytes: 'text' },
    ['Test', 'YQ==', 'abc3', 'a', 'a'],
    false,
  ],
  [['Test', '[TEXT]Hello'], { bytes: 'base64' }, [DECODED, 'Hello'], false],
])('bytes %j with %j', (cells, options, bytes, warns) => {
  const { values, warnings } = readColumn(cells, TYPES.bytea, options)
  expect(values.map((hex) => Buffer.from(hex.slice(2), 'hex').toString('latin1'))).toEqual(bytes)
  expect(warnings).toEqual(
    warns ? [expect.stringMatching(/^BYTES_AMBIGUOUS .*"Test" is read as base64.*\[TEXT\]Test/)] : [],
  )
})

test('bytes: "base64" refuses other text', () => {
  expect(() => readColumn(['Hello'], TYPES.bytea, { bytes: 'base64' })).toThrow(/"Hello" is not base64/)
})
