import * as xlsx from '@e965/xlsx'
import { describe, expect, test } from 'vitest'
import { BLANK, placeOfCell } from '../../src/dataset/model.js'
import { load, plain, read, refusal, typed } from './files.js'

function workbook(sheets, bookType = 'xlsx', { date1904 = false, merges = [] } = {}) {
  const book = xlsx.utils.book_new()
  book.Workbook = { WBProps: { date1904 } }
  for (const [name, rows] of Object.entries(sheets))
    xlsx.utils.book_append_sheet(book, { ...xlsx.utils.aoa_to_sheet(rows), '!merges': merges }, name)
  return xlsx.write(book, { type: 'buffer', bookType, compression: true })
}

const number = (v, z) => ({ t: 'n', v, z })

describe.each(['xlsx', 'xls'])('%s', (kind) => {
  const cell = async (value, options) =>
    (
      await read(
        `a.${kind}`,
        workbook(
          {
            t: [
              ['a', 'b'],
              [value, 1],
            ],
          },
          kind,
          options,
        ),
      )
    )[0][2][0]

  test.each([
    [' 0123 ', ' 0123 '],
    ['NULL', null],
    [undefined, BLANK],
    [true, typed('true')],
    [2.3000000000000003, typed('2.3')],
    [1e-7, typed('0.0000001')],
    [123456789012345, typed('123456789012345')],
    [1706659200000001, typed('1706659200000001')],
    [number(1.256, '0.00 "days"'), typed('1.256')],
    [number(-5, '0;[Red]-0'), typed('-5')],
    [number(123, '00000'), typed('00123')],
    [number(45322, 'm/d/yy'), typed('2024-01-31')],
    [number(45382 + 2.5 / 24, 'dd.mm.yyyy hh:mm'), typed('2024-03-31 02:30:00')],
    [number(1, 'yyyy-mm-dd'), typed('1900-01-01')],
    [number(0.75, 'h:mm AM/PM'), typed('18:00:00')],
    [number(1.5, '[h]:mm'), typed('36:00:00')],
    [number(1706659200000, '#'.repeat(20)), typed('2024-01-31T00:00:00.000Z')],
    [{ t: 'n', v: 3, f: '1+2' }, typed('3')],
  ])('reads %j', async (value, expected) => expect(await cell(value)).toEqual(expected))

  test('counts dates from 1904 where the workbook does', async () => {
    expect(await cell(number(43860, 'yyyy-mm-dd'), { date1904: true })).toEqual(typed('2024-01-31'))
  })

  test('skips a title, blank rows and unused sheets, and knows where each cell is', async () => {
    const car = [['Cars'], [], [null, ' id ', 'model'], [], [null, 1, 'Zoë']]
    const tables = await load(`a.${kind}`, workbook({ car, owner: [], Sheet3: [], '.notes': [['x']] }, kind))
    expect(plain(tables)).toEqual([
      ['car', ['id', 'model'], [typed('1'), 'Zoë']],
      ['owner', []],
    ])
    expect(placeOfCell(tables[0], tables[0].rows[0], 1)).toMatchObject({
      sheet: 'car',
      line: 5,
      letters: 'C',
    })
  })

  test('names a lone unnamed sheet after the file', async () => {
    expect(await read(`car.${kind}`, workbook({ Tabelle1: [['id']] }, kind))).toEqual([['car', ['id']]])
  })

  test.each([
    [[{ t: 'e', v: 7 }], 'cell A2): The cell shows an error'],
    [[1, 2], 'cell B2): "2" has no column in the header in row 1.'],
    [
      [1234567890123450000],
      'cell A2): The number 1234567890123450000 has more digits than a spreadsheet keeps.',
    ],
    [[4111111111111110], 'cell A2): The number 4111111111111110 has more digits'],
    [[number(60, 'yyyy-mm-dd')], 'cell A2): The cell is formatted as a date, but 60 is none.'],
  ])('refuses %j', async (row, message) => {
    expect(await refusal(`a.${kind}`, workbook({ t: [['a'], row] }, kind))).toContain(
      `a.${kind} (sheet "t", ${message}`,
    )
  })

  test('refuses merged cells among the rows', async () => {
    const content = workbook(
      {
        t: [
          ['a', 'b'],
          [1, 2],
          [null, 3],
        ],
      },
      kind,
      { merges: [xlsx.utils.decode_range('A2:A3')] },
    )
    expect(await refusal(`a.${kind}`, content)).toContain('cell A2): The cell is merged')
  })

  test('refuses what is cut short or no workbook', async () => {
    expect(await refusal(`a.${kind}`, 'id\n1')).toContain('This is not an Excel workbook.')
    expect(await refusal(`a.${kind}`, workbook({ t: [['a']] }, kind).subarray(0, 900))).toContain(
      'cannot be read',
    )
  })
})

test('refuses a formula that was never worked out', async () => {
  expect(await refusal('a.xlsx', workbook({ t: [['a'], [{ t: 'n', f: '1+2' }]] }))).toContain(
    'cell A2): The formula has no saved result.',
  )
})

test('refuses a workbook that unpacks past the limit', async () => {
  const content = workbook({ t: [['a']] })
  content.writeUInt32LE(300 * 2 ** 20, 22)
  expect(await refusal('a.xlsx', content)).toBe(
    'LIMIT_EXCEEDED a.xlsx: The workbook unpacks to more than the limit of 256 MB. Split it, or use CSV.',
  )
})
