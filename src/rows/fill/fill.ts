import { type BoundRow, type Load, placeOfRow } from '../bind/model.js'
import { groupBy } from '../../collections.js'
import { CucumberDbError } from '../../errors.js'
import { type Column, type ForeignKey, isRequired, type Table } from '../schema/model.js'
import type { ManagedSchema } from '../schema/managed-schema.js'
import { isKind, isLeftOut, type TextRow, type Value } from '../values/value.js'
import { quote } from '../../words.js'
import { columnsOf } from '../schema/names.js'
import type { Capture, Defaults } from './defaults.js'
import { Sheet } from './sheet.js'

/** Starts the names of captures that only tie a row to its parent. No cell can spell one. */
export const HIDDEN_CAPTURE = ']'

/** The tables whose stored rows `fill` has to know: those of the load, and all that they refer to. */
export function tablesInvolved(scope: ManagedSchema, load: Load): Table[] {
  const tables = new Set(load.filter(({ rows }) => rows.length).map(({ table }) => scope.byId(table)))
  for (const table of tables) {
    for (const key of scope.rootOf(table).foreignKeys) {
      const parent = scope.parentOf(key)
      if (parent && parent.kind !== 'external') tables.add(parent)
    }
  }
  return [...tables]
}

export interface FillOptions {
  defaults: ReadonlyMap<Table, Defaults>
  /** A row whose key is stored is only updated, so nothing is invented for it. */
  refreshes: boolean
  capture: Capture
}

class Filler {
  private readonly visited = new Set<BoundRow>()
  /** For a foreign key that must not repeat, how many candidate parents are used up. */
  private readonly cursors = new Map<ForeignKey, number>()
  private captures = 0

  constructor(
    private readonly scope: ManagedSchema,
    private readonly sheets: ReadonlyMap<string, Sheet>,
    private readonly options: FillOptions,
  ) {}

  /** Named parents come first, since they may also do for the rows that name none. */
  completeAll(sheet: Sheet): void {
    for (const key of this.scope.rootOf(sheet.table).foreignKeys) {
      const parent = this.sheets.get(key.parent)
      if (parent && parent !== sheet)
        for (const row of sheet.rows) this.makeNamedParent(sheet, row, key, parent)
    }
    for (const row of sheet.rows) this.complete(sheet, row)
  }

  private complete(sheet: Sheet, row: BoundRow): void {
    if (this.visited.has(row)) return
    this.visited.add(row)
    const { columns, foreignKeys } = this.scope.rootOf(sheet.table)
    const isNew = !(this.options.refreshes && sheet.isStored(row))
    const isMissing = (column: Column): boolean =>
      isNew && isRequired(column) && isLeftOut(row.values[sheet.at(column.name)])
    for (const column of isNew ? columns.filter(isRequired) : []) {
      const written = row.values[sheet.at(column.name)]
      const isCaptured = isKind(written, 'capture')
      if (!(isCaptured || isLeftOut(written)) || foreignKeys.some((key) => key.columns.includes(column.name)))
        continue
      const value = this.invent(sheet, row, column)
      if (isCaptured) this.options.capture(written.name, value)
    }
    for (const key of foreignKeys) {
      const parent = this.sheets.get(key.parent)
      if (!parent) continue
      if (columnsOf(sheet.table, key.columns).some(isMissing)) this.link(sheet, row, key, parent)
      else this.makeNamedParent(sheet, row, key, parent)
    }
    sheet.noteValues(row.values)
  }

  private invent(sheet: Sheet, row: BoundRow, column: Column): string {
    const value = sheet.invent(column)
    if (value === undefined) {
      throw new CucumberDbError(
        'VALUE_INVALID',
        `"fill" cannot invent a value of type ${column.type.sql} for column ${quote(column.name)} of table ${quote(sheet.table.label)}. Give one, or name one under the option "defaults".`,
        { place: placeOfRow(row) },
      )
    }
    row.values[sheet.at(column.name)] = value
    row.supplied = [...(row.supplied ?? []), column.name]
    row.invented = [...(row.invented ?? []), column.name]
    return value
  }

  /** The row names its parent's key. If no such parent exists, one is made. */
  private makeNamedParent(sheet: Sheet, row: BoundRow, key: ForeignKey, parent: Sheet): void {
    const values = sheet.pick(row.values, key.columns)
    if (!values.every((value) => typeof value === 'string') || !this.scope.isManaged(parent.table)) return
    if (parent.holds(key.parentColumns, values)) return
    // A listed parent whose key is yet to be generated may well be the one meant.
    if (parent.leavesOpen(key.parentColumns)) return
    this.complete(
      parent,
      parent.addRow(new Map(key.parentColumns.map((name, at) => [name, values[at]!])), row),
    )
  }

