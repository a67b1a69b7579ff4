import { describe, expect, test } from 'vitest'
import { BLANK } from '../../src/dataset/model.js'
import { folderOf, load, plain, read, refusal } from './files.js'

describe('files as saved', () => {
  test.each([
    ['clean', 'id,model,price\n1,Zoë,2\n2,"a, b",3\n', ','],
    ['CRLF', 'id,model,price\r\n1,Zoë,2\r\n2,"a, b",3\r\n', ','],
    ['CR', 'id,model,price\r1,Zoë,2\r2,"a, b",3', ','],
    ['mixed line ends', 'id,model,price\n1,Zoë,2\r\n2,"a, b",3\r\n', ','],
    ['semicolons', 'id;model;price\n1;Zoë;2\n2;a, b;3', ';'],
    ['tabs in UTF-16', Buffer.from('\ufeffid\tmodel\tprice\n1\tZoë\t2\n2\ta, b\t3', 'utf16le'), '\t'],
    ['a sep= line', 'sep=^\r\nid^model^price\r\n1^Zoë^2\r\n2^a, b^3', '^'],
    ['spaces in the header', ' id , model,price \n1,Zoë,2\n2,"a, b",3', ','],
    ['a space after every comma', 'id, model, price\n1, Zoë, 2\n2, "a, b", 3', ','],
    ['a title', 'Cars\nid,model,price\n1,Zoë,2\n2,"a, b",3', ','],
    ['a padded title', 'Cars, new and used;;\n;;\nid;model;price\n1;Zoë;2\n2;a, b;3', ';'],
    ['a title of two cells', 'Author,Ada\n\nid,model,price\n1,Zoë,2\n2,"a, b",3', ','],
    ['empty rows and columns', '\n,id,model,price,,\n,,,,,\n,1,Zoë,2,,\n  \n,2,"a, b",3\n\n', ','],
  ])('%s', async (_, content, delimiter) => {
    const dataset = await load('car.CSV', content)
    expect(plain(dataset)).toEqual([['car', ['id', 'model', 'price'], ['1', 'Zoë', '2'], ['2', 'a, b', '3']]])
    expect(dataset[0]).toMatchObject({ delimiter, hasHeader: true })
  })

  test('one column keeps decimal commas, and other delimiters in its values', async () => {
    expect(await read('t.csv', 'price\n1,5\n2\n')).toEqual([['t', ['price'], ['1,5'], ['2']]])
    expect(await read('t.csv', 'tags\na;b\nc\n')).toEqual([['t', ['tags'], ['a;b'], ['c']]])
    expect(await read('t.csv', 'name\n""\nnull\n')).toEqual([['t', ['name'], [''], [null]]])
  })

  test('a row of words is never taken for the header', async () => {
    expect(await read('t.csv', 'a,b\nx;y;z,w\n\nu,v')).toEqual([
      ['t', ['a', 'b'], ['x;y;z', 'w'], ['u', 'v']],
    ])
  })

  test('a row of quoted empty strings is a row', async () => {
    expect(await read('t.csv', 'a,b\n"",""\n,')).toEqual([['t', ['a', 'b'], ['', '']]])
  })
})

describe('RFC 4180', () => {
  test('tells quoted from unquoted, and counts lines', async () => {
    const [{ rows }] = await load('t.csv', 'a,b,c\n,"",null\n"NULL","x""\r\ny", z \n5" disk,C:\\x,NULL')
    expect(rows).toEqual([
      { cells: [BLANK, '', null], line: 2 },
      { cells: ['NULL', 'x"\r\ny', ' z '], line: 3 },
      { cells: ['5" disk', 'C:\\x', null], line: 5 },
    ])
  })

  test.each([
    ['', ': The file is empty. Its first line should name the columns.'],
    ['a,a', ':1: The header names "a" twice. Name each column once.'],
    ['a,b\n1', ':2: The row has 1 field but the header has 2. Add the missing ones, even if blank.'],
    [
      'a,b\n1,2,3',
      ':2: Field 3, "3", has no column in the header on line 1. Name the column, or put a value that holds "," in quotes.',
    ],
    ['a,b\n1,"x\n2,y', ':2: A quote is opened here and never closed. Add the closing quote.'],
    ['a,b\n1,"x"y', ':2: Text follows the closing quote of "x". Inside quotes, write a quote as "".'],
  ])('refuses %j', async (text, message) =>
    expect(await refusal('t.csv', text)).toBe(`DATASET_MALFORMED t.csv${message}`),
  )

  test('white space around quotes is padding, and between two quoted parts a mistake', async () => {
    expect(await read('t.csv', 'a,b\n x , "1,2"\t\n"y" ,z ')).toEqual([
      ['t', ['a', 'b'], [' x ', '1,2'], ['y', 'z ']],
    ])
    expect(await refusal('t.csv', 'a,b\n1,"x" "y"')).toMatch(/:2: Text follows the closing quote of "x"/)
  })

  test('long quoted values keep their text, and later rows their lines', async () => {
    const long = ' "a",\n'.repeat(3000)
    const row = `1, "${long.replaceAll('"', '""')}"\n\n`
    const [{ rows }] = await load('t.csv', `a,b\n${row.repeat(3)}2,x`)
    expect(rows.map(({ cells, line }) => [line, cells[1]])).toEqual([
      [2, long],
      [3004, long],
      [6006, long],
      [9008, 'x'],
    ])
  })

  test('a folder is all its files', async () => {
    const { loader } = folderOf({ 'f/b.tsv': 'x\ty', 'f/a.csv': 'x', 'f/notes.md': '' })
    expect(plain(await loader.load('f'))).toEqual([
      ['a', ['x']],
      ['b', ['x', 'y']],
    ])
  })
})

