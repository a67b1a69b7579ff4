import { bind } from '../../../src/rows/bind/bind.js'
import { settingsFrom } from '../../../src/config/settings.js'
import { DatasetLoader } from '../../../src/dataset/loader.js'
import { ManagedSchema } from '../../../src/rows/schema/managed-schema.js'
import { codecFor } from '../../../src/rows/values/codecs/index.js'

const type = (kind, sql, more = {}) => ({ kind, sql, ...more })
const text = type('text', 'text')
const zoned = type('timestamp', 'timestamptz', { precision: 6, zoned: true })
const bytea = type('binary', 'bytea')
const int = type('integer', 'integer', { min: '-2147483648', max: '2147483647' })
const jsonb = type('json', 'jsonb')

/** Column types by name, as the dialects report them. */
export const TYPES = {
  text,
  zoned,
  bytea,
  int,
  jsonb,
  json: type('json', 'json'),
  boolean: type('boolean', 'boolean'),
  flag: type('integer', 'tinyint(1)', { min: '-128', max: '127', flag: true }),
  bigint: type('integer', 'bigint', { min: '-9223372036854775808', max: '9223372036854775807' }),
  numeric: type('decimal', 'numeric'),
  money: type('decimal', 'numeric(5,2)', { precision: 5, scale: 2 }),
  real: type('float', 'real', { bytes: 4 }),
  double: type('float', 'double precision', { bytes: 8 }),
  varchar: type('text', 'varchar(3)', { maxChars: 3, refusesNul: true }),
  char: type('text', 'char(5)', { maxChars: 5, padded: true }),
  date: type('date', 'date'),
  time: type('time', 'time', { precision: 6 }),
  timetz: type('time', 'timetz', { precision: 6, zoned: true }),
  duration: type('time', 'time(6)', { precision: 6, duration: true }),
  timestamp: type('timestamp', 'timestamp', { precision: 6, zoned: false }),
  seconds: type('timestamp', 'timestamp(0)', { precision: 0, zoned: false }),
  interval: type('interval', 'interval', { precision: 6 }),
  texts: type('array', 'text[]', { element: text }),
  ints: type('array', 'integer[]', { element: int }),
  moments: type('array', 'timestamptz[]', { element: zoned }),
  documents: type('array', 'jsonb[]', { element: jsonb }),
  mood: type('enum', 'mood', { labels: ['sad', 'ok', 'happy'] }),
  set: type('set', 'set', { labels: ['a', 'b', 'c'] }),
  uuid: type('uuid', 'uuid'),
  binary16: type('binary', 'binary(16)', { maxBytes: 16, padded: true }),
  bit8: type('bit', 'bit(8)', { length: 8, numeric: true }),
  varbit: type('bit', 'varbit', { varying: true }),
  other: type('other', 'inet'),
}

export const NOW = Date.parse('2024-01-31T13:45:10.123Z')

export function column(name, type, more = {}) {
  return { name, type, nullable: true, ...more }
}

export function table(name, columns, more = {}) {
  const empty = { key: [], uniqueKeys: [], foreignKeys: [], triggers: [], counters: [] }
  return { id: `"${name}"`, schema: 'public', name, label: name, kind: 'table', columns, ...empty, ...more }
}

export function contextFor(tables, { purpose = 'seed', vars = {}, whenLive, ...options } = {}) {
  const settings = settingsFrom(options)
  const schema = ManagedSchema.of(
    { dialect: 'postgres', database: 'test', quoting: {}, embedded: false, tables, counters: [] },
    settings,
  )
  return {
    schema,
    settings,
    loader: new DatasetLoader(settings),
    now: settings.now ?? NOW,
    vars,
    purpose,
    whenLive,
  }
}

/** The values of a file's rows, by table name. */
export async function loadValues(path, tables, options = {}) {
  const context = contextFor(tables, options)
  return bind(await context.loader.load(path), context).map((bound) => {
    const { name, columns } = context.schema.byId(bound.table)
    return [
      name,
      bound.rows.map(({ values }) => columns.map((each) => values[bound.columns.indexOf(each.name)])),
    ]
  })
}

/** One cell, read as row 1 of column "c" in table "car", line 2 of cars.yml. */
export function readCell(cell, type, { column: more, ...options } = {}) {
  const context = contextFor([table('car', [column('c', type, more)])], options)
  const data = {
    name: 'car',
    place: { file: 'cars.yml', line: 1 },
    columns: ['c'],
    rows: [{ cells: [cell], line: 2 }],
  }
  return bind([data], context)[0].rows[0].values[0]
}

/** The code and message of the error that a cell gives, without the part that names the column. */
export function refusalOf(cell, type, options) {
  try {
    return `read as ${JSON.stringify(readCell(cell, type, options))}`
  } catch (error) {
    return `${error.code} ${error.message.replace(/In table .*?, column "c" \(.*?\): /, '')}`
  }
}

/** Whether an expected cell accepts the server's text. */
export function accepts(cell, type, actual, options = {}) {
  const expected = readCell(cell, type, { purpose: 'expect', ...options })
  if (expected?.kind === 'matcher') return expected.test(actual)
  if (expected === null || actual === null) return expected === actual
  const { key } = codecFor(type, options.timeZone ?? 'UTC')
  return key(expected) === key(actual)
}
