import fc from 'fast-check'
import { expect, test } from 'vitest'
import { decodeText } from '../../src/dataset/decode.js'
import { parseControl } from '../../src/dataset/formats/control-file.js'
import { parseCsv } from '../../src/dataset/formats/csv.js'
import { Dtd } from '../../src/dataset/formats/dtd.js'
import { parseJson } from '../../src/dataset/formats/json.js'
import { jsonOf } from '../../src/dataset/formats/tree.js'
import { CucumberDbError } from '../../src/errors.js'
import { folderOf } from './files.js'

const RUNS = { seed: 20240131, numRuns: 3000 }
const place = { file: 'a', line: 1 }
const DTD =
  '<!ELEMENT dataset (t*)><!-- c --><!ENTITY % p "b CDATA #IMPLIED"><!ENTITY e "x&#65;"><!ATTLIST t a (x|y) "&e;" %p;>'
const document = (type) => (text, loader) => loader.parse(text, place, type)

const PARSERS = [
  [
    'YAML',
    '.d: &d {a: 1}\nt:\n  - <<: *d\n    b: [x, {y: "z"}]\n    c: !!binary YQ==\n    d: |\n      e\n',
    document('yaml'),
  ],
  [
    'a YAML descriptor',
    '$ranges:\n  t: {dataRange: criteria, criteria: a, relatedTables: {o: p}, columns: [a]}',
    document('yaml'),
  ],
  ['JSON', '{"t": [{"a": -1.5e3, "b": "x\\n", "c": [null, {"d": true}]}]}', document('json')],
  [
    'flat XML',
    `<?xml version="1.0"?><!DOCTYPE dataset [${DTD}]><dataset><t a="&e;"/></dataset>`,
    document('xml'),
  ],
  [
    'full XML',
    '<dataset><table name="t"><column>a</column><row><value>1</value></row></table></dataset>',
    document('xml'),
  ],
  [
    'an XML descriptor',
    '<dataset><table name="t"><relatedTable sqlId="o" alias="p"/><columns><column>a</column></columns></table></dataset>',
    document('xml'),
  ],
  ['a DTD', DTD, (text) => new Dtd().read(text, place)],
  ['CSV', 'sep=,\nTitle\na,b,\n1,"x""\ny",\r\n,null', (text) => parseCsv(text, 't', 'a', 'rfc')],
  ["DbUnit's CSV", 'a, b\n1, "x\\"y"\nz\\\\,null', (text) => parseCsv(text, 't', 'a', 'dbunit')],
  [
    'a control file',
    `OPTIONS (SKIP=1) LOAD DATA INFILE 'a' INTO TABLE s.t FIELDS TERMINATED BY X'09' (a CHAR(1), b "c") --d`,
    (text) => parseControl(text, place),
  ],
]

async function endsWell(work) {
  try {
    await work()
  } catch (error) {
    if (!(error instanceof CucumberDbError)) throw error
  }
}

const MARKS = [...'"\'\\,;:&*%#!?<>[]{}()=|-. \t\r\n\0a1']

function mangled(sample) {
  const at = fc.nat(sample.length)
  const piece = fc.oneof(
    fc.constantFrom('', ...MARKS),
    fc.string({ unit: 'binary', maxLength: 2 }),
    at.map((from) => sample.slice(from, from + 12)),
  )
  return fc
    .array(fc.tuple(at, fc.nat(4), piece), { minLength: 1, maxLength: 4 })
    .map((edits) =>
      edits.reduce(
        (text, [from, cut, added]) => text.slice(0, from) + added + text.slice(from + cut),
        sample,
      ),
    )
}

test.each(PARSERS)('%s, mangled, gives a result or one of our errors', async (_, sample, parse) => {
  const { loader } = folderOf({})
  await parse(sample, loader)
  await fc.assert(
    fc.asyncProperty(mangled(sample), (text) => endsWell(() => parse(text, loader))),
    RUNS,
  )
})

test.each(PARSERS)('%s gets through long runs of one mark', async (_, sample, parse) => {
  const { loader } = folderOf({})
  for (const mark of [...MARKS, '[]', 'a,', ': ', '<?', '&a', '""']) {
    for (const at of [0, sample.length >> 1, sample.length]) {
      await endsWell(() => parse(sample.slice(0, at) + mark.repeat(100_000) + sample.slice(at), loader))
    }
  }
})

test('any bytes decode or are refused', async () => {
  await fc.assert(
    fc.asyncProperty(fc.uint8Array(), (bytes) => endsWell(() => decodeText(Buffer.from(bytes), 'a'))),
    RUNS,
  )
})

test('JSON reads as JSON.parse reads it', () => {
  const agrees = (text) => {
    expect(JSON.parse(jsonOf(parseJson(text, place)[0]))).toEqual(JSON.parse(text))
  }
  fc.assert(fc.property(fc.json({ stringUnit: 'binary' }), agrees), RUNS)
})

test('CSV gives back the values that were written, whatever the delimiter', () => {
  const value = fc.string({ unit: fc.constantFrom(...'ab1 ,;|\t"\n\r'), minLength: 1, maxLength: 5 })
  const rows = fc.array(fc.tuple(fc.constantFrom('x', '1'), value, value), { maxLength: 5 })
  const agrees = (written, delimiter) => {
    const field = (text) =>
      text.includes(delimiter) || /["\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text
    const text = [['a', 'b', 'c'], ...written].map((row) => row.map(field).join(delimiter)).join('\n')
    expect(parseCsv(text, 't', 'a', 'rfc').rows.map(({ cells }) => cells)).toEqual(written)
  }
  fc.assert(fc.property(rows, fc.constantFrom(',', ';', '\t'), agrees), RUNS)
})
