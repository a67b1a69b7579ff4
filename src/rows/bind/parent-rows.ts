import { append, groupBy, signature } from '../../collections.js'
import type { ForeignKey, Table } from '../schema/model.js'
import { columnOf, type Hop } from '../schema/names.js'
import { keyOf } from '../values/codecs/index.js'
import { isKind, isKnown, isLeftOut, type Value } from '../values/value.js'
import type { BoundRow, BoundTable } from './model.js'
import { valueIn } from './reshape.js'
import { cellOfRow, type StoredTables } from './stored-tables.js'

/** The row that `hops` lead to must hold `value` in `column`. */
export interface Criterion {
  hops: readonly Hop[]
  column: string
  value: Value
}

/** A row that may be a parent: a stored one, or one that a load lists. */
export interface ParentRow {
  get(name: string): Value
  listed?: { bound: BoundTable; row: BoundRow }
}

export function listedRow(bound: BoundTable, row: BoundRow): ParentRow {
  return { get: (name) => valueIn(bound, name)(row), listed: { bound, row } }
}

/** The criteria for each parent, as seen from there. */
export function byFirstHop(criteria: readonly Criterion[]): [Hop, Criterion[]][] {
  const groups = groupBy(
    criteria.filter(({ hops }) => hops.length),
    ({ hops }) => hops[0]!.key,
  )
  return [...groups.values()].map((group) => [
    group[0]!.hops[0]!,
    group.map((criterion) => ({ ...criterion, hops: criterion.hops.slice(1) })),
  ])
}

/** The same for a value and for another that equals it, and for a capture and its variable. */
function tupleOf(table: Table, names: readonly string[], values: readonly Value[]): string {
  const spell = (value: Value, at: number): string | null => {
    if (isKnown(value)) return value === null ? null : `=${keyOf(columnOf(table, names[at]!))(value)}`
    return 'name' in value ? `$${value.name}` : value.kind
  }
  return signature(values.map(spell))
}

/** Finds the rows that meet criteria, among those that are stored and those that are about to be. */
export class ParentRows {
  private readonly listed = new Map<Table, ParentRow[]>()
  private readonly indexes = new Map<Table, Map<string, Map<string, ParentRow[]>>>()

  /**
   * `chosen` gives the parent that a listed row's path has picked. `relists`: the load may list stored rows again,
   * also without their keys.
   */
  constructor(
    private readonly stored: StoredTables,
    private readonly chosen: (row: ParentRow, key: ForeignKey) => ParentRow | undefined,
    private readonly relists: boolean,
  ) {}

  add(table: Table, row: ParentRow): void {
    append(this.listed, table, row)
    for (const [name, index] of this.indexes.get(table) ?? []) {
      const names = JSON.parse(name) as string[]
      append(index, tupleOf(table, names, names.map(row.get)), row)
    }
  }

  /** A row that is there twice under one key counts once. */
  matching(table: Table, criteria: readonly Criterion[]): ParentRow[] {
    const own = criteria.filter(({ hops }) => !hops.length)
    const [names, values] = [own.map(({ column }) => column), own.map(({ value }) => value)]
    const found = this.holding(table, names, values).filter((row) => this.meetsThroughKeys(row, criteria))
    const stored = found.filter(({ listed }) => !listed)
    const identify = (row: ParentRow): unknown => {
      const key = table.key.map(row.get)
      return key.length && key.every((value) => typeof value === 'string')
        ? tupleOf(table, table.key, key)
        : row
    }
    const rows = this.relists && stored.length ? stored : found
    return [...groupBy(rows, identify).values()].map(([first]) => first!)
  }

  private holding(table: Table, names: readonly string[], values: readonly Value[]): ParentRow[] {
    const stored = values.every(isKnown) ? this.stored.find(table, names, values) : []
    const own = this.indexes.get(table) ?? new Map<string, Map<string, ParentRow[]>>()
    const name = JSON.stringify(names)
    if (!own.has(name)) {
      const index = groupBy(this.listed.get(table) ?? [], (row) => tupleOf(table, names, names.map(row.get)))
      this.indexes.set(table, own.set(name, index))
    }
    return [
      ...stored.map((row): ParentRow => ({ get: (column) => cellOfRow(table, row, column) })),
      ...(own.get(name)!.get(tupleOf(table, names, values)) ?? []),
    ]
  }

  private meetsThroughKeys(row: ParentRow, criteria: readonly Criterion[]): boolean {
    return byFirstHop(criteria).every(([hop, further]) => {
      const parent = this.parentOf(row, hop)
      if (!parent) return further.every(({ value }) => value === null)
      const holds = ({ hops, column, value }: Criterion): boolean =>
        hops.length > 0 ||
        tupleOf(hop.parent, [column], [value]) === tupleOf(hop.parent, [column], [parent.get(column)])
      return further.every(holds) && this.meetsThroughKeys(parent, further)
    })
  }

  private parentOf(row: ParentRow, hop: Hop): ParentRow | undefined {
    const { key, parent } = hop
    const chosen = this.chosen(row, key)
    if (chosen) return chosen
    const values = key.columns.map(row.get)
    const reference = values.find((value) => isKind(value, 'ref'))
    if (reference) return this.holding(parent, [reference.column], [reference.value])[0]
    if (values.some((value) => value === null || isLeftOut(value))) return undefined
    const stored = values.every(isKnown) && this.stored.parentOf(hop, values)
    return stored
      ? { get: (name) => cellOfRow(parent, stored, name) }
      : this.holding(parent, key.parentColumns, values)[0]
  }
}
