import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { folderOf, load, plain, read, refusal } from './files.js'

const dataset = (body) => `<dataset>${body}</dataset>`

describe('flat XML', () => {
  test('takes the columns of all rows, and NULL for those left out', async () => {
    const tables = await load(
      'a.xml',
      dataset('<car/><car id="1"/><s.owner/>\n<CAR\n id="2"\n name="&lt;&#233;" __proto__=""/>'),
    )
    expect(plain(tables)).toEqual([
      ['car', ['id', 'name', '__proto__'], ['1', null, null], ['2', '<é', '']],
      ['s.owner', []],
    ])
    expect(tables[0].impliesNulls).toBe(true)
    expect(tables[0].rows[1]).toMatchObject({ line: 2, cellLines: [3, 4, 4] })
  })

  test('takes names that differ in case for one column, unless a row has both', async () => {
    expect(await read('a.xml', dataset('<t ID="1"/><t id="2"/><u a="1" A="2"/><u A="3"/>'))).toEqual([
      ['t', ['ID'], ['1'], ['2']],
      ['u', ['a', 'A'], ['1', '2'], [null, '3']],
    ])
    const doctype = '<!DOCTYPE dataset [<!ATTLIST T ID CDATA #IMPLIED FUEL CDATA "gas">]>'
    expect(await read('a.xml', doctype + dataset('<t id="1"/>'))).toEqual([
      ['t', ['ID', 'FUEL'], ['1', 'gas']],
    ])
  })

  const DTD = `<!ELEMENT dataset (car*, unused*)> <!-- a > "b -->
    <!ENTITY % audit "made CDATA #IMPLIED"> <!ENTITY make "Cit&end;"> <!ENTITY end "ro&#235;n">
    <!ATTLIST car id CDATA #REQUIRED %audit; fuel (gas | oil) "gas">
    <!ATTLIST unused id CDATA #IMPLIED>`

  test.each([
    `[${DTD}]`,
    'SYSTEM "cars.dtd"',
    'SYSTEM "src/test/resources/cars.dtd"',
    'PUBLIC "-//cars" "https://cars.invalid/cars.dtd"',
  ])('reads DTD %#', async (doctype) => {
    const text = `<!DOCTYPE dataset ${doctype}>${dataset('<car id="1" name="&make;"/>')}`
    expect(await read('a.xml', text, { 'cars.dtd': DTD })).toEqual([
      ['car', ['id', 'made', 'fuel', 'name'], ['1', null, 'gas', 'Citroën']],
    ])
  })

  test('follows the declared encoding, unless the file is UTF-8 after all', async () => {
    const text = (name) => `<?xml version="1.0" encoding="ISO-8859-2"?>${dataset(`<t a="${name}"/>`)}`
    expect(await read('a.xml', Buffer.from(text('\xb3'), 'latin1'))).toEqual([['t', ['a'], ['ł']]])
    expect(await read('a.xml', text('ł'))).toEqual([['t', ['a'], ['ł']]])
  })

  test('may have a table called "table"', async () => {
    expect(await read('a.xml', dataset('<table name="x" seats="4"/>'))).toEqual([
      ['table', ['name', 'seats'], ['x', '4']],
    ])
  })

  test.each([
    ['<cars/>', 'a.xml:1: The root element is <cars>. Put the rows inside <dataset>.'],
    [
      dataset('<car>\n<id>1</id></car>'),
      'a.xml:2: <car> holds the element <id>. In flat XML columns are attributes: <car id="…"/>.',
    ],
    [
      dataset('car id="1"/>'),
      'a.xml:1: <dataset> holds the text "car id=\\"1\\"/>", which belongs to no column.',
    ],
    [
      dataset('\n<t a="R & D"/>\n\n'),
      'a.xml:2: This is not valid XML: an ampersand must be written "&amp;".',
    ],
    [dataset('<t a="1" a="2"/>'), 'a.xml:1: This is not valid XML: duplicate attribute: a.'],
    [dataset('<t a="&nbsp;"/>'), 'a.xml:1: The entity "&nbsp;" is not declared.'],
    [
      '<!DOCTYPE dataset SYSTEM "https://cars.invalid/a.dtd"><dataset><t/></dataset>',
      'is a URL, and those are never fetched.',
    ],
    ['<!DOCTYPE dataset SYSTEM "../outside.txt"><dataset><t/></dataset>', 'is outside the dataset folders'],
    [`<!DOCTYPE dataset [<!ENTITY x SYSTEM "x.txt">]>${dataset('&x;')}`, 'The entity "&x;" is external'],
    [
      '<!DOCTYPE dataset [<!ENTITY % x SYSTEM "x.txt"> %x;]><dataset><t/></dataset>',
      'The entity "%x;" is external',
    ],
    [`<!DOCTYPE dataset [<!ENTITY x "&x;">]>${dataset('&x;')}`, 'deeper than the limit of 100 levels'],
    [
      '<!DOCTYPE dataset [\n<!ATTLIST car id>]><dataset><t/></dataset>',
      'a.xml:2: The attribute "id" of "car" needs a type and a default',
    ],
    ['<a>'.repeat(200), 'deeper than the limit of 100 levels'],
  ])('refuses mistake %#', async (text, message) => {
    expect(await refusal('a.xml', text, { 'x.txt': '', '../outside.txt': '' })).toContain(message)
  })

  test.each(['&', '%'])('limits the expansion of %s entities', async (sign) => {
    const declare = (at, value) => `<!ENTITY ${sign === '%' ? '% ' : ''}e${at} "${value}">`
    const chain = Array.from({ length: 30 }, (_, at) =>
      declare(at, at ? `${sign}e${at - 1};`.repeat(9) : ' '),
    )
    const text = `<!DOCTYPE dataset [${chain.join('')}${sign === '%' ? '%e29;' : ''}]>${dataset('<t a="&e29;"/>')}`
    expect(await refusal('a.xml', text)).toMatch(/^LIMIT_EXCEEDED a.xml:1: Aliases or entities/)
  })
})

