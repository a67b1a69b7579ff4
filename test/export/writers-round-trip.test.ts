import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import fc from 'fast-check'
import { afterAll, describe, expect, it } from 'vitest'
import { writeDataset } from '../../src/export/writers/index.js'
import { codecFor } from '../../src/values/codecs/index.js'
import { column, loadValues, table, TYPES } from '../values/support.js'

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

// prettier-ignore
const TRAPS = [
  '', ' ', '\t', '\r', '\n', '\r\n', '\0', '\x01', '\x1a', '\x7f', '\x85', '\u00a0', '\u2028', '\ufeff', '\ufffd', '\uffff',
  'null', 'NULL', 'Null', '~', 'true', 'no', '0123', '1.10', '1,234', '1.234', '1e5', '03/04/2024', '2024-01-31',
  '[null]', '[empty]', '[default]', '[any]', '[> 5]', '[1 +- 2]', '[x]', '[x:1]', '[odd]', '[now]', '[row]', '[uuid]',
  '[DAY,NOW]', '[var:a]', '[var:', '[text:a]', '[BASE64]YQ==', '[FILE]a', '[TEXT]', '[UNIX_TIMESTAMP]', '[', ']',
  'js:1', 'groovy:1', 'py:1', 'py://', 'regex:a', '=1+1', '+1', '-1', '@a', '\\x0a', '\\', '"', "'", ',', ';', '|', 'sep=;',
  '#', ': ', '- ', '&amp;', '<a>', ']]>', '<![CDATA[', '_x000D_', '#N/A', '{a}', '*a', '!', '%', '---', '<<', 'é', '😀', 'a',
]
const text = fc.oneof(
  {
    weight: 5,
    arbitrary: fc
      .array(fc.constantFrom(...TRAPS), { minLength: 1, maxLength: 3 })
      .map((parts) => parts.join('')),
  },
  { weight: 1, arbitrary: fc.string({ unit: 'binary', maxLength: 6 }) },
)
const digits = (pattern) => fc.stringMatching(pattern)
const fraction = digits(/^(\.[0-9]{0,5}[1-9])?$/)
const moment = fc
  .date({ min: new Date('0001-01-01Z'), max: new Date('9999-12-30Z'), noInvalidDate: true })
  .map((date) => date.toISOString().slice(0, 19).replace('T', ' '))
const joined = (...parts) =>
  fc
    .tuple(...parts.map((part) => (typeof part === 'string' ? fc.constant(part) : part)))
    .map((all) => all.join(''))
const or = (arbitrary, ...more) => fc.oneof(arbitrary, arbitrary, fc.constantFrom(...more))
const clock = joined(
  moment.map((time) => time.slice(11)),
  fraction,
)
const hex = (size) => fc.uint8Array(size).map((bytes) => `\\x${Buffer.from(bytes).toString('hex')}`)
const json = or(
  fc
    .oneof(fc.jsonValue({ maxDepth: 2 }), text, fc.array(text), fc.dictionary(text, text))
    .map((value) => JSON.stringify(value)),
  ...['null', '[null]', '[true]', '[1,"+-2"]', '[]', '{}', '{"n": 12345678901234567890.10}', ' 1 ', '-1'],
)
// As PostgreSQL does, this quotes an element only where it must.
const element = (item) =>
  item === null
    ? 'NULL'
    : /^$|^null$|[{},"\\ \t-\r]/i.test(item)
      ? `"${item.replace(/["\\]/g, '\\$&')}"`
      : item
const arrayOf = (items) =>
  fc.array(fc.option(items), { maxLength: 3 }).map((all) => `{${all.map(element).join(',')}}`)

/** What a server sends for each type. */
const STORED = {
  text,
  other: text,
  char: fc.constantFrom('a    ', '     ', ' a   ', 'null '),
  boolean: fc.constantFrom('t', 'f'),
  flag: fc.constantFrom('0', '1', '-5'),
  int: or(fc.integer().map(String), '00042'),
  bigint: fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n).map(String),
  numeric: or(
    digits(/^-?[1-9][0-9]{0,20}(\.[0-9]{1,20})?$/),
    '1.234',
    '1.000',
    '0.0000001',
    'NaN',
    '-Infinity',
  ),
  money: digits(/^-?[1-9][0-9]{0,2}\.[0-9]{2}$/),
  real: or(fc.float().map(String), '0.1', '1.234', '1e+20'),
  double: or(fc.double().map(String), '-0', '1.234', '1e-07', '0.30000000000000004'),
  date: or(
    moment.map((time) => time.slice(0, 10)),
    '-infinity',
    '0044-03-15 BC',
    '0000-00-00',
    '294276-01-01',
  ),
  time: or(clock, '24:00:00', '10:00:00.500000'),
  timetz: joined(clock, fc.constantFrom('+00', '-03:30', '+14')),
  duration: or(clock, '-838:59:59.000000', '100:00:00'),
  timestamp: or(joined(moment, fraction), 'infinity', '2024-03-31 02:30:00.000000', '0044-03-15 10:00:00 BC'),
  zoned: or(joined(moment, fraction, fc.constantFrom('', '+00')), '-infinity', '0044-03-15 10:00:00+00 BC'),
  interval: fc.constantFrom(
    '00:00:00',
    '-1 days +02:03:04.5',
    '1 year 2 mons',
    '-00:00:00.000001',
    'P-1Y-2M3DT-4H',
    'PT0S',
  ),
  json,
  jsonb: json,
  texts: or(arrayOf(text), '{{a,b},{c,d}}', '[0:1]={a,b}'),
  moments: arrayOf(joined(moment, '+00')),
  documents: arrayOf(json),
  set: fc.constantFrom('', 'a', 'a,c'),
  uuid: fc.uuid(),
  bytea: hex({ maxLength: 5 }),
  binary16: hex({ minLength: 16, maxLength: 16 }),
  bit8: digits(/^[01]{8}$/),
  varbit: digits(/^[01]{0,9}$/),
  labels: fc.constantFrom(...TRAPS),
}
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
