import { describe, expect, it } from 'vitest'
import { accepts, readCell, refusalOf, TYPES } from './support.js'

const UUID = '123e4567-e89b-12d3-a456-426614174000'
const UUID_BYTES = `\\x${UUID.replaceAll('-', '')}`
const BERLIN = { timeZone: 'Europe/Berlin' }

describe('a cell reaches the server exactly', () => {
  it.each([
    ...['0123', '1.10', '0xAb', 'no', '2024-01-31', ' a ', '[x]', 'http://a'].map((text) => [
      'text',
      text,
      text,
    ]),
    ['varchar', '😀😀😀', '😀😀😀'],
    ['char', 'ab      ', 'ab'],
    ...['true', '1', 'YES', 't', 'WAHR'].map((text) => ['boolean', text, 'true']),
    ...['false', '0', 'no', 'F'].map((text) => ['boolean', text, 'false']),
    ['flag', 'yes', '1'],
    ['flag', '5', '5'],
    ['int', 'false', '0'],
    ['int', '+007', '7'],
    ['int', '1.0', '1'],
    ['int', '1e3', '1000'],
    ['int', '-2147483648', '-2147483648'],
    ['bigint', '9223372036854775807', '9223372036854775807'],
    ['numeric', '12345678901234567890.12345678901234567890', '12345678901234567890.12345678901234567890'],
    ['numeric', '1.5e-3', '0.0015'],
    ['numeric', 'nan', 'NaN'],
    ['money', '999.9900', '999.9900'],
    ['double', '0.30000000000000004', '0.30000000000000004'],
    ['double', '-inf', '-Infinity'],
    ['date', '2016-9-2', '2016-09-02'],
    ['date', '2024-02-29 00:00:00', '2024-02-29'],
    ['date', '0044-03-15 BC', '0044-03-15 BC'],
    ['time', '7:05', '07:05:00'],
    ['time', '24:00', '24:00:00'],
    ['timetz', '07:05:00.000001-0330', '07:05:00.000001-03:30'],
    ['duration', '-838:59:59', '-838:59:59'],
    ['timestamp', '2024-01-31T13:45:10.123456', '2024-01-31 13:45:10.123456'],
    ['timestamp', '2016-9-2 7:5:3', '2016-09-02 07:05:03'],
    ['timestamp', '0001-01-01', '0001-01-01 00:00:00'],
    ['seconds', '2024-01-31 13:45:10.000', '2024-01-31 13:45:10'],
    ['zoned', '2024-01-01 00:30:00.000001 +0100', '2023-12-31 23:30:00.000001+00'],
    ['zoned', 'infinity', 'infinity'],
    ['interval', 'P1Y2M3DT4H0.5S', '14 months +3 days +4 hours +0.5 seconds'],
    ['interval', '90 minutes ago', '0 months +0 days -1 hours -1800 seconds'],
    ['json', '{"n":  12345678901234567890.10}', '{"n":  12345678901234567890.10}'],
    ['texts', '["a b", null, "null", ""]', '{"a b",NULL,"null",""}'],
    ['texts', '[red, green]', '{red,green}'],
    ['ints', '[[1, 2], [3, 4]]', '{{1,2},{3,4}}'],
    ['documents', '[[1], "a"]', '{[1],"\\"a\\""}'],
    ['mood', 'ok', 'ok'],
    ['set', 'c, a', 'a,c'],
    ['uuid', `{${UUID.toUpperCase()}}`, UUID],
    ['binary16', UUID, UUID_BYTES],
    ['bytea', `uuid'${UUID}'`, UUID_BYTES],
    ['binary16', '\\x0A', `\\x0a${'0'.repeat(30)}`],
    ['bytea', 'YWJj', '\\x616263'],
    ['bytea', 'a b', '\\x612062'],
    ['bit8', '5', '00000101'],
    ['bit8', "b'101'", '00000101'],
    ['bit8', '10000001', '10000001'],
    ['varbit', '001', '001'],
    ['other', '10.0.0.1/8', '10.0.0.1/8'],
  ])('%s: %j', (type, cell, standard) => {
    expect(readCell(cell, TYPES[type])).toBe(standard)
  })

  it.each([
    ['zoned', '2024-07-01 12:00:00', '2024-07-01 10:00:00+00'],
    ['zoned', '2024-07-01T12:00:00Z', '2024-07-01 12:00:00+00'],
    ['zoned', '2024-03-31 02:30:00', '2024-03-31 01:30:00+00'],
    ['zoned', '2024-10-27 02:30:00', '2024-10-27 01:30:00+00'],
    ['timestamp', '2024-03-31 02:30:00', '2024-03-31 02:30:00'],
    ['timestamp', '2024-07-01T12:00:00Z', '2024-07-01 14:00:00'],
  ])('in Berlin, %s: %j', (type, cell, standard) => {
    expect(readCell(cell, TYPES[type], BERLIN)).toBe(standard)
  })

  it('fills JSON, array and set columns from nested values, and no other', () => {
    const list = { kind: 'nested', json: '["c","a"]' }
    expect(['jsonb', 'texts', 'set'].map((type) => readCell(list, TYPES[type]))).toEqual([
      '["c","a"]',
      '{c,a}',
      'a,c',
    ])
    expect(refusalOf(list, TYPES.text)).toContain('fits only a JSON or array column')
  })
})

