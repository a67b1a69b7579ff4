import { groupBy, signature } from '../../collections.js'
import { CucumberDbError } from '../../errors.js'
import { quote } from '../../words.js'
import type { ForeignKey, Table } from '../schema/model.js'
import { columnsOf, type Hop, type PathColumn } from '../schema/names.js'
import { keyOf } from '../values/codecs/index.js'
import type { RowParts, TextRow } from '../values/value.js'

/** A part keeps its identity while it is unchanged, so a large reference table is indexed once. */
const indexes = new WeakMap<readonly TextRow[], Map<string, Map<string, TextRow[]>>>()

/** How collations may hold two texts equal, the strictest first. Both ignore trailing spaces. */
const FOLDS = {
  case: (text: string): string => text.toLowerCase().trimEnd(),
  accents: (text: string): string => text.normalize('NFD').replace(/\p{M}/gu, '').toUpperCase().trimEnd(),
}

const isAscii = (text: string | null): boolean => !/[^\0-~]/.test(text ?? '')

export function cellOfRow(table: Table, row: TextRow, name: string): string | null {
  return row[table.columns.findIndex((column) => column.name === name)] ?? null
}

/** Whole tables at one moment, with rows laid out as their columns are. A table that is not here is empty. */
export class StoredTables {
  private readonly hasPlainKeys = new Map<ForeignKey, boolean>()

  constructor(private readonly tables: ReadonlyMap<Table, RowParts>) {}

  /** The rows whose columns hold these values. */
  find(
    table: Table,
    names: readonly string[],
    values: Readonly<TextRow>,
    fold?: keyof typeof FOLDS,
  ): TextRow[] {
    const columns = columnsOf(table, names)
    const keys = columns.map((column) => (fold && column.type.kind === 'text' ? FOLDS[fold] : keyOf(column)))
    const keyFor = (cells: Readonly<TextRow>): string =>
      signature(cells.map((cell, at) => (cell === null ? null : keys[at]!(cell))))
    const [name, wanted] = [signature([String(fold), ...names]), keyFor(values)]
    const positions = columns.map((column) => table.columns.indexOf(column))
    return (this.tables.get(table) ?? []).flatMap((part) => {
      const own = indexes.get(part) ?? new Map<string, Map<string, TextRow[]>>()
      if (!own.has(name))
        indexes.set(
          part,
          own.set(
            name,
            groupBy(part, (row) => keyFor(positions.map((at) => row[at] ?? null))),
          ),
        )
      return own.get(name)!.get(wanted) ?? []
    })
  }

  /** The row that these values of a foreign key refer to, unless that is in doubt. */
  parentOf(hop: Hop, values: Readonly<TextRow>): TextRow | undefined {
    const [row, other] = this.candidates(hop, values)
    return other ? undefined : row
  }

  /** What a path leads to from the row that has these cells. NULL if a key on the way is. */
  follow({ hops, target }: PathColumn, ownCell: (name: string) => string | null): string | null {
    let cell = ownCell
    for (const hop of hops) {
      const values = hop.key.columns.map(cell)
      const [row, other] = this.candidates(hop, values)
      if (other || (!row && this.mayMissParent(hop, values)))
        throw new CucumberDbError(
          'VALUE_AMBIGUOUS',
          `No row of table ${quote(hop.parent.label)} has exactly the key ${quote(values.join(', '))}, so only the server knows which one is meant. List the key's own columns, or use a query.`,
        )
      if (!row) return null
      cell = (name) => cellOfRow(hop.parent, row, name)
    }
    return cell(target.name)
  }

  /** The server may hold a key equal to its parent's only by its collation. */
  private candidates({ key, parent }: Hop, values: Readonly<TextRow>): TextRow[] {
    if (values.includes(null)) return []
    // MySQL lets a key refer to columns that are not unique.
    let found = this.find(parent, key.parentColumns, values).slice(0, 1)
    for (const fold of ['case', 'accents'] as const)
      if (!found.length) found = this.find(parent, key.parentColumns, values, fold)
    return found
  }

  /** Beyond ASCII, collations have more rules than our folds. */
  private mayMissParent({ key, parent }: Hop, values: Readonly<TextRow>): boolean {
    if (values.includes(null)) return false
    if (!this.hasPlainKeys.has(key)) {
      const isPlain = (row: TextRow): boolean =>
        key.parentColumns.every((name) => isAscii(cellOfRow(parent, row, name)))
      this.hasPlainKeys.set(key, (this.tables.get(parent) ?? []).flat().every(isPlain))
    }
    return !this.hasPlainKeys.get(key) || !values.every(isAscii)
  }
}
