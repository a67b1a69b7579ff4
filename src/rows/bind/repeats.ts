import { append, groupBy, signature } from '../../collections.js'
import { describePlace } from '../../errors.js'
import { quote } from '../../words.js'
import type { Table } from '../schema/model.js'
import { columnOf, columnsOf } from '../schema/names.js'
import { keyOf } from '../values/codecs/index.js'
import { type Expected, isKind, isKnown, isSpelledByServer, OMITTED, type Value } from '../values/value.js'
import { type BoundRow, type BoundTable, placeOfRow } from './model.js'
import { valueIn } from './reshape.js'
import { cellOfRow, type StoredTables } from './stored-tables.js'

// Small datasets each list the rows that they need, so several may list the same one.

type Listed<V extends Expected = Value> = [bound: BoundTable<V>, row: BoundRow<V>]

/** By the place of a row, why it is not the one that was listed before with its key. */
export type Conflicts = Map<string, string>

function noteConflict(conflicts: Conflicts, row: BoundRow, first: BoundRow, reason: string): void {
  const text = `The row at ${describePlace(placeOfRow(first))} has the same key, but ${reason}.`
  conflicts.set(describePlace(placeOfRow(row)), text)
}

/** The cell that a dataset wrote, and not the option `defaults` or `fill`. */
function writtenCell<V extends Expected>([bound, row]: Listed<V>, name: string): Expected {
  return row.supplied?.includes(name) ? OMITTED : valueIn(bound, name)(row)
}

function areSame(table: Table, name: string, a: Expected, b: Expected): boolean {
  if (typeof a !== 'string' || typeof b !== 'string') return JSON.stringify(a) === JSON.stringify(b)
  const key = keyOf(columnOf(table, name))
  return a === b || key(a) === key(b)
}

/** The first column that both rows give, with different values. */
export function disagreement<V extends Expected>(
  table: Table,
  a: Listed<V>,
  b: Listed<V>,
): string | undefined {
  return a[0].columns.find((name) => {
    const cells = [writtenCell(a, name), writtenCell(b, name)] as const
    return !cells.some((cell) => isKind(cell, 'omitted')) && !areSame(table, name, ...cells)
  })
}

/** Undefined for a row that does not give the table's key. */
function keyReader(table: Table, bound: BoundTable): (row: BoundRow) => string | undefined {
  const keys = columnsOf(table, table.key).map(keyOf)
  const readers = table.key.map((name) => valueIn(bound, name))
  return (row) => {
    const values = readers.map((read) => read(row))
    const isGiven = values.length > 0 && values.every((value) => typeof value === 'string')
    return isGiven ? signature(values.map((value, at) => keys[at]!(value as string))) : undefined
  }
}

/** Makes one row of those that several datasets of a load list with the same key and agreeing cells. */
export function withoutRepeats(table: Table, bound: BoundTable, conflicts: Conflicts): BoundTable {
  if (bound.rows.at(-1)?.source === bound.rows[0]?.source) return bound
  const keyFor = keyReader(table, bound)
  const firsts = new Map<string | undefined, number>()
  const rows: BoundRow[] = []
  for (const row of bound.rows) {
    const key = keyFor(row)
    const at = firsts.get(key)
    const first = at === undefined ? undefined : rows[at]!
    const differing = first && disagreement(table, [bound, first], [bound, row])
    if (differing) noteConflict(conflicts, row, first, `another value in ${quote(differing)}`)
    if (!first || first.source === row.source || differing) {
      if (key !== undefined && !first) firsts.set(key, rows.length)
      rows.push(row)
      continue
    }
    const isAdded = (name: string): boolean =>
      isKind(writtenCell([bound, first], name), 'omitted') &&
      !isKind(writtenCell([bound, row], name), 'omitted')
    const values = bound.columns.map((name, column) => (isAdded(name) ? row : first).values[column] as Value)
    rows[at!] = { ...first, values, supplied: first.supplied?.filter((name) => !isAdded(name)) ?? [] }
  }
  return rows.length === bound.rows.length ? bound : { ...bound, rows }
}

const rowsByKey = new WeakMap<BoundTable, Map<string | undefined, BoundRow[]>>()

