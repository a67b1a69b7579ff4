import { CucumberDbError } from '../../errors.js'
import { quote } from '../../words.js'
import { type BoundRow, placeOfRow } from '../bind/model.js'
import type { Column } from '../schema/model.js'
import { isKind, isLeftOut, type Value } from '../values/value.js'
import { TableRows } from './table-rows.js'
import { asType, type SqlValue, OPAQUE } from './sql/value.js'
import { type Environment, evaluate } from './sql/evaluate.js'
import type { Expression } from './sql/expression.js'

/** Stands for the key of a parent row that is yet to be chosen. */
export const SOME_PARENT = Symbol('some parent')

export type Choice = Value | typeof SOME_PARENT

/** A row while it is being filled. It can tell what the server would store for each column. */
export class DraftRow {
  /** Columns of foreign keys that have to get a parent. */
  readonly needsParent = new Set<string>()
  /** Columns that get a value along with those. */
  readonly getsParent = new Set<string>()
  /** Columns to which another row is going to refer, so that they need a value. */
  readonly wanted = new Set<string>()
  /** Columns that must not change any more, since another row refers to them. */
  readonly frozen = new Set<string>()
  /** Columns whose value a rule decided. */
  readonly repaired = new Set<string>()
  /** The table's conditions, and those of the row for which this one was made. */
  readonly conditions: Expression[]

  /** `number` counts the table's rows to be written, from 1. */
  constructor(
    readonly tableRows: TableRows,
    readonly row: BoundRow,
    readonly number: number,
  ) {
    this.conditions = [...tableRows.rules.conditions]
  }

  get(name: string): Value {
    return this.row.values[this.tableRows.at(name)] as Value
  }

  supply(name: string, value: Value, isInvented: boolean): void {
    const { row } = this
    row.values[this.tableRows.at(name)] = value
    if (!row.supplied?.includes(name)) row.supplied = [...(row.supplied ?? []), name]
    if (isInvented && !this.isInvented(name)) row.invented = [...(row.invented ?? []), name]
  }

  invent(column: Column): void {
    const value = this.tableRows.invent(column)
    if (value === undefined) {
      throw new CucumberDbError(
        'VALUE_INVALID',
        `"fill" cannot invent a value of type ${column.type.sql} for column ${quote(column.name)} of table ${quote(this.tableRows.table.label)}. Give one, or name one under the option "defaults".`,
        { place: placeOfRow(this.row) },
      )
    }
    this.supply(column.name, value, true)
  }

  isInvented(name: string): boolean {
    return this.row.invented?.includes(name) ?? false
  }

  /** Whether the database would supply the value. */
  isLeftToServer(name: string): boolean {
    const value = this.get(name)
    return isLeftOut(value) || isKind(value, 'capture')
  }

  /** The row as it would be stored after these changes. */
  environment(changes?: ReadonlyMap<string, Choice>): Environment {
    const { tableRows } = this
    const environment: Environment = {
      now: tableRows.fillContext.now,
      column: (name) => {
        const value = changes?.has(name) ? (changes.get(name) as Choice) : this.get(name)
        if (value === SOME_PARENT) return OPAQUE
        if (!isLeftOut(value) && !isKind(value, 'capture')) return tableRows.sqlValueOf(name, value)
        return this.serverValue(tableRows.column(name), environment)
      },
    }
    return environment
  }

  private serverValue(column: Column, environment: Environment): SqlValue {
    const { tableRows } = this
    const { name, type, nullable } = column
    if (this.needsParent.has(name) || this.getsParent.has(name)) return OPAQUE
    if (tableRows.isSetByTrigger(name)) return undefined
    if (column.counter) return tableRows.estimatedId(column, this.number)
    const serverDefaults = tableRows.fillContext.serverDefaults.get(column)
    if (serverDefaults !== undefined) return asType(serverDefaults, type)
    const fallback = tableRows.rules.defaults.get(name)
    const value = fallback
      ? asType(evaluate(fallback, environment), type)
      : column.computed
        ? undefined
        : null
    return value === undefined && !nullable ? OPAQUE : value
  }
}

/** A table with a draft for each row to be written. */
export class DraftTable extends TableRows {
  readonly drafts = this.rows.map((row, at) => new DraftRow(this, row, at + 1))

  /** Adds a row with these values, for `child` to refer to. */
  addDraft(given: ReadonlyMap<string, Value>, child: BoundRow): DraftRow {
    const draft = new DraftRow(this, this.addRow(given, child), this.rows.length)
    this.drafts.push(draft)
    return draft
  }
}
