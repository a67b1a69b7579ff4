import { describe, expect, test } from 'vitest'
import { emptyDiff } from '../../../src/rows/compare/diff.js'
import { ManagedSchema } from '../../../src/rows/schema/managed-schema.js'
import { diffWithCached } from '../../../src/store/cache/cached-table.js'
import { planReset } from '../../../src/store/reset/plan.js'

function table(name, columns, foreignKeys = {}, more = {}) {
  return {
    id: name,
    schema: 'public',
    name,
    label: name,
    kind: 'table',
    columns: ['id', ...columns].map((each) => ({
      name: each,
      nullable: each !== 'id',
      type: each.endsWith('id') ? { kind: 'integer', sql: 'int' } : { kind: 'text', sql: 'text' },
    })),
    key: ['id'],
    uniqueKeys: [['id']],
    foreignKeys: Object.entries(foreignKeys).map(([column, target]) => {
      const [parent, parentColumn = 'id'] = target.split('.')
      return { name: column, columns: [column], parent, parentColumns: [parentColumn], cascades: true }
    }),
    triggers: [],
    counters: [],
    ...more,
  }
}

const tables = {
  account: table('account', ['email', 'name'], {}, { uniqueKeys: [['id'], ['email']] }),
  invoice: table('invoice', ['account_id', 'coupon_id'], { account_id: 'account', coupon_id: 'coupon' }),
  line: table('line', ['invoice_id', 'text'], { invoice_id: 'invoice' }),
  coupon: table('coupon', []),
  country: table('country', ['code'], {}, { uniqueKeys: [['id'], ['code']] }),
  city: table('city', ['code'], { code: 'country.code' }),
}
const catalog = { dialect: 'postgres', database: 'test', tables: Object.values(tables), counters: [] }
const schema = ManagedSchema.of(catalog, { keep: [] })

/** `stored` gives, for some tables, the rows that they should have and those that they have. All hold 1,000 more. */
function plan(stored, { states = {}, deletesSpareChildren = false } = {}) {
  const stateOf = (each) => {
    const [wanted, found] = stored[each.name] ?? [[], []]
    const cells = (rows) => rows.map((row) => row.split(' ').map((cell) => (cell === '-' ? null : cell)))
    const others = each.name === 'coupon' ? 0 : 1000
    return {
      storedRows: others + found.length,
      wantedRows: others + wanted.length,
      changes: diffWithCached({ table: each, columns: each.columns }, cells(wanted), cells(found)),
      isRepairable: true,
      order: 'free',
      ...states[each.name],
    }
  }
  const { rewrites, repairs, deletesLast } = planReset(
    schema,
    new Map(schema.managed.map((each) => [each, stateOf(each)])),
    deletesSpareChildren,
  )
  const names = (some) => [...some].map(({ name }) => name).sort()
  const steps = [...repairs].flatMap(([{ name }, { deletes, updates, inserts, reorders }]) => [
    ...deletes.map(([id]) => `delete ${name} ${id}`),
    ...updates.map(({ wanted, columns }) => `update ${name} ${wanted[0]} ${columns}`),
    ...inserts.map(([id]) => `insert ${name} ${id}`),
    ...(reorders ? [`reorder ${name}`] : []),
  ])
  return [
    ...steps,
    ...names(rewrites).map((name) => `rewrite ${name}`),
    ...names(deletesLast).map((name) => `last ${name}`),
  ]
}

const ALL_OF_THE_HUB = ['rewrite account', 'rewrite invoice', 'rewrite line']
const renamed = { account: [['1 a Ann'], ['1 a Anne']] }

describe('the plan of a reset', () => {
  test('keeps tables that have not changed', () => {
    expect(plan({})).toEqual([])
  })

  test('repairs the rows of a hub without touching its children', () => {
    const account = [
      ['1 a Ann', '2 b Bob'],
      ['1 a Anne', '3 c Cy'],
    ]
    expect(plan({ account })).toEqual(['delete account 3', 'update account 1 name', 'insert account 2'])
  })

  test('replaces a changed row that nothing refers to, or whose delete spares its children', () => {
    expect(plan({ line: [['1 1 x'], ['1 1 y']] })).toEqual(['delete line 1', 'insert line 1'])
    expect(plan(renamed, { deletesSpareChildren: true })).toEqual(['delete account 1', 'insert account 1'])
  })

  test('deletes a parent only after the changed rows that refer to it', () => {
    const stored = { account: [[], ['9 z Zoe']], coupon: [[], ['5']], invoice: [['1 1 -'], ['1 9 5']] }
    expect(plan(stored)).toEqual([
      'delete account 9',
      'update invoice 1 account_id,coupon_id',
      'rewrite coupon',
      'last account',
      'last coupon',
    ])
  })

  test('rewrites a table with its children after a swap of unique values', () => {
    const account = [
      ['1 a Ann', '2 b Bob'],
      ['1 b Ann', '2 a Bob'],
    ]
    expect(plan({ account })).toEqual(ALL_OF_THE_HUB)
  })

  test('rewrites where a repair would set off a foreign key', () => {
    expect(plan({ country: [['1 it'], ['1 IT']] })).toEqual(['rewrite city', 'rewrite country'])
    expect(plan({ country: [['1 it'], ['2 it']] })).toEqual(['rewrite city', 'rewrite country'])
  })

  test('rewrites where the changes are unknown, or rows cannot be found by key', () => {
    expect(plan({}, { states: { account: { changes: undefined } } })).toEqual(ALL_OF_THE_HUB)
    expect(plan(renamed, { states: { account: { isRepairable: false } } })).toEqual(ALL_OF_THE_HUB)
    const states = { account: { changes: undefined } }
    expect(plan({}, { states, deletesSpareChildren: true })).toEqual(['rewrite account'])
  })

  test('rewrites where that is cheaper', () => {
    const changed = Array.from({ length: 900 }, () => ({ stored: ['1'], wanted: ['1'], columns: ['name'] }))
    const states = { invoice: { changes: { ...emptyDiff(), changed } } }
    expect(plan({}, { states })).toEqual(['rewrite invoice', 'rewrite line'])
  })

  test('moves the rows of a small hub back into order, and rewrites a small table where that is cheaper', () => {
    const states = { account: { order: 'movable' } }
    expect(plan(renamed, { states })).toEqual(['update account 1 name', 'reorder account'])
    expect(plan({ account: [[], ['2 b Bob']] }, { states })).toEqual(['delete account 2'])
    const small = { line: { order: 'movable', storedRows: 20, wantedRows: 20 } }
    expect(plan({ line: [['1 1 x'], []] }, { states: small })).toEqual(['rewrite line'])
    expect(plan(renamed, { states: { account: { order: 'fixed' } } })).toEqual(ALL_OF_THE_HUB)
  })
})

test('rows without a key are compared as a list', () => {
  const keyless = table('tag', [], {}, { key: [] })
  const compare = (wanted, stored) =>
    diffWithCached(
      { table: keyless, columns: keyless.columns },
      [...wanted].map((a) => [a]),
      [...stored].map((a) => [a]),
    )
  expect(compare('aab', 'aab')).toEqual(emptyDiff())
  expect(compare('aab', 'aba')).toEqual({ ...emptyDiff(), isReordered: true })
  expect(compare('aab', 'abb')).toEqual({ ...emptyDiff(), extra: [['b']], missing: [['a']] })
})
