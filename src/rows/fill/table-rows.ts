import type { Place } from '../../errors.js'
import type { BoundRow, BoundTable } from '../bind/model.js'
import { withColumns } from '../bind/reshape.js'
import { type Column, type Counter, isRequired, type Table } from '../schema/model.js'
import { isKind, isKnown, OMITTED, type TextRow, type Value } from '../values/value.js'
import type { Defaults } from './defaults.js'
import { ValueGenerator } from './value-generator.js'
import { KeyIndex } from './key-index.js'
import type { TableRules } from './rules.js'
import { asType, type SqlValue } from './sql/value.js'
import { UniqueIndex } from './unique.js'

/** What all tables of one `fill` share. */
export interface FillContext {
  /** In milliseconds. */
  now: number
  /** What the server answered for the defaults that we cannot evaluate. */
  serverDefaults: ReadonlyMap<Column, string | null>
  /** Whether triggers fire for the load. */
  triggers: boolean
  /** Where the counters stand that do not restart before the load. */
  nextIds: ReadonlyMap<string, bigint>
  /** By the name of a capture: the id that its row is likely to get. */
  ids: Map<string, number>
}

export interface TableRowsContext {
  rules: TableRules
  defaults: Defaults | undefined
  fillContext: FillContext
  counters: readonly Counter[]
}

/** One table's rows while they are being filled. Every row has a place for each of the table's columns. */
export class TableRows {
  readonly columns: string[]
  /** Those to be written: the listed ones, then those made for other rows to refer to. */
  readonly rows: BoundRow[]
  readonly stored: Value[][]
  readonly rules: TableRules
  readonly fillContext: FillContext
  /** For how many rows the search found no values that meet the rules. */
  failedSearches = 0
  private readonly positions: Map<string, number>
  private readonly setByTriggers: Set<string>
  private readonly highestIds = new Map<Column, number>()
  private uniques: UniqueIndex[] | undefined
  private readonly listed: BoundTable[]
  /** By column: the values that the server will give to listed rows. `any` where we cannot tell. */
  private readonly coming = new Map<string, Set<Value> | 'any'>()
  private readonly generators = new Map<string, ValueGenerator>()
  private readonly indexes = new Map<string, KeyIndex>()
  private storedKeys: KeyIndex | undefined

  /** `stored` rows are laid out as the table's columns. */
  constructor(
    readonly table: Table,
    parts: readonly BoundTable[],
    stored: TextRow[],
    private readonly context: TableRowsContext,
  ) {
    this.columns = table.columns.map(({ name }) => name)
    this.positions = new Map(this.columns.map((name, at) => [name, at]))
    this.stored = stored
    this.rules = context.rules
    this.fillContext = context.fillContext
    const effects = context.fillContext.triggers ? table.triggerEffects : []
    this.setByTriggers = new Set(effects?.flatMap(({ fills = [] }) => fills))
    this.listed = parts.map((part) => {
      const wide = withColumns(part, this.columns)
      const positions = this.columns.map((name) => wide.columns.indexOf(name))
      for (const row of wide.rows) row.values = positions.map((at) => row.values[at]!)
      return { ...wide, columns: this.columns }
    })
    this.rows = this.listed.flatMap(({ rows }) => rows)
    for (const [at, column] of table.columns.entries()) {
      const open = this.rows.map(({ values }) => values[at]).filter((value) => typeof value !== 'string')
      if (isRequired(column) || !open.length) continue
      const { name, counter, computed, default: fallback } = column
      const isRandom = fallback?.volatile && /rand|uuid/i.test(fallback.sql)
      if (open.some((value) => isKind(value, 'var') || isKind(value, 'ref'))) this.coming.set(name, 'any')
      else if (counter) this.coming.set(name, this.idsOfListed(column))
      else if ((fallback && !isRandom) || computed || this.isSetByTrigger(name)) this.coming.set(name, 'any')
    }
  }

  at(column: string): number {
    return this.positions.get(column) ?? -1
  }

  column(name: string): Column {
    return this.table.columns[this.at(name)]!
  }

  isUnique(column: string): boolean {
    return this.table.uniqueKeys.some((key) => key.includes(column))
  }

  isSetByTrigger(column: string): boolean {
    return this.setByTriggers.has(column)
  }