describe('full XML', () => {
  test('reads values, nulls and omitted cells, and needs no DTD', async () => {
    const body = `<table name="car"><column>a</column><column>b</column>
      <row><value> x <![CDATA[<y>]]></value><value/></row><row><none/><null/></row><row><value>1</value></row>
      </table><table name="owner"/>`
    expect(await read('a.xml', `<!DOCTYPE dataset SYSTEM "absent.dtd">${dataset(body)}`)).toEqual([
      ['car', ['a', 'b'], [' x <y>', ''], [undefined, null], ['1']],
      ['owner', []],
    ])
  })

  test.each([
    ['<row><null/><null/></row>', 'The row has 2 values but table "t" has 1 column above it.'],
    ['<column>a</column>', 'Table "t" names "a" twice. Name each column once.'],
    ['<row><val/></row>', '<val> stands where <value>, <null/> or <none/> should be.'],
  ])('refuses %s', async (row, message) => {
    const text = dataset(`<table name="t"><column>a</column>${row}</table>`)
    expect(await refusal('a.xml', text)).toBe(`DATASET_MALFORMED a.xml:1: ${message}`)
  })
})

describe('range descriptors', () => {
  const descriptors = {
    'd/a.xml': dataset(`
      <table name="car" schema="shop" catalog="*">
        <fileName>car.dat</fileName><dataRange>criteria</dataRange><criteria>THIS.id &lt; o.id</criteria>
        <relatedTable sqlId="owner" alias="o"/><orderBy>THIS.id</orderBy>
        <columns><column>id</column><column>model</column></columns>
      </table>
      <table name="owner" schema="*"/>
      <table name="log"><dataRange>all</dataRange></table>`),
    'd/a.yml': `$ranges:
      shop.car:
        fileName: car.dat
        dataRange: criteria
        criteria: THIS.id < o.id
        relatedTables: { o: owner }
        orderBy: THIS.id
        columns: [id, model]
      owner:
      log: { dataRange: all }`,
  }

  test.each(Object.keys(descriptors))(
    '%s gives ranges without data files, and rows with them',
    async (name) => {
      const { loader, folder, shown, write, failure } = folderOf(descriptors)
      const ranges = [
        {
          rows: 'criteria',
          criteria: 'THIS.id < o.id',
          related: [{ table: 'owner', alias: 'o' }],
          orderBy: 'THIS.id',
          columns: ['id', 'model'],
          dataFile: join(folder, 'd/car.dat'),
        },
        { rows: 'none', related: [] },
        { rows: 'all', related: [] },
      ]
      expect((await loader.ranges(name)).map(({ range }) => range)).toEqual(ranges)
      expect(await failure(() => loader.load(name))).toContain(
        `${name}:2: There is no file "car.dat" in "d".`,
      )

      for (const model of ['Audi', 'Opel']) {
        write('d/car.dat', `id,model\n1,${model}`)
        const tables = await loader.load(name)
        expect(plain(tables)).toEqual([
          ['shop.car', ['id', 'model'], ['1', model]],
          ['owner', []],
          ['log', []],
        ])
        expect(tables.map(({ range }) => range)).toEqual(ranges)
        expect(tables[0].place).toEqual({ file: `${shown}/d/car.dat`, line: 1 })
      }
    },
  )

  test('other datasets have no ranges', async () => {
    const { loader } = folderOf({ 'a.xml': dataset('<table name="t"/>'), 'b.csv': 'id', 'c.yml': 't:' })
    for (const name of 'abc') expect(await loader.ranges(name)).toBeUndefined()
  })

  test.each([
    [
      '<dataRange>none</dataRange><fileName>x</fileName>',
      'Table "t" has dataRange "none" and a fileName. Remove one of them.',
    ],
    ['<dataRange>some</dataRange>', 'Table "t" has dataRange "some". Write "all", "none" or "criteria".'],
    [
      '<dataRange>criteria</dataRange>',
      'Table "t" has dataRange "criteria" but no criteria. Add the SQL condition.',
    ],
    [
      '<fileName>x</fileName><criteria>1=1</criteria>',
      'Table "t" has criteria but no dataRange. Set dataRange to "criteria".',
    ],
    [
      '<relatedTable sqlId="o" alias="this"/>',
      'Table "t" uses an alias twice. Give each related table its own, other than THIS.',
    ],
    ['<filename>x</filename>', '"filename" has no meaning in a range descriptor. Did you mean "fileName"?'],
    ['<orderBy>a</orderBy><orderBy>b</orderBy>', '<orderBy> is given twice. Keep one.'],
  ])('refuses %s', async (body, message) => {
    expect(await refusal('a.xml', dataset(`<table name="t">${body}</table>`))).toBe(
      `DATASET_MALFORMED a.xml:1: ${message}`,
    )
  })
})