describe('a value that does not fit', () => {
  const MORE = {
    ...TYPES,
    tinytext: { kind: 'text', sql: 'tinytext', maxBytes: 3 },
    unsigned: { ...TYPES.money, unsigned: true },
    tiny: { kind: 'decimal', sql: 'numeric(2,4)', precision: 2, scale: 4 },
    hundreds: { kind: 'decimal', sql: 'numeric(2,-2)', precision: 2, scale: -2 },
  }

  it('is named with its file, line, table and column', () => {
    expect(() => readCell('abcd', TYPES.varchar)).toThrow(
      'cars.yml:2: In table "car", column "c" (varchar(3)): "abcd" is longer than 3 characters.',
    )
  })

  it.each([
    ['boolean', 'maybe', 'is not a boolean'],
    ['int', '1.5', 'is not a whole number'],
    ['int', '0x10', 'is not a number'],
    ['int', 'yes', 'is not a number'],
    ['int', '2147483648', 'is outside the range'],
    ['bigint', '9223372036854775808', 'is outside the range'],
    ['bigint', '-9223372036854775809', 'is outside the range'],
    ['numeric', '1e999999', 'is out of range'],
    ['money', '1.005', 'would be rounded to 2 decimal places'],
    ['money', '1000', 'has more than 3 digits before the point'],
    ['money', 'Infinity', 'is out of range'],
    ['unsigned', '-1', 'is negative'],
    ['tiny', '0.01', 'is out of range'],
    ['hundreds', '150', 'would be rounded'],
    ['real', '1e39', 'is out of range'],
    ['double', '1e-400', 'is out of range'],
    ['tinytext', 'éé', 'is longer than 3 bytes'],
    ['varchar', 'a\0', 'holds a NUL character'],
    ['text', '\ud83d', 'half of a surrogate pair'],
    ['date', '2023-02-29', 'is no day or time of the calendar'],
    ['date', '2024-01-31 10:00', 'has a time of day'],
    ['time', '24:00:01', 'is out of range'],
    ['time', '10:00+01', 'has a time zone'],
    ['duration', '839:00:00', 'is out of range'],
    ['timestamp', '2024-01-31 10:00:00.1234567', 'would be rounded'],
    ['seconds', '2024-01-31 10:00:00.5', 'would be rounded'],
    ['zoned', '2024-01-31 10:00+25', 'has no valid offset'],
    ['zoned', '0000-01-01 00:00+01', 'is out of range'],
    ['zoned', 'yesterday', 'is not a timestamp'],
    ['interval', '3 fortnights', 'is not an interval'],
    ['interval', '0.0000001 s', 'is finer than a microsecond'],
    ['jsonb', '{a: 1}', 'is not JSON'],
    ['ints', '{1,x}', 'has the element "x", which is not a number'],
    ['ints', '{1,2147483648}', 'which is outside the range'],
    ['texts', '{a,', 'is not an array'],
    ['mood', 'hapy', 'Did you mean "happy"?'],
    ['set', 'a,z', 'is not one of'],
    ['uuid', '123', 'is not a UUID'],
    ['bytea', '\\x0', 'is not pairs of hex digits'],
    ['binary16', `${UUID_BYTES}00`, 'is longer than 16 bytes'],
    ['bit8', '256', 'needs more than 8 bits'],
    ['varbit', '2', 'is not a string of bits'],
  ])('%s: %j', (type, cell, reason) => {
    const refusal = refusalOf(cell, MORE[type])
    expect(refusal).toMatch(/^VALUE_INVALID cars\.yml:2: /)
    expect(refusal).toContain(reason)
  })

  it('is no stricter than the server at the edges', () => {
    expect(readCell('0.0099', MORE.tiny)).toBe('0.0099')
    expect(readCell('-0', MORE.tiny)).toBe('-0')
    expect(readCell('9900', MORE.hundreds)).toBe('9900')
    expect(readCell('NaN', MORE.money)).toBe('NaN')
  })

  it('is a plain mismatch when expecting, but an error in a check that would pass on it', () => {
    expect(accepts('1.005', TYPES.money, '1.01')).toBe(false)
    expect(refusalOf('1.005', TYPES.money, { purpose: 'match' })).toContain('would be rounded')
  })
})