  /** A value that a row gives, as checks see it. */
  sqlValueOf(column: string, value: Value): SqlValue {
    if (isKnown(value)) return asType(value, this.column(column).type)
    const id = isKind(value, 'var') ? this.fillContext.ids.get(value.name) : undefined
    return id ?? { kind: 'opaque', id: JSON.stringify(value) }
  }

  /** An estimate of the id that the server gives to the row with this number. Later rows get higher ones. */
  estimatedId(column: Column, number: number): number {
    if (!this.highestIds.has(column)) {
      const start = Number(this.context.counters.find(({ id }) => id === column.counter)?.start ?? 1)
      const highest = this.textsIn(column).reduce((most, id) => Math.max(most, Number(id)), start - 1)
      this.highestIds.set(column, highest)
    }
    return this.highestIds.get(column)! + number
  }

  /** At first they hold the stored rows, and the values that listed rows give themselves. */
  uniqueIndexes(): UniqueIndex[] {
    this.uniques ??= this.rules.uniques
      .filter(({ columns }) => !columns.some((name) => this.column(name).counter))
      .map((rule) => {
        const index = new UniqueIndex(rule)
        for (const values of this.allValues()) {
          const column = (name: string): SqlValue => {
            const value = values[this.at(name)]!
            return isKnown(value) ? this.sqlValueOf(name, value) : undefined
          }
          index.add(values, { column, now: this.fillContext.now })
        }
        return index
      })
    return this.uniques
  }

  protected addRow(given: ReadonlyMap<string, Value>, { source, line }: BoundRow): BoundRow {
    const row = {
      values: this.columns.map((name) => (given.has(name) ? given.get(name)! : OMITTED)),
      source,
      line,
    }
    this.rows.push(row)
    this.context.defaults?.supply(row, this.columns, this.stored.length + this.rows.length)
    this.indexValues(row.values)
    return row
  }

  invent(column: Column): string | undefined {
    let generator = this.generators.get(column.name)
    if (!generator) {
      generator = new ValueGenerator(column, this.textsIn(column), this.isUnique(column.name))
      this.generators.set(column.name, generator)
    }
    return generator.next()
  }

  /** Whether some row, stored or to be written, has these values in these columns. */
  holds(columns: readonly string[], values: readonly Value[]): boolean {
    const name = JSON.stringify(columns)
    if (!this.indexes.has(name)) this.indexes.set(name, this.indexOf(columns, this.allValues()))
    return this.indexes.get(name)!.has(values)
  }

  /** Whether a stored row has this one's key. */
  isStored({ values }: BoundRow): boolean {
    const { key } = this.table
    this.storedKeys ??= this.indexOf(key, this.stored)
    return key.length > 0 && this.storedKeys.has(this.pick(values, key))
  }

  /** Whether the database may give one of these values to a listed row. */
  mayGet(columns: readonly string[], values: readonly Value[]): boolean {
    return columns.some((name, at) => {
      const coming = this.coming.get(name)
      return coming === 'any' || coming?.has(values[at]!)
    })
  }

  /** Tells `holds` of a row's new values. */
  indexValues(values: readonly Value[]): void {
    for (const index of this.indexes.values())
      index.add(index.columns.map(({ name }) => values[this.at(name)]!))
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

  /** As the store numbers rows: in the order written, around the ids that other rows give. */
  private idsOfListed(column: Column): Set<Value> {
    const { start = '1', step = '1' } = this.context.counters.find(({ id }) => id === column.counter) ?? {}
    const [at, by, taken] = [this.at(column.name), Number(step), new Set(this.textsIn(column))]
    const ids = new Set<Value>()
    let next = Number(this.fillContext.nextIds.get(column.counter!) ?? start)
    for (const { [at]: id } of this.allValues()) {
      if (typeof id !== 'string') {
        while (taken.has(String(next)) && Number.isSafeInteger(next)) next += by
        ids.add(String(next))
        next += by
      } else if ((Number(id) - next) * by >= 0) next = Number(id) + by
    }
    return ids
  }

  private allValues(): Value[][] {
    return [...this.stored, ...this.rows.map(({ values }) => values)]
  }

  private textsIn({ name }: Column): string[] {
    const position = this.at(name)
    return this.allValues()
      .map((values) => values[position])
      .filter((value) => typeof value === 'string')
  }

  private indexOf(columns: readonly string[], rows: readonly Value[][]): KeyIndex {
    const index = new KeyIndex(columns.map((name) => this.column(name)))
    for (const values of rows) index.add(this.pick(values, columns))
    return index
  }
}
