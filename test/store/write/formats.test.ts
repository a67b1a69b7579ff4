import * as xlsx from '@e965/xlsx'
import { describe, expect, test } from 'vitest'
import { folderOf } from '../../dataset/files.js'
import { targets, useTarget } from '../../support/targets.js'
import { lines } from './support.js'

const OWNER = [
  ['id', 'name'],
  [1, 'Zoë, "Z"'],
]
const CAR = [
  ['id', 'code', 'price', 'sold', 'built', 'owner_id'],
  [1, '0123', 2450.8, true, '2024-01-31', 1],
  [2, 'no', null, false, null, null],
]

function workbook(bookType) {
  const book = xlsx.utils.book_new()
  const dated = CAR.with(1, CAR[1].with(4, { t: 'n', v: 45322, z: 'dd/mm/yyyy' }))
  xlsx.utils.book_append_sheet(book, xlsx.utils.aoa_to_sheet(dated), 'CAR')
  xlsx.utils.book_append_sheet(book, xlsx.utils.aoa_to_sheet(OWNER), 'owner')
  return xlsx.write(book, { type: 'buffer', bookType })
}

const objects = ([names, ...rows]) =>
  rows.map((row) => Object.fromEntries(names.map((name, at) => [name, row[at]])))
const fullXml = (name, [names, ...rows]) =>
  `<table name="${name}">${names.map((column) => `<column>${column}</column>`).join('')}${rows
    .map(
      (row) =>
        `<row>${row.map((value) => (value === null ? '<null/>' : `<value>${value}</value>`)).join('')}</row>`,
    )
    .join('')}</table>`
const control = (name, [names]) =>
  `LOAD DATA INFILE '${name}.dat' INTO TABLE ${name}\nFIELDS TERMINATED BY ';'\n(\n${names.join(',\n')}\n)`
const FLAT = `<car id="1" code="0123" price="2450.8" sold="true" built="2024-01-31" owner_id="1"/>
  <car id="2" code="no" sold="false"/><owner id="1" name='Zoë, "Z"'/>`

const FILES = {
  'a.yml': `car:
  - {id: 1, code: 0123, price: 2450.8, sold: yes, built: 2024-01-31, owner_id: 1}
  - {id: 2, code: no, price: ~, sold: no}
owner:
  - id: 1
    name: Zoë, "Z"`,
  'a.json': JSON.stringify({ car: objects(CAR), owner: objects(OWNER) }),
  'flat.xml': `<dataset>${FLAT}</dataset>`,
  'dtd.xml': `<!DOCTYPE dataset [<!ELEMENT dataset ANY><!ATTLIST owner id CDATA #IMPLIED name CDATA #IMPLIED>]><dataset>${FLAT}</dataset>`,
  'full.xml': `<dataset>${fullXml('car', CAR)}${fullXml('owner', OWNER)}</dataset>`,
  'csv/car.csv': `${CAR[0]}\n${CAR[1]}\n${CAR[2]}\n`,
  'csv/owner.csv': 'id,name\n1,"Zoë, ""Z"""\n',
  'excel/CAR.CSV':
    'ID;Code ;Price;Sold;Built;Owner id;\r\n1;0123;2.450,80;WAHR;31.01.2024;1;\r\n2;no;;FALSCH;;;\r\n;;;;;;\r\n',
  'excel/owner.tsv': Buffer.from('\ufeffid\tname\r\n1\t"Zoë, ""Z"""\r\n', 'utf16le'),
  'dbunit/table-ordering.txt': 'owner\ncar\n',
  'dbunit/car.csv': `${CAR[0]}\n${CAR[1]}\n2, no, null, false, null, null\n`,
  'dbunit/owner.csv': 'id, name\n1, "Zoë, \\"Z\\""\n',
  'loader/car.ctl': control('car', CAR),
  'loader/car.dat': `${CAR[1].join(';')}\n2;no;null;false;null\n`,
  'loader/owner.ctl': control('owner', OWNER),
  'loader/owner.dat': '1;"Zoë, \\"Z\\""\n',
  'a.xlsx': workbook('xlsx'),
  'a.xls': workbook('xls'),
  'range.yml': '$ranges: {car: {fileName: csv/car.csv}, owner: {fileName: csv/owner.csv}}',
}

describe.each(targets)('formats on $name', (target) => {
  const fresh = useTarget(target)

  test('the same dataset in each gives the same database', async () => {
    const { db, sql } = await fresh(
      `create table owner (id $id, name varchar(20));
      create table car (id $id, code varchar(9), price decimal(9,2) default 5, sold boolean, built date, owner_id int,
        foreign key (owner_id) references owner (id))`,
      { datasets: folderOf(FILES).folder },
    )
    for (const source of new Set(Object.keys(FILES).map((name) => name.split('/')[0]))) {
      await db.clean()
      await db.seed(source)
      await db.expect(source)
      const found =
        sql(`select car.id, code, price, case when sold then 'sold' when not sold then 'unsold' end, built, name
        from car left join owner on owner.id = owner_id order by 1`)
      expect(await lines(found), source).toEqual([
        '1 0123 2450.80 sold 2024-01-31 Zoë, "Z"',
        '2 no NULL unsold NULL NULL',
      ])
    }
  })
})