/** The rows of `bound` whose keys an earlier load listed, each with those earlier rows. */
export function repeatedRows(
  table: Table,
  bound: BoundTable,
  earlier: readonly BoundTable[],
): Map<BoundRow, Listed[]> {
  const parts = earlier.filter((part) => part.table === table.id)
  const repeated = new Map<BoundRow, Listed[]>()
  if (!parts.length) return repeated
  const seen = new Set<string | undefined>([undefined])
  const keyFor = keyReader(table, bound)
  for (const row of bound.rows) {
    const key = keyFor(row)
    // A key that `bound` itself lists twice is a duplicate all the same.
    for (const part of seen.has(key) ? [] : parts) {
      if (!rowsByKey.has(part)) rowsByKey.set(part, groupBy(part.rows, keyReader(table, part)))
      const [first] = rowsByKey.get(part)!.get(key) ?? []
      if (first) append(repeated, row, [part, first])
    }
    seen.add(key)
  }
  return repeated
}

/**
 * Takes the `repeated` rows out of those to insert, where they agree with the earlier ones. `additions` has their keys
 * and the cells that only they give. Without `stored`, the earlier rows are not stored yet, and `whenLive` is called
 * if that leaves a doubt.
 */
export function splitRepeats(
  table: Table,
  bound: BoundTable,
  repeated: ReadonlyMap<BoundRow, Listed[]>,
  stored: StoredTables | undefined,
  conflicts: Conflicts,
  whenLive?: () => void,
): { inserts: BoundTable; additions: BoundTable } {
  const [inserts, additions]: [BoundRow[], BoundRow[]] = [[], []]
  for (const row of bound.rows) {
    const listings = repeated.get(row) ?? []
    const [first] = listings
    const key = table.key.map((name) => valueIn(bound, name)(row) as string)
    const [storedRow] = (first && stored?.find(table, table.key, key)) ?? []
    if (!first || (stored && !storedRow)) {
      inserts.push(row)
      continue
    }
    const writerOf = (name: string): Listed | undefined =>
      listings.findLast((listing) => !isKind(writtenCell(listing, name), 'omitted'))
    const earlierCell = (name: string, [part, listed] = writerOf(name) ?? first): Value =>
      valueIn(part, name)(listed)
    const isInPlace = (name: string): boolean => {
      const [cell, earlier] = [writtenCell([bound, row], name), earlierCell(name)]
      const column = columnOf(table, name)
      if (storedRow && isKnown(cell)) {
        if (areSame(table, name, cell, cellOfRow(table, storedRow, name))) return true
        if (!isSpelledByServer(column.type)) return false
      }
      if (isKind(cell, 'omitted') || areSame(table, name, cell, earlier)) return true
      if (storedRow) return false
      return (
        cell === null && isKind(earlier, 'omitted') && !column.default && !table.triggers.includes('insert')
      )
    }
    const differing = bound.columns.filter((name) => !isInPlace(name))
    if (differing.length && !stored) whenLive?.()
    // Only a value that nobody chose may be replaced: NULL, a default, or one that `defaults` or `fill` gave.
    const isOpen = (name: string): boolean => {
      const [now, supplied] = [cellOfRow(table, storedRow ?? [], name), earlierCell(name)]
      if (now === null) return true
      return isKind(supplied, 'omitted')
        ? !!columnOf(table, name).default
        : !isKnown(supplied) || areSame(table, name, supplied, now)
    }
    const changed = differing.find((name) => writerOf(name) ?? !isOpen(name))
    if (changed) {
      const writer = writerOf(changed) ?? first
      const listed = disagreement(table, [bound, row], writer)
      const reason = listed ? `another value in ${quote(listed)}` : `its ${quote(changed)} has changed since`
      noteConflict(conflicts, row, writer[1], reason)
      // Whether that is an error is for the server to say: a trigger or a conflict clause may take the row.
      inserts.push(row)
    } else if (differing.length) {
      const isKept = (name: string): boolean => differing.includes(name) || table.key.includes(name)
      const values = bound.columns.map((name, at) => (isKept(name) ? (row.values[at] as Value) : OMITTED))
      additions.push({ values, source: row.source, line: row.line })
    }
  }
  return { inserts: { ...bound, rows: inserts }, additions: { ...bound, rows: additions } }
}
