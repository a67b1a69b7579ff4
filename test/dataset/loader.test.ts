import { rmSync, symlinkSync, truncateSync } from 'node:fs'
import { join, relative } from 'node:path'
import { describe, expect, test } from 'vitest'
import { DatasetLoader } from '../../src/dataset/loader.js'
import { folderOf, plain, refusal, typed } from './files.js'

const CAR = 'car: [{ id: 1 }]'
const names = (dataset) => dataset.map(({ name }) => name)

describe('lookup', () => {
  test.each(['shop/Cars.YML', 'shop/Cars', 'SHOP/cars.yml', 'shop\\cars'])('finds %s', async (name) => {
    const { loader, shown } = folderOf({ 'shop/Cars.YML': CAR })
    const [table] = await loader.load(name)
    expect(table.place.file.toLowerCase()).toBe(`${shown}/shop/cars.yml`.toLowerCase())
  })

  test('takes the first folder that has the name, or an absolute path', async () => {
    const [first, second] = [folderOf({ 'a.yml': 'one:' }), folderOf({ 'a.yml': 'two:', 'b.yml': 'three:' })]
    const loader = new DatasetLoader({ datasets: [first.folder, second.folder], formats: {} })
    expect(names(await loader.load(['a', 'b', join(second.folder, 'a.yml')]))).toEqual([
      'one',
      'three',
      'two',
    ])
  })

  test.each([
    [
      'cars',
      'AMBIGUOUS_NAME The dataset "cars" could be any of "cars.yml", "cars.json". Write its name in full.',
    ],
    ['crs.yml', 'DATASET_NOT_FOUND There is no dataset "crs.yml" in "datasets". Did you mean "cars.yml"?'],
    ['owners', 'DATASET_NOT_FOUND There is no dataset "owners" in "datasets". Did you mean "old/owners"?'],
    [
      'a.sql',
      'DATASET_MALFORMED a.sql: This is an SQL script, not a dataset. Run it with the step: the SQL script "…".',
    ],
  ])('refuses %s', async (name, message) => {
    const { loader, failure } = folderOf({
      'cars.yml': CAR,
      'cars.json': '{}',
      'old/owners.yml': '',
      'a.sql': '',
    })
    expect(await failure(() => loader.load(name))).toBe(message)
  })

  test('reads a script', () => {
    const { loader, shown } = folderOf({ 'fill.sql': '\ufeffselect 1' })
    expect(loader.text('fill')).toEqual({ file: `${shown}/fill.sql`, text: 'select 1' })
  })

  test.each([
    ['big.csv', 128, 'Split it.'],
    ['big.yml', 64, 'Split it, or use CSV.'],
  ])('refuses %s unread', async (name, megabytes, remedy) => {
    const { loader, folder, failure } = folderOf({ [name]: '' })
    truncateSync(join(folder, name), megabytes * 2 ** 20 + 1)
    expect(await failure(() => loader.load(name))).toBe(
      `LIMIT_EXCEEDED ${name}: The file is larger than the limit of ${megabytes} MB. ${remedy}`,
    )
  })

  test('lists datasets but not their parts', () => {
    const { loader, folder } = folderOf({
      'a.yml': "doc: [{ body: '[INCLUDE]body.json' }]",
      'body.json': '[]',
      'a.dtd': '',
      'a.sql': '',
      '~$book.xlsx': '',
      'loader/tables.lst': 'car',
      'loader/car.ctl': "LOAD DATA INFILE 'car.csv'",
      'loader/car.csv': '',
      'plain/car.csv': '',
      'range.xml': '<dataset><table name="car"><fileName>rows/car.csv</fileName></table></dataset>',
      'range.yml': '$ranges:\n  owner: { fileName: rows/owner.csv }',
      'rows/car.csv': '',
      'rows/owner.csv': '',
      'unit/table-ordering.txt': 'car',
      'unit/car.csv': '',
    })
    const listed = loader.list().map((path) => relative(folder, path))
    expect(listed).toEqual(['a.yml', 'loader', join('plain', 'car.csv'), 'range.xml', 'range.yml', 'unit'])
  })
})

describe('includes', () => {
  test('come first, are found beside the file, and load once even in a loop', async () => {
    const { loader, folder } = folderOf({
      'sub/a.yml': '$include: [b, base]\na:',
      'sub/b.json': '{"$include": ["base.yml", "a"], "b": []}',
      'base.yml': 'base:',
    })
    symlinkSync(join(folder, 'base.yml'), join(folder, 'link.yml'))
    expect(names(await loader.load(['sub/a', 'base', 'link']))).toEqual(['base', 'b', 'a'])
  })

  test('name the line of a missing file', async () => {
    expect(await refusal('a.yml', '$include:\n  - b.yml')).toMatch(
      /^DATASET_NOT_FOUND a.yml:2: There is no dataset "b.yml"/,
    )
  })

  test('are limited in depth', async () => {
    const chain = Object.fromEntries(
      Array.from({ length: 40 }, (_, at) => [`${at}.yml`, `$include: ${at + 1}`]),
    )
    expect(await refusal('0.yml', '', chain)).toBe(
      'LIMIT_EXCEEDED 32.yml:1: Includes are nested deeper than the limit of 32 files. Flatten them.',
    )
  })
})

