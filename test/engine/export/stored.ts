import fc from 'fast-check'

// prettier-ignore
export const TRAPS = [
  '', ' ', '\t', '\r', '\n', '\r\n', '\0', '\x01', '\x1a', '\x7f', '\x85', '\u00a0', '\u2028', '\ufeff', '\ufffd', '\uffff',
  'null', 'NULL', 'Null', '~', 'true', 'no', '0123', '1.10', '1,234', '1.234', '1e5', '03/04/2024', '2024-01-31',
  '[null]', '[empty]', '[default]', '[any]', '[> 5]', '[1 +- 2]', '[x]', '[x:1]', '[odd]', '[now]', '[row]', '[uuid]',
  '[DAY,NOW]', '[var:a]', '[var:', '[text:a]', '[BASE64]YQ==', '[FILE]a', '[TEXT]', '[UNIX_TIMESTAMP]', '[', ']',
  'js:1', 'groovy:1', 'py:1', 'py://', 'regex:a', '=1+1', '+1', '-1', '@a', '\\x0a', '\\', '"', "'", ',', ';', '|', 'sep=;',
  '#', ': ', '- ', '&amp;', '<a>', ']]>', '<![CDATA[', '_x000D_', '#N/A', '{a}', '*a', '!', '%', '---', '<<', 'é', '😀', 'a',
]
export const text = fc.oneof(
  {
    weight: 5,
    arbitrary: fc
      .array(fc.constantFrom(...TRAPS), { minLength: 1, maxLength: 3 })
      .map((parts) => parts.join('')),
  },
  { weight: 1, arbitrary: fc.string({ unit: 'binary', maxLength: 6 }) },
)
export const digits = (pattern) => fc.stringMatching(pattern)
export const fraction = digits(/^(\.[0-9]{0,5}[1-9])?$/)
export const moment = fc
  .date({ min: new Date('0001-01-01Z'), max: new Date('9999-12-30Z'), noInvalidDate: true })
  .map((date) => date.toISOString().slice(0, 19).replace('T', ' '))
export const joined = (...parts) =>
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
export const arrayOf = (items) =>
  fc.array(fc.option(items), { maxLength: 3 }).map((all) => `{${all.map(element).join(',')}}`)

/** What a server sends for each type. */
export const STORED = {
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
