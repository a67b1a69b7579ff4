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
  isStored?: boolean | undefined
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

/** Undefined unless the row's key is known. */
function identityOf(table: Table, row: ParentRow): string | undefined {
  const key = table.key.map(row.get)
  const isGiven = key.length > 0 && key.every((value) => typeof value === 'string')
  return isGiven ? table.id + tupleOf(table, table.key, key) : undefined
}

/** Finds the rows that meet criteria, among those that are stored and those that are about to be. */
export class ParentRows {
  private readonly listed = new Map<Table, ParentRow[]>()
  /** By table and key, the last listing of each row. It stands for the earlier ones, and for the stored row. */
  private readonly latest = new Map<string, ParentRow>()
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

  add(table: Table, given: ParentRow): void {
    const identity = identityOf(table, given)
    const earlier =
      identity &&
      (this.latest.get(identity) ?? this.storedRows(table, table.key, table.key.map(given.get))[0])
    const isGiven = (name: string): boolean =>
      !isLeftOut(given.get(name)) && !given.listed?.row.supplied?.includes(name)
    const row: ParentRow = earlier
      ? { ...given, isStored: earlier.isStored, get: (name) => (isGiven(name) ? given : earlier).get(name) }
      : given
    if (identity) this.latest.set(identity, row)
    append(this.listed, table, row)
    for (const [name, index] of this.indexes.get(table) ?? []) {
      const names = JSON.parse(name) as string[]
      append(index, tupleOf(table, names, names.map(row.get)), row)
    }
  }

  matching(table: Table, criteria: readonly Criterion[]): ParentRow[] {
    const own = criteria.filter(({ hops }) => !hops.length)
    const [names, values] = [own.map(({ column }) => column), own.map(({ value }) => value)]
    const found = this.holding(table, names, values).filter((row) => this.meetsThroughKeys(row, criteria))
    const mayBeStored = this.relists && found.some(({ isStored }) => isStored)
    const rows = found.filter((row) => !mayBeStored || row.isStored || identityOf(table, row))
    // A key that paths fill in is known only now.
    return [...groupBy(rows, (row) => identityOf(table, row) ?? row).values()].map(([first]) => first!)
  }

  private storedRows(table: Table, names: readonly string[], values: readonly Value[]): ParentRow[] {
    const rows = values.every(isKnown) ? this.stored.find(table, names, values) : []
    return rows.map((row) => ({ isStored: true, get: (column) => cellOfRow(table, row, column) }))
  }

  private holding(table: Table, names: readonly string[], values: readonly Value[]): ParentRow[] {
    const own = this.indexes.get(table) ?? new Map<string, Map<string, ParentRow[]>>()
    const name = JSON.stringify(names)
    if (!own.has(name)) {
      const index = groupBy(this.listed.get(table) ?? [], (row) => tupleOf(table, names, names.map(row.get)))
      this.indexes.set(table, own.set(name, index))
    }
    return [
      ...this.storedRows(table, names, values),
      ...(own.get(name)!.get(tupleOf(table, names, values)) ?? []),
    ].filter((row) => (this.latest.get(identityOf(table, row) ?? '') ?? row) === row)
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
    const [found] = this.holding(parent, key.parentColumns, values)
    const alike = !found && values.every(isKnown) && this.stored.parentOf(hop, values)
    return alike ? { get: (name) => cellOfRow(parent, alike, name) } : found
  }
}