describe('the cache', () => {
  test('gives the same tables to every library, also at once and after a neighbour changed', async () => {
    const { loader, folder, write } = folderOf({ 'car.csv': 'id\n1' })
    const other = new DatasetLoader({ datasets: [folder], formats: {} })
    const [[first], [second]] = await Promise.all([loader.load('car'), other.load('car.csv')])
    expect(second).toBe(first)
    write('owner.csv', 'id')
    expect((await other.load('car'))[0]).toBe(first)
  })

  test('sees every rewrite of the same size, however quick', async () => {
    const { loader, write } = folderOf({})
    for (let id = 100; id < 400; id++) {
      write('car.csv', `id\n${id}`)
      expect(plain(await loader.load('car'))).toEqual([['car', ['id'], [String(id)]]])
    }
  })

  test('sees a change in whatever the tables were read from', async () => {
    const { loader, write, folder } = folderOf({
      'a.xml': '<!DOCTYPE dataset SYSTEM "a.dtd"><dataset><t/></dataset>',
      'a.dtd': '<!ATTLIST t x CDATA #IMPLIED>',
      'f/car.csv': 'id\n"null"',
      'f/gone.csv': 'id',
    })
    expect(plain(await loader.load(['a', 'f']))).toEqual([
      ['t', ['x']],
      ['car', ['id'], ['null']],
      ['gone', ['id']],
    ])
    write('a.dtd', '<!ATTLIST t y CDATA #IMPLIED>')
    rmSync(join(folder, 'f/gone.csv'))
    write('f/table-ordering.txt', 'car')
    expect(plain(await loader.load(['a', 'f']))).toEqual([
      ['t', ['y']],
      ['car', ['id'], [null]],
    ])
  })
})

describe('objects of tables', () => {
  test('keep the type of each value', async () => {
    const row = {
      a: '[now]',
      b: 2n ** 63n,
      c: true,
      d: new Date(0),
      e: Buffer.from([10]),
      f: { g: [1n, 'x'] },
      h: null,
    }
    const dataset = await folderOf({}).loader.load({ car: [row, { i: 1.5, a: undefined }], owner: null })
    expect(plain(dataset)).toEqual([
      [
        'car',
        [...'abcdefhi'],
        [
          '[now]',
          ...['9223372036854775808', 'true', '1970-01-01T00:00:00.000Z', '\\x0a'].map(typed),
          { kind: 'nested', json: '{"g":[1,"x"]}' },
          null,
        ],
        [...Array(7), typed('1.5')],
      ],
      ['owner', []],
    ])
    expect(dataset[0].place).toEqual({ file: 'the given rows' })
  })

  const loop = {}
  loop.self = loop
  test.each([
    [{ car: { id: 1 } }, 'the given rows: Table "car" must be a list of rows'],
    [{ car: [{}, 5] }, 'the given rows:2: A row of table "car" must be an object'],
    [{ car: [{ id: new Map() }] }, 'Column "id" has a value that cannot be stored (Map).'],
    [{ car: [{ at: new Date(NaN) }] }, 'cannot be stored (invalid Date).'],
    [{ car: [loop] }, 'deeper than the limit of 100 levels'],
    [undefined, 'A dataset is an object of tables'],
  ])('refuse mistake %#', async (source, message) => {
    await expect(folderOf({}).loader.load(source)).rejects.toThrow(message)
  })
})

test("the user's formats are found, cached and blamed", async () => {
  const formats = { ids: async (content) => ({ car: JSON.parse(content).map((id) => ({ id })) }) }
  const { loader, failure } = folderOf({ 'a.IDS': '["1"]', 'b.ids': '5' }, { formats })
  const [table] = await loader.load('a')
  expect(plain([table])).toEqual([['car', ['id'], ['1']]])
  expect((await loader.load('a'))[0]).toBe(table)
  expect(await failure(() => loader.load('b'))).toMatch(
    /^DATASET_MALFORMED b.ids: The reader for "ids" failed: /,
  )
})

describe('doc strings', () => {
  const place = { file: 'a.feature', line: 10 }
  test.each([
    ['car:\n  - id: 1', undefined],
    ['{"car":\n[{"id": 1}]}', undefined],
    ['{car:\n [{id: 1}]}', undefined],
    ['{"car":\n[{"id": 1}]}', 'application/json'],
    ['\n<dataset><car id="1"/></dataset>', undefined],
    ['<dataset>\n<car id="1"/></dataset>', 'XML'],
  ])('%j counts lines from its place', async (text, mediaType) => {
    const [table] = await folderOf({}).loader.parse(text, place, mediaType)
    expect([table.place.file, table.rows]).toEqual(['a.feature', [{ cells: ['1'], line: 11 }]])
  })

  test('include files, and refuse other media types', async () => {
    const { loader } = folderOf({ 'cars.yml': CAR })
    expect(names(await loader.parse('$include: cars\nowner:', place))).toEqual(['car', 'owner'])
    await expect(loader.parse('', place, 'toml')).rejects.toThrow(
      'a.feature:10: A doc string is marked "toml".',
    )
  })
})

describe('attachments', () => {
  const files = { 'sub/a.yml': '', 'sub/x.bin': 'near', 'x.bin': 'top', '../private.txt': 'private' }

  test('are found beside the file, in the folders, or from the working directory', () => {
    const { loader, shown } = folderOf(files)
    expect(String(loader.attachment('x.bin', `${shown}/sub/a.yml`))).toBe('near')
    expect(String(loader.attachment('x.bin', 'the given rows'))).toBe('top')
    expect(String(loader.attachment(`${shown}/sub/x.bin`, 'the given rows'))).toBe('near')
  })

  test('never come from outside the folders', async () => {
    const { loader, folder, shown, failure } = folderOf(files)
    const outside = join(folder, '../private.txt')
    symlinkSync(outside, join(folder, 'link.txt'))
    for (const path of ['../../private.txt', outside, 'link.txt']) {
      expect(await failure(() => loader.attachment(path, `${shown}/sub/a.yml`))).toContain(
        'is outside the dataset folders ("datasets").',
      )
    }
  })
})
