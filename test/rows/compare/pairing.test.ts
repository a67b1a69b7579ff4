import fc from 'fast-check'
import { expect, test } from 'vitest'
import { Grid } from '../../../src/rows/compare/grid.js'
import { compareInOrder } from '../../../src/rows/compare/order.js'
import { pairRows, UNPAIRED } from '../../../src/rows/compare/pairing.js'
import { compareAbsent, compareRows } from '../../../src/rows/compare/rows.js'

const SEEDED = { seed: 20240131, numRuns: 3000 }
/** Two spellings of each value, as a decimal has. */
const codec = { parse: (text) => text, key: (text) => String(Number(text)) }
const matcher = (text, test) => ({ kind: 'matcher', text, test })
const MATCHERS = [
  matcher('[any]', () => true),
  matcher('[not null]', (text) => text !== null),
  matcher('[> 1]', (text) => text !== null && Number(text) > 1),
  matcher('[< 3]', (text) => text !== null && Number(text) < 3),
  matcher('[!= 2]', (text) => text !== null && Number(text) !== 2),
]
const VALUES = ['1', '1.0', '2', '3', null]

const rowsOf = (cells, width) =>
  fc.array(fc.array(fc.constantFrom(...cells), { minLength: width, maxLength: width }), {
    maxLength: 7,
    size: 'max',
  })
const tables = fc
  .integer({ min: 1, max: 3 })
  .chain((width) =>
    fc.record({ wants: rowsOf([...VALUES, ...MATCHERS, undefined], width), rows: rowsOf(VALUES, width) }),
  )

function gridOf(wants, rows) {
  const columns = (wants[0] ?? rows[0] ?? []).map((_, at) => ({ name: `c${at}`, codec, isKey: at === 0 }))
  return new Grid(columns, wants, rows, (line) => ({ file: 'f', line }))
}

function fits(wanted, row) {
  return wanted.every((want, at) => {
    if (want === undefined) return true
    if (want?.test) return want.test(row[at])
    return want === null || row[at] === null ? want === row[at] : Number(want) === Number(row[at])
  })
}

/** Tries every way to pair. */
function mostPairs(expected, actual, allows, row = 0, taken = 0, known = new Map()) {
  if (row === expected) return 0
  const key = taken * 64 + row
  if (!known.has(key)) {
    const rest = (now) => mostPairs(expected, actual, allows, row + 1, now, known)
    let best = rest(taken)
    for (let at = 0; at < actual; at++)
      if (!(taken & (1 << at)) && allows(row, at)) best = Math.max(best, 1 + rest(taken | (1 << at)))
    known.set(key, best)
  }
  return known.get(key)
}

function expectOptimal(wants, rows) {
  const allows = (expected, actual) => fits(wants[expected], rows[actual])
  const pairs = [...pairRows(gridOf(wants, rows)).entries()].filter(([, actual]) => actual !== UNPAIRED)
  expect(pairs.filter(([expected, actual]) => !allows(expected, actual))).toEqual([])
  expect(new Set(pairs.map(([, actual]) => actual)).size).toBe(pairs.length)
  expect(pairs.length).toBe(mostPairs(wants.length, rows.length, allows))
  return pairs.length
}

test('pairing equals brute force, and the verdicts follow from it', () => {
  const property = fc.property(tables, ({ wants, rows }) => {
    const paired = expectOptimal(wants, rows)
    const holds = (mode) => !compareRows(gridOf(wants, rows), '', mode).difference
    expect(holds('contains')).toBe(paired === wants.length)
    expect(holds('exact')).toBe(paired === wants.length && paired === rows.length)
    expect(Boolean(compareAbsent(gridOf(wants, rows), ''))).toBe(paired > 0)
  })
  fc.assert(property, SEEDED)
})

test('pairing equals brute force where rows have to move in long chains', () => {
  const subsets = fc.array(fc.uniqueArray(fc.nat(8), { minLength: 1, maxLength: 3 }), {
    minLength: 9,
    maxLength: 9,
  })
  const picks = fc.array(fc.nat(8), { minLength: 8, maxLength: 11 })
  const rows = Array.from({ length: 9 }, (_, at) => [String(at)])
  const property = fc.property(subsets, picks, (sets, chosen) => {
    const matchers = sets.map((set) => matcher(set.join(), (text) => set.includes(Number(text))))
    expectOptimal(
      chosen.map((at) => [matchers[at]]),
      rows,
    )
  })
  fc.assert(property, SEEDED)
})

test('pairing equals brute force when every row compares other columns', () => {
  const row = (cells) => fc.array(fc.constantFrom(...cells), { minLength: 6, maxLength: 6 })
  const wants = fc.array(row(['1', '2', undefined, undefined]), { minLength: 30, maxLength: 40 })
  const rows = fc.array(row(['1', '2']), { minLength: 4, maxLength: 6 })
  fc.assert(
    fc.property(wants, rows, (a, b) => void expectOptimal(a, b)),
    { ...SEEDED, numRuns: 300 },
  )
})

test('an order holds exactly if some arrangement of the ties fits', () => {
  const line = fc.tuple(fc.constantFrom('1', '2', ...MATCHERS), fc.constantFrom('1', '2'), fc.nat(2))
  const property = fc.property(fc.array(line, { maxLength: 6 }), (lines) => {
    const [wants, rows] = [0, 1].map((at) => lines.map((each) => [each[at]]))
    const ranks = lines.map((each) => String(each[2])).sort()
    const allows = (expected, actual) =>
      ranks[expected] === ranks[actual] && fits(wants[expected], rows[actual])
    const { difference } = compareInOrder(gridOf(wants, rows), '', ranks)
    expect(!difference).toBe(mostPairs(lines.length, lines.length, allows) === lines.length)
  })
  fc.assert(property, SEEDED)
})
