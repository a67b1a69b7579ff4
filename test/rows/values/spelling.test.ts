import { describe, expect, it } from 'vitest'
import { respeller } from '../../../src/rows/values/spelling.js'

const CSV = { delimiter: ',' }
const SEMICOLONS = { delimiter: ';' }
const YAML = {}

function respell(kind, cells, source = CSV, settings = {}) {
  const rows = cells.map((cell, index) => ({ cells: [cell], line: index + 2 }))
  const data = { name: 'car', place: { file: 'f', line: 1 }, columns: ['c'], rows, ...source }
  const convert = respeller(data, 0, { kind, sql: kind }, settings)
  return convert && cells.map((cell) => (typeof cell === 'string' ? convert(cell) : cell))
}

function refusal(...args) {
  try {
    return respell(...args)
  } catch (error) {
    return `${error.code} ${error.message.replace('In table "car", column "c": ', '')}`
  }
}

describe('numbers', () => {
  it.each([
    ['2,5|1,234|1.234|7', '2.5|1.234|1234|7'],
    ['1.234,50|-0,5', '1234.50|-0.5'],
    ['1,234.50|1,234|1.234', '1234.50|1234|1.234'],
    ['1,234,567|1,234', '1234567|1234'],
    ['1.234.567|1.234', '1234567|1234'],
    ["1'234.5|1’000", '1234.5|1000'],
    ['1 234,5|1\u00a0234|1\u202f234\u202f567', '1234.5|1234|1234567'],
    ['1 234|1.234', '1234|1.234'],
    ['12,34,567.8', '1234567.8'],
    ['0,123|1234,567', '0.123|1234.567'],
    ['1,5E+03|−2', '1.5E+03|-2'],
    ['2,5|[> 1,5]|js:f(1,234)|1,2,3|NaN', '2.5|[> 1,5]|js:f(1,234)|1,2,3|NaN'],
  ])('reads %s', (cells, standard) => {
    expect(respell('decimal', cells.split('|'))).toEqual(standard.split('|'))
  })

  it('leaves standard columns and other types alone', () => {
    expect(respell('decimal', ['1.234', '5', null, '-1e5', '[any]'])).toBeUndefined()
    expect(respell('decimal', ['1.25', '5'], SEMICOLONS)).toBeUndefined()
    expect(respell('text', ['1,234'])).toBeUndefined()
  })

  it('refuses what stays in doubt, until the option settles it', () => {
    const remedy = 'Set the option decimalSeparator to "." or ",".'
    expect(refusal('decimal', ['5', '1,234'])).toBe(
      `VALUE_AMBIGUOUS f:3: "1,234" could be 1234 or 1.234. ${remedy}`,
    )
    expect(refusal('float', ['1.234'], SEMICOLONS)).toBe(
      `VALUE_AMBIGUOUS f:2: "1.234" could be 1.234 or 1234. ${remedy}`,
    )
    expect(respell('decimal', ['1,234'], CSV, { decimalSeparator: ',' })).toEqual(['1.234'])
    expect(respell('decimal', ['1,234'], CSV, { decimalSeparator: '.' })).toEqual(['1234'])
    expect(respell('decimal', ['1.234'], CSV, { decimalSeparator: ',' })).toEqual(['1234'])
    expect(respell('decimal', ['1.234'], SEMICOLONS, { decimalSeparator: '.' })).toBeUndefined()
    expect(respell('decimal', ['1.234', '2.5'], SEMICOLONS)).toEqual(['1.234', '2.5'])
  })

  it('takes thousands in a whole-number column only where nothing else fits', () => {
    expect(respell('integer', ['1,234', '2,000'])).toEqual(['1234', '2000'])
    expect(respell('integer', ['1.234'], SEMICOLONS)).toEqual(['1234'])
    expect(refusal('integer', ['2,000'])).toMatch(/^VALUE_AMBIGUOUS/)
    expect(refusal('integer', ['1,234'], SEMICOLONS)).toMatch(/^VALUE_AMBIGUOUS/)
  })

  it('keeps the standard meaning outside spreadsheets, whatever the option', () => {
    expect(respell('decimal', ['1.234'], YAML, { decimalSeparator: ',' })).toBeUndefined()
    expect(refusal('decimal', ['1.234', '2,5'], YAML)).toMatch(/^VALUE_INVALID/)
  })

  it('refuses mixed spellings, and a column at odds with the option', () => {
    expect(refusal('decimal', ['2,5', '3.5'])).toBe(
      'VALUE_INVALID f:3: "3.5" is spelled unlike "2,5" on line 2. Write all its numbers one way.',
    )
    expect(refusal('decimal', ['2,5', '1,234'], CSV, { decimalSeparator: '.' })).toBe(
      'VALUE_AMBIGUOUS f:3: "1,234" could be 1234 or 1.234: the option decimalSeparator is ".", but the column also holds "2,5". Correct one of them.',
    )
  })
})

