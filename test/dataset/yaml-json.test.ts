import { describe, expect, test } from 'vitest'
import { load, read, refusal, typed } from './files.js'

const cell = async (written) => (await read('a.yml', `t:\n  - c: ${written}\n`))[0][2][0]

describe('YAML', () => {
  test.each(['0123', '1.10', '0xAb', 'no', '2024-01-31', '9223372036854775807', 'regex:^a.*'])(
    'keeps %s',
    async (text) => {
      expect(await cell(text)).toBe(text)
    },
  )

  test.each([
    ['', null],
    ['~', null],
    ['NULL', null],
    ['"null"', 'null'],
    ['!!str null', 'null'],
    ["''", ''],
    ['|\n      a\n      b', 'a\nb\n'],
    ['!!binary Cv8=', typed('\\x0aff')],
    [
      '{ a: 1.10, b: [0123, True, "2", ~] }',
      { kind: 'nested', json: '{"a":1.10,"b":["0123",true,"2",null]}' },
    ],
    ['[1,\n      2]', { kind: 'nested', json: '[1,2]' }],
  ])('reads %j', async (written, expected) => expect(await cell(written)).toEqual(expected))

  test.each([
    '[null]',
    '[DAY,NOW]',
    '[now+1d 10:00]',
    '[!= 5]',
    '[]',
    '[[1], "]", {a: []} ]',
    '[ref:name=Ada]',
    '[contains: x]',
  ])('remembers how %s was written', async (written) =>
    expect((await cell(`${written} # ]`)).written).toBe(written),
  )

  test('has anchors, merge keys, hidden keys and several documents', async () => {
    const text =
      '$schema: x\n.a: &a { x: 1, y: 1 }\n.b: &b { y: 2, z: 2 }\nt:\n  - { <<: [*a, *b], x: 3 }\n  - *b\n---\nu:'
    expect(await read('a.yml', text)).toEqual([
      ['t', ['x', 'y', 'z'], ['3', '1', '2'], [undefined, '2', '2']],
      ['u', []],
    ])
  })

  test.each(['\n', '\r\n', '\r'])('knows the line of each cell, with %j', async (end) => {
    const [table] = await load(
      'a.yml',
      ['# cars', 't:', '  - a: 1', '    b:', '  - b: 2', '    a: 3'].join(end),
    )
    expect(table.place.line).toBe(2)
    expect(table.rows).toEqual([
      { cells: ['1', null], line: 3, cellLines: [3, 4] },
      { cells: ['3', '2'], line: 5, cellLines: [6, 5] },
    ])
  })

  test.each([
    ['t:\n  - c: [BASE64]YWJj', '[BASE64]YWJj'],
    ['t:\n  - c: [> 5]', '[> 5]'],
    ['t:\n  - c: @ada', '@ada'],
    ['t:\n  - { c: [> 5], d: 1 }', '[> 5]'],
  ])('says to quote %j', async (text, token) => {
    const message = await refusal('a.yml', text)
    expect(message).toMatch(/^DATASET_MALFORMED a.yml:2: This is not valid YAML: /)
    expect(message).toContain(`Put the value in quotes: '${token}'`)
  })

  test.each([
    ['t:\nt:', 'a.yml:2: "t" is named twice. Merge the two, or remove one.'],
    [
      't:\n  id: 1',
      'a.yml:1: Table "t" must be a list of rows, as in "- id: 1". If it is a template, name it ".t".',
    ],
    ['t:\n  - 1', 'a.yml:2: A row of table "t" must name its columns, as in "- id: 1".'],
    ['car', 'a.yml:1: A dataset names each table and then lists its rows, as in "car:" above "- id: 1".'],
    ['$includes: a', 'a.yml:1: "$includes" is not a known key. Did you mean "$include"?'],
    [
      't: &a [*a]',
      'a.yml:1: The alias "*a" has no anchor that ends before it. If it is text, put it in quotes.',
    ],
    ['t:\n  - c: !x y', 'a.yml:2: The YAML tag "!x" is not supported. If it is text, put it in quotes.'],
  ])('refuses %j', async (text, message) =>
    expect(await refusal('a.yml', text)).toBe(`DATASET_MALFORMED ${message}`),
  )

  test('limits what aliases add, in size and in depth', async () => {
    const chain = (length, items) =>
      Array.from(
        { length },
        (_, at) => `.k${at}: &k${at} [${at ? Array(items).fill(`*k${at - 1}`) : 'x'}]`,
      ).join('\n')
    expect(await refusal('a.yml', chain(30, 9))).toMatch(
      /^LIMIT_EXCEEDED a.yml:\d+: Aliases or entities .* 64 MB/,
    )
    expect(await refusal('a.yml', chain(200, 1))).toMatch(/^LIMIT_EXCEEDED a.yml:\d+: The nesting/)
  })

  test('limits rows that are small only on disk', async () => {
    const wide = (length) => `t:\n- {${Array.from({ length }, (_, at) => `c${at}: 1`)}}\n`
    expect(await refusal('a.yml', wide(4097))).toContain('limit of 4,096 columns')
    expect(await refusal('a.yml', wide(4000) + '- c0: 1\n'.repeat(13_000))).toContain(
      'limit of 50,000,000 cells',
    )
  })
})

describe('JSON', () => {
  test('keeps numbers as written', async () => {
    const text =
      '{"$schema": "x", "t": [{"a": 12345678901234567890.10, "b": "\\u00e9\\"", "c": null, "d": [1.0, {"e": true}]}]}'
    expect(await read('a.json', text)).toEqual([
      [
        't',
        [...'abcd'],
        ['12345678901234567890.10', 'é"', null, { kind: 'nested', json: '[1.0,{"e":true}]' }],
      ],
    ])
  })

  test.each(['[]', '[{}]', 'null'])('takes %s for an empty table', async (rows) => {
    expect(await read('a.json', `{"t": ${rows}}`)).toEqual([['t', []]])
  })

  test.each([
    ['{"t": [\n{"a": 1,}]}', '2: This is not valid JSON: expected a name in double quotes but found "}]}".'],
    ['{"t": [', '1: This is not valid JSON: expected a value but found the end of the text.'],
    ['{"t\n": []}', '1: This is not valid JSON: a string is not closed on its line.'],
    [
      '{"C:\\data": []}',
      '1: This is not valid JSON: a string has an unknown escape. Write a backslash as \\\\.',
    ],
    ['{"t": [],\n"t": []}', '2: "t" is named twice. Merge the two, or remove one.'],
  ])('refuses %j', async (text, message) =>
    expect(await refusal('a.json', text)).toBe(`DATASET_MALFORMED a.json:${message}`),
  )
})

test.each(['a.yml', 'a.json'])('%s limits nesting, and takes __proto__ for a name', async (name) => {
  expect(await refusal(name, '['.repeat(100_000))).toBe(
    `LIMIT_EXCEEDED ${name}:1: The nesting is deeper than the limit of 100 levels. Flatten it.`,
  )
  expect(await read(name, '{"__proto__": [{"__proto__": {"__proto__": 1}}]}')).toEqual([
    ['__proto__', ['__proto__'], [{ kind: 'nested', json: '{"__proto__":1}' }]],
  ])
})

test('an empty file is a dataset in YAML but not in JSON', async () => {
  expect(await read('a.yml', '')).toEqual([])
  expect(await read('a.json', '{}')).toEqual([])
  expect(await refusal('a.json', '\n')).toContain('a.json: The JSON is empty.')
})