  /** Points the row at the first parent that will do, or at a new one. */
  private link(sheet: Sheet, row: BoundRow, key: ForeignKey, parent: Sheet): void {
    const given = sheet.pick(row.values, key.columns)
    const fixed = new Map(
      key.parentColumns.flatMap((name, at) => (isLeftOut(given[at]) ? [] : [[name, given[at]!] as const])),
    )
    const mustDiffer = sheet.table.uniqueKeys.some((unique) =>
      key.columns.some(
        (name, at) => isLeftOut(given[at]) && unique.includes(name) && this.leansOn(sheet, row, unique, key),
      ),
    )
    const usesCursor = mustDiffer && !fixed.size
    const fits = (values: Value[]): boolean =>
      values.every(
        (value, at) =>
          value !== null && (isLeftOut(given[at]) || JSON.stringify(value) === JSON.stringify(given[at])),
      ) && !(mustDiffer && sheet.holds(key.columns, values))
    let chosen: Value[] | undefined
    for (
      let at = (usesCursor && this.cursors.get(key)) || 0;
      !chosen && at < parent.stored.length + parent.rows.length;
      at++
    ) {
      const stored = parent.stored[at]
      const values = stored
        ? parent.pick(stored, key.parentColumns)
        : this.keyOf(parent, parent.rows[at - parent.stored.length]!, key)
      if (fits(values)) chosen = values
      if (usesCursor) this.cursors.set(key, at + 1)
    }
    if (!chosen && !this.scope.isManaged(parent.table)) {
      throw new CucumberDbError(
        'TABLE_KEPT',
        `This row of table ${quote(sheet.table.label)} needs a row of table ${quote(parent.table.label)} to refer to. That table is kept, so "fill" cannot add one.`,
        { place: placeOfRow(row) },
      )
    }
    chosen ??= this.keyOf(parent, parent.addRow(fixed, row), key)
    for (const [at, name] of key.columns.entries()) {
      if (!isLeftOut(given[at])) continue
      row.values[sheet.at(name)] = chosen[at]!
      row.supplied = [...(row.supplied ?? []), name]
    }
    sheet.noteValues(row.values)
  }

  /** Whether this unique key needs the foreign key to tell rows apart: no invented or generated value does. */
  private leansOn(sheet: Sheet, row: BoundRow, unique: readonly string[], key: ForeignKey): boolean {
    const others = columnsOf(
      sheet.table,
      unique.filter((name) => !key.columns.includes(name)),
    )
    return !others.some(
      ({ name, counter, type }) =>
        counter || (row.invented?.includes(name) && type.kind !== 'boolean' && type.kind !== 'enum'),
    )
  }

  /** What another row writes to refer to this one. */
  private keyOf(parent: Sheet, row: BoundRow, key: ForeignKey): Value[] {
    this.complete(parent, row)
    return columnsOf(parent.table, key.parentColumns).map((column) => {
      const at = parent.at(column.name)
      if (isLeftOut(row.values[at])) {
        if (column.counter || column.default)
          row.values[at] = { kind: 'capture', name: `${HIDDEN_CAPTURE}${this.captures++}` }
        else this.invent(parent, row, column)
      }
      const value = row.values[at]!
      if (isKind(value, 'ref')) return null
      return isKind(value, 'capture') ? { kind: 'var', name: value.name } : value
    })
  }
}

/** Invents the required values and parent rows that a load lacks. `stored` has the rows of all `tablesInvolved`. */
export function fill(
  scope: ManagedSchema,
  load: Load,
  stored: ReadonlyMap<Table, TextRow[]>,
  options: FillOptions,
): Load {
  const parts = groupBy(load, ({ table }) => table)
  const sheets = new Map(
    [...stored].map(([table, rows]) => [
      table.id,
      new Sheet(table, parts.get(table.id) ?? [], rows, options.defaults.get(table)),
    ]),
  )
  const filler = new Filler(scope, sheets, options)
  for (const table of scope.inOrder(stored.keys()).flat()) filler.completeAll(sheets.get(table.id)!)
  const untouched = load.filter(({ table }) => !sheets.has(table))
  return [...untouched, ...[...sheets.values()].flatMap((sheet) => sheet.toLoad(load[0]!.place))]
}