describe('dates and times', () => {
  it.each([
    ['31.01.2024|03.04.2024 14:05', '2024-01-31|2024-04-03 14:05'],
    ['03.04.2024|3. 4. 2024', '2024-04-03|2024-04-03'],
    ['1/31/2024 2:05 PM|3/4/2024 12:00:01 AM', '2024-01-31 14:05|2024-03-04 0:00:01'],
    ['31/01/2024, 14:05|03/04/2024', '2024-01-31 14:05|2024-04-03'],
    ['31-01-2024|1-2-2024', '2024-01-31|2024-02-01'],
    ['04/04/2024|[now]', '2024-04-04|[now]'],
    ['2024/01/31|2024/3/4 7:05', '2024-01-31|2024-03-04 7:05'],
    ['2024. 01. 31.', '2024-01-31'],
    ['2024年1月31日', '2024-01-31'],
    ['20240131', '2024-01-31'],
    ['31-Jan-2024|March 4th, 2024|3. März 2024|1 août 2024', '2024-01-31|2024-03-04|2024-03-03|2024-08-01'],
    ['2024-01-31 12:30\u202fp.m. +01:00', '2024-01-31 12:30 +01:00'],
  ])('reads %s', (cells, standard) => {
    expect(respell('timestamp', cells.split('|'))).toEqual(standard.split('|'))
  })

  it('leaves ISO dates alone, whatever the option', () => {
    const cells = ['2024-03-04', '2016-9-2 7:5:3', 'infinity', '[now]', '2024-03-04T10:00:00Z']
    expect(respell('timestamp', cells, CSV, { dateOrder: 'DMY' })).toBeUndefined()
  })

  it('refuses what stays in doubt, until the option settles it', () => {
    expect(refusal('date', ['03/04/2024'])).toBe(
      'VALUE_AMBIGUOUS f:2: "03/04/2024" could be 2024-04-03 or 2024-03-04. Set the option dateOrder to "DMY" or "MDY".',
    )
    expect(respell('date', ['03/04/2024'], CSV, { dateOrder: 'MDY' })).toEqual(['2024-03-04'])
    expect(respell('date', ['03/04/2024'], CSV, { dateOrder: 'DMY' })).toEqual(['2024-04-03'])
    expect(refusal('date', ['03/04/2024', '01/13/2024'], CSV, { dateOrder: 'DMY' })).toMatch(
      /^VALUE_AMBIGUOUS f:2: .* the option dateOrder is "DMY", but the column also holds "01\/13\/2024"/,
    )
    expect(refusal('date', ['31-Jan-24'])).toBe(
      'VALUE_AMBIGUOUS f:2: "31-Jan-24" does not say its century. Write the year with four digits.',
    )
  })

  it.each(['31/01/2024|01/31/2024', '2024-01-31|31.01.2024', '1/31/2024 2:05 PM|1/31/2024 2:05'])(
    'refuses the mix %s',
    (cells) => expect(refusal('timestamp', cells.split('|'))).toMatch(/^VALUE_INVALID f:3: .* unlike/),
  )

  it('reads the twelve-hour clock', () => {
    expect(respell('time', ['2:05 PM', '12 am'])).toEqual(['14:05', '0:00'])
    expect(respell('time', ['14:05'])).toBeUndefined()
  })
})
