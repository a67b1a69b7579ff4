import { types } from 'node:util'
import { gridCell } from '../dataset/model.js'
import { cellOf } from '../dataset/objects.js'
import { CucumberDbError } from '../errors.js'
import { CellReader } from '../rows/bind/cell-reader.js'
import type { BindContext } from '../rows/bind/context.js'
import { textOfValue } from '../rows/bind/user-code.js'
import { differenceOf } from '../rows/compare/difference.js'
import type { ColumnType } from '../rows/schema/model.js'
import { Misfit } from '../rows/values/codecs/codec.js'
import { codecFor } from '../rows/values/codecs/index.js'
import { isKind, isKnown } from '../rows/values/value.js'
import { quote } from '../words.js'
import { misuse } from './arguments.js'
import { assertionFailure } from './assert/failure.js'
import { resultTable } from './assert/query.js'
import { setVariable } from './context.js'

const MOMENT: ColumnType = { kind: 'timestamp', sql: 'a time', precision: 6, zoned: true }
const NUMBER: ColumnType = { kind: 'decimal', sql: 'a number' }
const TEXT: ColumnType = { kind: 'text', sql: 'text' }

const CALCULATES = /^\[(?:now|[<>]|(?![a-z]+:).*\+-)/i

/** JSON has times, and often numbers, only as text. A text has to be one if the cell calculates. */
function typeOf(value: unknown, cell: unknown): ColumnType {
  if (typeof value === 'number' || typeof value === 'bigint') return NUMBER
  if (typeof value === 'boolean') return { kind: 'boolean', sql: 'a boolean' }
  if (types.isDate(value)) return MOMENT
  if (types.isUint8Array(value)) return { kind: 'binary', sql: 'bytes' }
  if (typeof value === 'object' && value) return { kind: 'json', sql: 'JSON' }
  const calculates =
    typeof cell === 'string' ? CALCULATES.test(cell) : typeof cell === 'number' || types.isDate(cell)
  if (typeof value !== 'string' || !calculates) return TEXT
  if (/^\d{4}-\d\d-\d\d$/.test(value)) return { kind: 'date', sql: 'a date' }
  return types.isDate(cell) || /now|\d{4}-\d\d-\d\d/i.test(`${value} ${String(cell)}`) ? MOMENT : NUMBER
}

function fits(value: unknown, cell: unknown, context: BindContext): boolean {
  const type = typeOf(value, cell)
  const table = resultTable({ columns: [{ name: 'value', type }], rows: [] })
  const reader = new CellReader(table, table.columns[0]!, context)
  const { parse, key } = codecFor(type, context.settings.timeZone)
  const text = textOfValue(value)
  const actual = text === null ? null : parse(text)
  const written = typeof cell === 'string' ? gridCell(cell) : cellOf(cell, 'value', { file: 'db.match' })
  // A JavaScript text may be empty, where a column would rather be NULL.
  const read = cell === '' && value === '' ? '' : reader.read(written, 1, '')
  const wanted = isKind(read, 'var') ? reader.variable(read.name) : read
  if (isKind(wanted, 'capture')) setVariable(context.vars, wanted.name, value)
  if (isKind(wanted, 'matcher')) return wanted.test(actual)
  if (!isKnown(wanted)) return isKind(wanted, 'capture')
  return wanted === null || actual === null ? wanted === actual : key(wanted) === key(actual)
}

/** Throws an assertion's failure unless a JavaScript value fits a cell. */
export function matchValue(value: unknown, cell: unknown, context: BindContext): void {
  if (cell === undefined)
    throw misuse('db.match takes a value and a cell, as in db.match(body.id, "[capture:id]").')
  if (types.isMap(value) || types.isSet(value) || types.isNativeError(value))
    throw misuse(
      'db.match takes no Map, Set or Error, since as JSON each is {}. Pass a list or a plain object.',
    )
  const spell = (given: unknown): string =>
    given === undefined ? 'undefined' : typeof given === 'string' ? quote(given) : String(textOfValue(given))
  let reason = ''
  try {
    // A missing property is no NULL.
    if (value === undefined ? cell === '[any]' : fits(value, cell, context)) return
  } catch (error) {
    if (!(error instanceof Misfit)) throw error
    if (types.isPromise(value) || typeof value === 'function')
      throw new CucumberDbError('VALUE_INVALID', `The value for db.match ${error.message}.`)
    reason = `, which ${error.message.replace(/\.$/, '')}`
  }
  throw assertionFailure([differenceOf(`${spell(value)} does not match ${spell(cell)}${reason}.`, [], [])])
}
