import { types } from 'node:util'
import type { Place } from '../errors.js'
import { checkLimit } from '../limits.js'
import { quote } from '../words.js'
import { malformed } from './malformed.js'
import type { Cell, DataTable } from './model.js'
import { isStepTable, readStepTable } from './step-table.js'
import { TableBuilder } from './table-builder.js'

function isRecord(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === '[object Object]'
}

function scalarText(value: unknown, column: string, place: Place): string {
  if (types.isUint8Array(value)) return `\\x${Buffer.from(value).toString('hex')}`
  if (types.isDate(value) && !Number.isNaN(value.getTime())) return value.toISOString()
  if (['number', 'bigint', 'boolean'].includes(typeof value)) return String(value)
  const kind = types.isDate(value) ? 'invalid Date' : Object.prototype.toString.call(value).slice(8, -1)
  const reason = `Column ${quote(column)} has a value that cannot be stored (${kind}). Give text, a number, a boolean, a Date, bytes, an array or a plain object.`
  throw malformed(reason, place)
}

function unwrap(value: unknown): unknown {
  return isRecord(value) && typeof value.toJSON === 'function' ? value.toJSON() : value
}

/** Unlike JSON.stringify, this keeps bigints and refuses what would silently become null or {}. */
function jsonOf(given: unknown, column: string, place: Place, depth: number): string {
  checkLimit('depth', depth, place)
  const value = unwrap(given)
  const inner = (item: unknown): string => jsonOf(item, column, place, depth + 1)
  if (value === null || value === undefined) return 'null'
  if (typeof value === 'string') return JSON.stringify(value)
  if (Array.isArray(value)) return `[${Array.from(value, inner).join(',')}]`
  if (isRecord(value)) {
    const entries = Object.entries(value).filter(([, item]) => item !== undefined)
    return `{${entries.map(([key, item]) => `${JSON.stringify(key)}:${inner(item)}`).join(',')}}`
  }
  const text = scalarText(value, column, place)
  const isBare = typeof value === 'number' ? Number.isFinite(value) : typeof value !== 'object'
  return isBare ? text : JSON.stringify(text)
}

export function cellOf(given: unknown, column: string, place: Place): Cell {
  if (typeof given === 'string') return given
  const value = unwrap(given)
  if (value === null || value === undefined) return value
  if (typeof value === 'string') return { kind: 'typed', text: value }
  if (Array.isArray(value) || isRecord(value))
    return { kind: 'nested', json: jsonOf(value, column, place, 1) }
  return { kind: 'typed', text: scalarText(value, column, place) }
}

/** Reads an object of tables. A row's number from 1 stands in for its line. */
export function readObjects(tables: unknown, file: string): DataTable[] {
  if (!isRecord(tables))
    throw malformed('A dataset is an object of tables, such as { car: [{ id: 1 }] }.', { file })
  const builder = new TableBuilder()
  for (const [name, rows] of Object.entries(tables)) {
    if (isStepTable(rows)) {
      builder.tables.push(readStepTable(name, rows, file))
      continue
    }
    const table = builder.addTable(name, { file })
    if (rows === null) continue
    if (!Array.isArray(rows))
      throw malformed(`Table ${quote(name)} must be a list of rows, such as [{ id: 1 }].`, { file })
    for (const [index, row] of rows.entries()) {
      const place = { file, line: index + 1 }
      if (!isRecord(row))
        throw malformed(`A row of table ${quote(name)} must be an object, such as { id: 1 }.`, place)
      const names = Object.keys(row).filter((column) => row[column] !== undefined)
      const cells = names.map((column) => cellOf(row[column], column, place))
      builder.addRow(table, place.line, names, cells)
    }
  }
  return builder.tables
}
