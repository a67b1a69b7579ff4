import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import fc from 'fast-check'
import { afterAll, describe, expect, it } from 'vitest'
import { writeDataset } from '../../../src/engine/export/writers/index.js'
import { codecFor } from '../../../src/rows/values/codecs/index.js'
import { column, loadValues, table, TYPES } from '../../rows/values/support.js'
import { STORED, TRAPS } from './stored.js'

const folder = mkdtempSync(join(tmpdir(), 'writers-'))
afterAll(() => rmSync(folder, { recursive: true }))

const RUNS = { seed: Number(process.env.FUZZ_SEED ?? 7), numRuns: Number(process.env.FUZZ_RUNS ?? 60) }
const ENDINGS = {
  yaml: '.yml',
  json: '.json',
  xml: '.xml',
  'full-xml': '.xml',
  csv: '',
  tsv: '',
  xlsx: '.xlsx',
}
const USER_CODE = { tokens: { x: () => 'ran' }, matchers: { odd: () => true }, scripts: { py: () => 'ran' } }

const typeOf = (name) => TYPES[name] ?? { kind: 'enum', sql: 'enum', labels: TRAPS }
const content = fc
  .array(fc.constantFrom('text', 'text', 'text', ...Object.keys(STORED)), { minLength: 1, maxLength: 5 })
  .chain((types) =>
    fc.record({
      types: fc.constant(types),
      rows: fc.array(fc.tuple(...types.map((name) => fc.option(STORED[name], { freq: 4 }))), {
        maxLength: 5,
      }),
    }),
  )

let files = 0

/** Exports and loads, and expects the same values. Text, `json` and unscaled numbers must keep their very spelling. */
async function roundTrip(format, parts, options = {}, tellsWriter = true) {
  const path = join(folder, `${++files}${ENDINGS[format]}`)
  const exported = parts.map(({ name, columns, rows }) => ({
    name,
    columns,
    async *rows() {
      yield* [[], rows.slice(0, 2), rows.slice(2)]
    },
  }))
  await writeDataset(path, exported, {
    format,
    settings: tellsWriter ? { scripts: false, ...options } : undefined,
  })
  const loaded = new Map(
    await loadValues(
      path,
      parts.map(({ name, columns }) => table(name, columns)),
      options,
    ),
  )
  for (const { name, columns, rows } of parts) {
    const keyOf = (value, at) => {
      const { type } = columns[at]
      const isVerbatim = typeof value !== 'string' || ['json', 'numeric'].includes(type.sql)
      return isVerbatim ? value : codecFor(type, 'UTC').key(value)
    }
    expect(loaded.get(name)?.map((row) => row.map(keyOf))).toEqual(rows.map((row) => row.map(keyOf)))
  }
}

describe.each(Object.keys(ENDINGS))('export then load as %s', (format) => {
  it('gives back any values', async () => {
    const options = fc.record({
      timeZone: fc.constantFrom('UTC', 'America/St_Johns'),
      decimalSeparator: fc.constantFrom(undefined, ',', '.'),
      dateOrder: fc.constantFrom(undefined, 'MDY'),
    })
    const property = fc.asyncProperty(
      fc.array(content, { minLength: 1, maxLength: 3 }),
      options,
      (contents, options) => {
        const parts = contents.map(({ types, rows }, at) => ({
          name: `t${at}`,
          columns: types.map((name, index) => column(`c${index}`, typeOf(name))),
          rows,
        }))
        return roundTrip(format, parts, { ...options, ...USER_CODE })
      },
    )
    await fc.assert(property, RUNS)
  })

  it('gives back each trap, alone in a column, without being told of the options', async () => {
    const traps = TRAPS.filter((trap) => trap !== 'py://')
    const parts = traps.map((trap, at) => ({
      name: `t${at}`,
      columns: [column('c', TYPES.text)],
      rows: [[trap], [null]],
    }))
    await roundTrip(format, parts, USER_CODE, false)
  })

  // prettier-ignore
  const NAMES = [
    'Order', 'first name', 'größe', 'a.b', 'null', '123', 'true', '__proto__', 'constructor', 'table', 'column', 'row', 'name',
    'dataset', 'History', 'xmlns', '.hidden', '$include', '$x', '<<', '=a', '-a', 'a,b', 'a;b', 'a"b', "a'b", 'a&b', 'a: b', 'a/b',
    '#', '[x]', ' a', 'a\nb', 'a\tb', 'sep=;', '_x0041_', 'x'.repeat(63),
  ]
  it.each(NAMES)('keeps the name %j, or refuses it', async (name) => {
    const one = [column(name, TYPES.text)]
    for (const part of [
      { name, columns: [column('name', TYPES.text)], rows: [['a']] },
      { name, columns: [column('name', TYPES.text)], rows: [] },
      { name: 't', columns: one, rows: [['a'], [null]] },
      { name: 't', columns: [...one, column('b', TYPES.text)], rows: [['a', 'b']] },
    ]) {
      // Tables are looked up without their outer spaces, whatever the file.
      if (part.name !== part.name.trim()) continue
      await roundTrip(format, [part]).catch((error) => {
        if (error.code !== 'EXPORT_FAILED' || ['yaml', 'json', 'full-xml'].includes(format)) throw error
      })
    }
  })

  it('keeps a row of NULLs, whatever its first column', async () => {
    const parts = Object.keys(STORED).map((name) => ({
      name,
      columns: [column('c', typeOf(name))],
      rows: [[null]],
    }))
    await roundTrip(format, parts)
  })

  it('keeps columns that differ only in case', async () => {
    await roundTrip(format, [
      { name: 't', columns: [column('a', TYPES.int), column('A', TYPES.int)], rows: [['1', '2']] },
    ])
  })
})
