import fc from 'fast-check'
import { expect, test } from 'vitest'
import { codecFor } from '../../../src/rows/values/codecs/index.js'
import { accepts, readCell, refusalOf } from './support.js'

const postgis = (base) => ({ kind: 'other', sql: base, base })
const MYSQL = { kind: 'binary', sql: 'geometry', geometry: true }
const ONE_TWO = '000000000000f03f0000000000000040'

// The hex is what PostGIS prints.
test.each([
  ['SRID=4326;POINT Z (1 2 3)', '01010000A0E6100000000000000000F03F00000000000000400000000000000840'],
  ['POINT EMPTY', '0101000000000000000000F87F000000000000F87F'],
  ['MULTIPOINT M ((1 2 3))', '0104000040010000000101000040000000000000F03F00000000000000400000000000000840'],
  [
    'COMPOUNDCURVE(CIRCULARSTRING(0 0,1 1,2 0),(2 0,3 0))',
    '01090000000200000001080000000300000000000000000000000000000000000000000000000000F03F000000000000F03F000000000000004000000000000000000102000000020000000000000000000040000000000000000000000000000008400000000000000000',
  ],
])('%s is written and shown as WKT', (wkt, hex) => {
  expect(readCell(wkt, postgis('geometry'))).toBe(hex)
  expect(codecFor(postgis('geometry'), 'UTC').show(hex)).toBe(wkt)
  expect(readCell(hex, postgis('geometry'))).toBe(hex)
})

test('WKT without an SRID takes that of the column', () => {
  for (const base of ['geometry(Point,4326)', 'geography'])
    expect(readCell('point (1 2)', postgis(base))).toBe(`0101000020E6100000${ONE_TWO.toUpperCase()}`)
  expect(readCell('POINT(1 2)', { ...MYSQL, srid: 4326 })).toBe(`\\xe61000000101000000${ONE_TWO}`)
  expect(accepts('POINT(1 2)', MYSQL, `\\xe61000000101000000${ONE_TWO}`)).toBe(false)
})

test('bytes are still read, and other text is refused', () => {
  const hex = `000000000101000000${ONE_TWO}`
  const base64 = Buffer.from(hex, 'hex').toString('base64')
  for (const cell of [`\\x${hex}`, base64, `[BASE64]${base64}`, '[text:POINT(1 2)]'])
    expect(readCell(cell, MYSQL, { bytes: 'text' })).toBe(`\\x${hex}`)
  for (const cell of [
    'PIONT(1 2)',
    'POINT(1, 2)',
    'POINT(1 2',
    'POINT(1 2) x',
    '1 2',
    'Test',
    '\\x0000000001020000ffffffff',
  ])
    expect(refusalOf(cell, MYSQL, { purpose: 'match' })).toMatch(/^VALUE_INVALID .*is not a geometry/)
  expect(refusalOf('POINT(1 2 3)', MYSQL)).toMatch(/more than two coordinates/)
  expect(refusalOf('LINESTRING(1 2,1 2 3)', postgis('geometry'))).toMatch(/different numbers of coordinates/)
  expect(refusalOf('GEOMETRYCOLLECTION('.repeat(5000), MYSQL)).toMatch(/nested too deeply/)
})

test('whatever is shown reads back as the same bytes', () => {
  const { parse, show } = codecFor(MYSQL, 'UTC')
  fc.assert(
    fc.property(fc.double(), fc.double(), (x, y) => {
      const bytes = Buffer.alloc(16)
      bytes.writeDoubleLE(x)
      bytes.writeDoubleLE(y, 8)
      const stored = `\\x000000000101000000${bytes.toString('hex')}`
      return parse(show(stored)) === stored
    }),
    { seed: 1, numRuns: 1000 },
  )
})