describe('equality follows the type', () => {
  it.each([
    ['boolean', 'yes', 't', 'f'],
    ['int', '42', '00042', '420'],
    ['bigint', '9007199254740993', '9007199254740993', '9007199254740992'],
    ['numeric', '2.3', '2.30', '2.3000000000000000001'],
    ['numeric', '-0.0', '0', 'NaN'],
    ['numeric', '100', '100.00', '1'],
    ['real', '0.1', '0.10000000149011612', '0.10000001'],
    ['double', '1e-7', '1e-07', '1.0000000000000002e-07'],
    ['double', 'NaN', 'NaN', '0'],
    ['text', 'a', 'a', 'A'],
    ['text', 'a', 'a', 'a '],
    ['text', 'é', 'é', 'e\u0301'],
    ['char', 'a', 'a    ', ' a   '],
    ['date', '2024-1-2', '2024-01-02', '2024-02-01'],
    ['time', '10:00', '10:00:00.000000', '10:00:00.000001'],
    ['timetz', '10:00+0100', '10:00:00+01', '09:00:00+00'],
    ['timestamp', '2024-01-31 10:00', '2024-01-31 10:00:00.000000', '2024-01-31 10:00:00.000001'],
    ['zoned', '2024-01-31 10:00+01', '2024-01-31 04:00:00-05', '2024-01-31 10:00:00+00'],
    ['zoned', '2024-01-31 10:00Z', '2024-01-31 10:00:00.000', '2024-01-31 10:00:00.001'],
    ['interval', '36 hours', '1 day 12:00:00', '1 day -12:00:00'],
    ['jsonb', '{"b":1.0,"a":[1,2]}', '{"a": [1, 2], "b": 1}', '{"a": [2, 1], "b": 1}'],
    ['jsonb', '9007199254740993', '9007199254740993', '9007199254740992'],
    ['jsonb', '"1"', '"\\u0031"', '1'],
    ['texts', '["a", null]', '{a,NULL}', '{a,"NULL"}'],
    ['moments', '["2024-01-31 10:00+01"]', '{"2024-01-31 09:00:00+00"}', '{"2024-01-31 10:00:00+00"}'],
    ['mood', 'ok', 'ok', 'sad'],
    ['set', 'b,a', 'a,b', 'a'],
    ['uuid', UUID.toUpperCase(), UUID, UUID.replace('1', '2')],
    ['bytea', '\\x0AFF', '\\x0aff', '\\x0aff00'],
    ['bit8', '5', '00000101', '00110101'],
    ['other', '::1', '::1', '0::1'],
  ])('%s: %j is %j and not %j', (type, cell, equal, other) => {
    expect([equal, other, null].map((actual) => accepts(cell, TYPES[type], actual))).toEqual([
      true,
      false,
      false,
    ])
  })
})