describe("DbUnit's rules", () => {
  const files = {
    'f/table-ordering.txt': ' owner \r\n\r\ncar',
    'f/car.csv': 'a, b, c\n  x , "null" ,\n"q\\"\\\\",NULL,"a""b"',
    'f/OWNER.csv': 'id',
    'f/unlisted.csv': 'id',
  }
  const car = ['car', ['a', 'b', 'c'], ['x ', null, ''], ['q"\\', 'NULL', 'a"b']]

  test('a folder loads in the listed order, and one file alone', async () => {
    const { loader } = folderOf(files)
    expect(plain(await loader.load(['f', 'f/car']))).toEqual([['OWNER', ['id']], car])
    expect(plain(await loader.load('f/car.csv'))).toEqual([car])
  })

  test('refuses an unknown escape and a missing table', async () => {
    expect(await refusal('f/x.csv', 'a\nC:\\x', files)).toContain("f/x.csv:2: By DbUnit's rules a backslash")
    expect(await refusal('f/table-ordering.txt', '\ncar')).toContain(
      'f/table-ordering.txt:2: There is no table file "car"',
    )
  })
})

describe('SQL*Loader', () => {
  const control = (fields, list = 'id INTEGER,\n made DATE "YYYY,MM",\n price DECIMAL(5,2)') =>
    `-- cars (all)\nload data\nINFILE '.\\data\\car.dat'\nAPPEND INTO TABLE shop."car"\n${fields}\n(\n ${list}\n)\n`
  const table = (...rows) => [['shop.car', ['id', 'made', 'price'], ...rows]]

  test('a folder loads the listed control files', async () => {
    const { loader } = folderOf({
      'f/tables.lst': 'cars\n',
      'f/cars.ctl': control(`FIELDS TERMINATED BY ';' OPTIONALLY ENCLOSED BY '"'`),
      'f/data/car.dat': '1;"a;b";null;\n2;\n',
    })
    expect(plain(await loader.load('f'))).toEqual(table(['1', 'a;b', null], ['2', '', null]))
  })

  test.each([
    ["FIELDS TERMINATED BY ','", '1,a,2', ['1', 'a', '2']],
    ["FIELDS TERMINATED BY ','", '1;a;2', ['1', 'a', '2']],
    ["FIELDS TERMINATED BY X'09'", '1\ta\t2', ['1', 'a', '2']],
    ['TRAILING NULLCOLS', '1', ['1', null, null]],
  ])('%s reads %j', async (fields, data, row) => {
    expect(await read('a.ctl', control(fields), { 'data/car.dat': data })).toEqual(table(row))
  })

  test('passes over SKIP rows and FILLER fields', async () => {
    const text = `OPTIONS (SKIP=1)\n${control('', 'a, b FILLER, c')}`
    expect(await read('a.ctl', text, { 'data/car.dat': 'a;b;c\n1;2;3' })).toEqual([
      ['shop.car', ['a', 'c'], ['1', '3']],
    ])
  })

  test.each([
    ['INFILE', 'a.ctl: The control file lacks LOAD DATA.'],
    [
      control('', 'id POSITION(1:3)'),
      'a.ctl: POSITION is not supported. Give each column as a field of a data file.',
    ],
    [control('', 'id'), 'data/car.dat:1: The row has 2 fields but a.ctl lists 1.'],
  ])('refuses mistake %#', async (text, message) => {
    expect(await refusal('a.ctl', text, { 'data/car.dat': '1;2' })).toBe(`DATASET_MALFORMED ${message}`)
  })
})
