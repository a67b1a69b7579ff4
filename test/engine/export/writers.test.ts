import {
  chmodSync,
  lstatSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { read as readWorkbook } from '@e965/xlsx'
import { afterEach, beforeEach, describe, expect, it } from 'vitest'
import { CucumberDbError } from '../../../src/errors.js'
import { writeDataset } from '../../../src/engine/export/writers/index.js'
import { column, TYPES } from '../../rows/values/support.js'

let folder
beforeEach(() => void (folder = mkdtempSync(join(tmpdir(), 'writers-'))))
afterEach(() => rmSync(folder, { recursive: true }))

const at = (...names) => join(folder, ...names)
const textOf = (...names) => readFileSync(at(...names), 'utf8')
const listing = () => readdirSync(folder, { recursive: true }).sort()

function part(name, rows = [['a']], columns = [column('c', TYPES.text)], failure = undefined) {
  return {
    name,
    columns,
    async *rows() {
      yield rows
      if (failure) throw failure
    },
  }
}

const failing = (error = new Error('the source broke')) => part('broken', [['a']], undefined, error)

describe('what is written', () => {
  const cars = part(
    'car',
    [
      ['1', 'no', 't'],
      ['2', null, 'f'],
    ],
    [column('id', TYPES.int), column('model', TYPES.text), column('sold', TYPES.boolean)],
  )

  it.each([
    [
      'a.yml',
      "car:\n  - id: 1\n    model: 'no'\n    sold: true\n  - id: 2\n    model: null\n    sold: false\n",
    ],
    ['a.json', '{ "id": 2, "model": null, "sold": false }'],
    ['a.XML', '<car id="1" model="no" sold="true"/>\n  <car id="2" sold="false"/>'],
    ['a.csv', 'id,model,sold\n1,no,true\n2,,false\n'],
    ['a.tsv', 'id\tmodel\tsold\n'],
  ])('follows the extension of %s', async (name, text) => {
    await writeDataset(at(name), [cars])
    expect(textOf(name)).toContain(text)
  })

  const FORMULAS = ['=1+1', '+1+1', '-1+1', '@SUM(A1)', '\t=1+1']
  const formulas = part(
    't',
    FORMULAS.map((text) => [text, '-1']),
    [column('=c', TYPES.text), column('n', TYPES.int)],
  )

  it('holds no formula in CSV, and leaves negative numbers alone', async () => {
    await writeDataset(at('t.csv'), [formulas])
    expect(textOf('t.csv')).toBe(
      '" =c",n\n[text:=1+1],-1\n[text:+1+1],-1\n[text:-1+1],-1\n[text:@SUM(A1)],-1\n"[text:\t=1+1]",-1\n',
    )
  })

  it('holds formulas and long numbers as text cells in a workbook', async () => {
    await writeDataset(at('t.xlsx'), [
      formulas,
      part('big', [['9007199254740993']], [column('n', TYPES.bigint)]),
    ])
    const { t, big } = readWorkbook(readFileSync(at('t.xlsx'))).Sheets
    const cells = [t.A1, t.A2, t.A3, t.A4, t.A5, big.A2]
    expect(cells.map(({ t: type, v, f }) => [type, v, f])).toEqual(
      ['=c', ...FORMULAS.slice(0, 4), '9007199254740993'].map((text) => ['s', text, undefined]),
    )
    expect(t.B2).toMatchObject({ t: 'n', v: -1 })
  })
})

describe('a refusal writes nothing', () => {
  const twins = [column('c', TYPES.text), column('c', TYPES.text)]

  it.each([
    ['a.xls', [part('t')], 'names no format'],
    ['a.yml', [part('t'), part('t')], 'is named twice'],
    ['a.yml', [part('t', [], twins)], 'has two columns named "c"'],
    ['a.csv', [part('t', [], [])], 'has no columns'],
    ['a.xlsx', [], 'There is no table'],
    ['a.xml', [part('my table')], 'Use the format "full-xml"'],
    ['a.xml', [part('t', [], [column('1st', TYPES.text)])], 'cannot name the column "1st"'],
    ['out', [part('../t')], 'cannot have a file of its own name'],
    ['out', [part('t'), part('T')], 'cannot have a file of its own name'],
    ['a.xlsx', [part('t'.repeat(32))], 'cannot name a sheet'],
    ['a.xlsx', [part('t', [['a'.repeat(32_768)]])], "Excel's limit"],
  ])('%s, case %#', async (name, tables, reason) => {
    await expect(writeDataset(at(name), tables)).rejects.toMatchObject({
      code: 'EXPORT_FAILED',
      message: expect.stringContaining(reason),
    })
    expect(listing()).toEqual([])
  })

  it.each([
    ['old.csv', 'would load with the export'],
    ['table-ordering.txt', "DbUnit's rules"],
  ])('into a folder that holds %s', async (name, reason) => {
    writeFileSync(at(name), '')
    await expect(writeDataset(folder, [part('t')], { format: 'csv' })).rejects.toThrow(reason)
    expect(listing()).toEqual([name])
  })

  it('where a file and a folder are mixed up', async () => {
    mkdirSync(at('a.yml'))
    writeFileSync(at('a.csv'), 'old')
    await expect(writeDataset(at('a.yml'), [part('t')])).rejects.toThrow('is not a file')
    await expect(writeDataset(at('a.csv'), [part('t'), part('u')])).rejects.toThrow('need a folder')
    expect(textOf('a.csv')).toBe('old')
  })
})

describe('writing is atomic', () => {
  it.each(['a.yml', 'a.json', 'a.xml', 'a.csv', 'a.xlsx'])('a failure leaves the old %s', async (name) => {
    writeFileSync(at(name), 'old')
    await expect(writeDataset(at(name), [failing()])).rejects.toThrow('the source broke')
    expect([listing(), textOf(name)]).toEqual([[name], 'old'])
  })

  it('replaces no file of a folder until all are complete', async () => {
    writeFileSync(at('t.csv'), 'old')
    await expect(writeDataset(folder, [part('t'), failing()], { format: 'csv' })).rejects.toThrow()
    expect([listing(), textOf('t.csv')]).toEqual([['t.csv'], 'old'])
  })

  it("removes the folders it made, and keeps the code of the source's error", async () => {
    const lost = new CucumberDbError('CONNECTION_LOST', 'Gone.')
    await expect(writeDataset(at('a', 'b', 'c.xlsx'), [failing(lost)])).rejects.toBe(lost)
    expect(listing()).toEqual([])
  })

  it.skipIf(process.platform === 'win32')('keeps a link a link, and a private file private', async () => {
    writeFileSync(at('real.csv'), 'old')
    chmodSync(at('real.csv'), 0o600)
    symlinkSync('real.csv', at('link.csv'))
    await writeDataset(at('link.csv'), [part('t')])
    expect(lstatSync(at('link.csv')).isSymbolicLink()).toBe(true)
    expect([textOf('real.csv'), statSync(at('real.csv')).mode & 0o777]).toEqual(['c\na\n', 0o600])
  })
})
