import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { Ajv } from 'ajv'
import ts from 'typescript'
import { afterAll, describe, expect, it } from 'vitest'
import { describeSchema } from '../../../src/entry/describe/index.js'
import { column, loadValues, table, TYPES } from '../../rows/values/support.js'

const folder = mkdtempSync(join(tmpdir(), 'describe-'))
afterAll(() => rmSync(folder, { recursive: true }))

const id = column('id', TYPES.int, { nullable: false, counter: 'ids' })
const car = table(
  'car',
  [
    id,
    column('owner_id', TYPES.int),
    column('model', TYPES.text, { nullable: false, default: { sql: "'*/'", volatile: false } }),
    column('mood', TYPES.mood),
    column('extras', TYPES.jsonb),
  ],
  {
    key: ['id'],
    foreignKeys: [{ name: 'fk', columns: ['owner_id'], parent: '"owner"', parentColumns: ['id'] }],
  },
)
const ODD_NAMES = ['first name', '1st', 'a-->b', 'a"b', 'a(b', 'größe', '__proto__', 'constructor']
const TABLES = [
  car,
  table('owner', [id]),
  table('car', [column('at', TYPES.zoned)], { id: 'audit.car', schema: 'audit', label: 'audit.car' }),
  table(
    'every',
    Object.entries(TYPES).map(([name, type]) => column(name, type)),
  ),
  table(
    'odd',
    ODD_NAMES.map((name) => column(name, TYPES.text)),
  ),
  ...['2 -- fast', 'Owner_', 'dataset'].map((name) => table(name, [id])),
]

describe('JSON Schema', () => {
  const schema = JSON.parse(describeSchema(TABLES, 'json-schema'))
  const isValid = new Ajv({
    allowUnionTypes: true,
    allowMatchingProperties: true,
    ownProperties: true,
  }).compile(schema)

  it.each([
    [{ car: [{ id: 1, mood: 'ok', extras: { a: 1 } }], owner: null }, true],
    [{ car: [{ id: ['row'], mood: '[any]', 'Owner Id': null }] }, true],
    [{ $schema: 'a.json', $include: ['a.yml'], '.anchors': 1, 'public.OWNER': [{ ID: 1 }] }, true],
    [{ 'audit.car': [{ at: '[now]' }], odd: [{ first_name: 'a', 'A(B': 'b' }] }, true],
    [{ cars: [] }, false],
    [{ car: [{ modle: 'a' }] }, false],
    [{ OWNER: [{ model: 'a' }] }, false],
    [{ 'audit.car': [{ id: 1 }] }, false],
    [{ car: { id: 1 } }, false],
    [{ car: [{ model: { a: 1 } }] }, false],
  ])('%j is valid: %s', (dataset, verdict) => {
    expect(isValid(dataset)).toBe(verdict)
  })

  it('describes columns and offers values', () => {
    expect(schema.definitions.table1.items.properties).toMatchObject({
      id: { description: 'integer, key, not null, generated' },
      owner_id: { description: 'integer, refers to owner.id' },
      mood: { examples: ['sad', 'ok', 'happy', '[null]', '[default]'] },
    })
  })
})

describe('DTD', () => {
  const dtd = describeSchema(TABLES, 'dtd')

  it('gives a flat XML file its columns', async () => {
    writeFileSync(join(folder, 'shop.dtd'), dtd)
    writeFileSync(
      join(folder, 'a.xml'),
      '<!DOCTYPE dataset SYSTEM "shop.dtd"><dataset><car id="1" model="a"/></dataset>',
    )
    expect(await loadValues('a.xml', [car], { datasets: folder })).toEqual([
      ['car', [['1', null, 'a', null, null]]],
    ])
  })

  it('notes the names that XML cannot spell, in comments that stay whole', () => {
    expect(dtd).toContain('  first_name CDATA #IMPLIED\n')
    expect(dtd).toContain('<!-- Flat XML cannot name the column "1st". -->')
    expect(dtd.replace(/^<!--|-->$/gm, '')).not.toContain('--')
    expect(describeSchema([], 'dtd')).toBe('<!ELEMENT dataset EMPTY>\n')
  })
})

it('the TypeScript compiles, takes good datasets and refuses bad ones', () => {
  const file = join(folder, 'schema.ts')
  const uses = `
    export const good: Dataset = {
      car: [{ id: null, owner_id: '[ref:id=1]', mood: 'ok', extras: { a: [1] } }, { mood: 'regex:s.*' }],
      'audit.car': [{ at: new Date() }],
      every: [{ bigint: 1n, numeric: '1.10', flag: true, set: ['a'], bytea: new Uint8Array(1), ints: [1] }],
      odd: [{ 'first name': 'a' }, { constructor: 'a' }],
    }
    export const source: Record<string, readonly Record<string, unknown>[] | undefined> = good
    // @ts-expect-error
    export const table: Dataset = { cars: [] }
    // @ts-expect-error
    export const column: CarRow = { modle: 'a' }
    // @ts-expect-error
    export const label: CarRow = { mood: 'hapy' }
    // @ts-expect-error
    export const number: CarRow = { id: 'one' }
    // @ts-expect-error
    export const required: CarRow = { model: null }`
  writeFileSync(file, describeSchema(TABLES, 'typescript') + uses)
  const options = {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    types: [],
    lib: ['lib.es5.d.ts'],
    target: ts.ScriptTarget.ES2022,
  }
  const faults = ts.getPreEmitDiagnostics(ts.createProgram([file], options))
  expect(faults.map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n'))).toEqual([])
})
