import type { BoundRow, BoundTable } from '../bind/model.js'
import { withColumns } from '../bind/reshape.js'
import { signature } from '../../collections.js'
import type { Place } from '../../errors.js'
import { type Column, isRequired, type Table } from '../schema/model.js'
import { isKind, OMITTED, type TextRow, type Value } from '../values/value.js'
import { keyOf } from '../values/codecs/index.js'
import { columnsOf } from '../schema/names.js'
import type { Defaults } from './defaults.js'
import { Inventor } from './invent.js'

/** One table's rows while they are being filled. Every row has a place for each of the table's columns. */
export class Sheet {
  readonly columns: string[]
  /** Those to be written: the listed ones, then those made for other rows to refer to. */
  readonly rows: BoundRow[]
  readonly stored: Value[][]
  private readonly listed: BoundTable[]
  private readonly open: Set<string>
  private readonly inventors = new Map<string, Inventor>()
  private readonly indexes = new Map<string, Set<string | undefined>>()
  private storedKeys: Set<string | undefined> | undefined

  /** `stored` rows are laid out as the table's columns. */
  constructor(
    readonly table: Table,
    parts: readonly BoundTable[],
    stored: TextRow[],
    private readonly defaults: Defaults | undefined,
  ) {
    this.columns = table.columns.map(({ name }) => name)
    this.stored = stored
    this.listed = parts.map((part) => {
      const wide = withColumns(part, this.columns)
      const positions = this.columns.map((name) => wide.columns.indexOf(name))
      for (const row of wide.rows) row.values = positions.map((at) => row.values[at]!)
      return { ...wide, columns: this.columns }
    })
    this.rows = this.listed.flatMap(({ rows }) => rows)
    const isOpen = (column: Column, at: number): boolean =>
      !isRequired(column) && this.rows.some(({ values }) => typeof values[at] !== 'string')
    this.open = new Set(table.columns.filter(isOpen).map(({ name }) => name))
  }

  at(column: string): number {
    return this.columns.indexOf(column)
  }

  addRow(given: ReadonlyMap<string, Value>, { source, line }: BoundRow): BoundRow {
    const row = {
      values: this.columns.map((name) => (given.has(name) ? given.get(name)! : OMITTED)),
      source,
      line,
    }
    this.rows.push(row)
    this.defaults?.supply(row, this.columns, this.stored.length + this.rows.length)
    this.noteValues(row.values)
    return row
  }

  invent(column: Column): string | undefined {
    let inventor = this.inventors.get(column.name)
    if (!inventor) {
      const position = this.at(column.name)
      const held = this.allValues()
        .map((values) => values[position])
        .filter((value) => typeof value === 'string')
      const isUnique = this.table.uniqueKeys.some((key) => key.includes(column.name))
      this.inventors.set(column.name, (inventor = new Inventor(column, held, isUnique)))
    }
    return inventor.next()
  }

  /** Whether some row, stored or to be written, has these values in these columns. */
  holds(columns: readonly string[], values: readonly Value[]): boolean {
    const name = JSON.stringify(columns)
    if (!this.indexes.has(name))
      this.indexes.set(
        name,
        new Set(this.allValues().map((row) => this.spell(columns, this.pick(row, columns)))),
      )
    const key = this.spell(columns, values)
    return key !== undefined && this.indexes.get(name)!.has(key)
  }

  /** Whether a stored row has this one's key. */
  isStored({ values }: BoundRow): boolean {
    const { key } = this.table
    this.storedKeys ??= new Set(this.stored.map((row) => this.spell(key, this.pick(row, key))))
    return key.length > 0 && this.storedKeys.has(this.spell(key, this.pick(values, key)))
  }

  /** Whether a listed row leaves one of these columns to the database. */
  leavesOpen(columns: readonly string[]): boolean {
    return columns.some((name) => this.open.has(name))
  }

  /** Tells `holds` of a row's new values. */
  noteValues(values: readonly Value[]): void {
    for (const [name, index] of this.indexes) {
      const columns = JSON.parse(name) as string[]
      index.add(this.spell(columns, this.pick(values, columns)))
    }
  }

  pick(values: readonly Value[], columns: readonly string[]): Value[] {
    return columns.map((name) => values[this.at(name)]!)
  }

  /** Without the columns that no row came to use. */
  toLoad(place: Place): BoundTable[] {
    const made = this.rows.slice(this.listed.reduce((sum, { rows }) => sum + rows.length, 0))
    const parts = [
      ...this.listed,
      ...(made.length ? [{ table: this.table.id, place, columns: this.columns, rows: made }] : []),
    ]
    return parts.map((part) => {
      const used = [...this.columns.keys()].filter((at) =>
        part.rows.some(({ values }) => !isKind(values[at], 'omitted')),
      )
      const rows = part.rows.map((row) => ({ ...row, values: used.map((at) => row.values[at]!) }))
      return { ...part, columns: used.map((at) => this.columns[at]!), rows }
    })
  }

  private allValues(): Value[][] {
    return [...this.stored, ...this.rows.map(({ values }) => values)]
  }

  private spell(columns: readonly string[], values: readonly Value[]): string | undefined {
    const types = columnsOf(this.table, columns)
    const keys = values.map((value, at) => {
      if (typeof value === 'string') return `=${keyOf(types[at]!)(value)}`
      return isKind(value, 'var') || isKind(value, 'capture') ? `$${value.name}` : undefined
    })
    return keys.every((key) => key !== undefined) ? signature(keys) : undefined
  }
}
