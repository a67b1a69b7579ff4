import { groupBy, signature } from '../../collections.js'
import type { Table } from '../schema/model.js'
import { columnsOf, type Hop, type PathColumn } from '../schema/names.js'
import { keyOf } from '../values/codecs/index.js'
import type { RowParts, TextRow } from '../values/value.js'

/** A part keeps its identity while it is unchanged, so a large reference table is indexed once. */
const indexes = new WeakMap<readonly TextRow[], Map<string, Map<string, TextRow[]>>>()

/** As a collation that ignores case, accents and trailing spaces would have it. */
function folded(text: string): string {
  return text.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase().trimEnd()
}

export function cellOfRow(table: Table, row: TextRow, name: string): string | null {
  return row[table.columns.findIndex((column) => column.name === name)] ?? null
}

/** Whole tables at one moment, with rows laid out as their columns are. A table that is not here is empty. */
export class StoredTables {
  constructor(private readonly tables: ReadonlyMap<Table, RowParts>) {}

  /** The rows whose columns hold these values. */
  find(table: Table, names: readonly string[], values: Readonly<TextRow>, isLoose = false): TextRow[] {
    const columns = columnsOf(table, names)
    const keys = columns.map((column) => (isLoose && column.type.kind === 'text' ? folded : keyOf(column)))
    const keyFor = (cells: Readonly<TextRow>): string =>
      signature(cells.map((cell, at) => (cell === null ? null : keys[at]!(cell))))
    const [name, wanted] = [signature([String(isLoose), ...names]), keyFor(values)]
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

  /** The row that these values of a foreign key refer to. The server may hold it equal only by its collation. */
  parentOf({ key, parent }: Hop, values: Readonly<TextRow>): TextRow | undefined {
    if (values.includes(null)) return undefined
    return (
      this.find(parent, key.parentColumns, values)[0] ?? this.find(parent, key.parentColumns, values, true)[0]
    )
  }

  /** What a path leads to from the row that has these cells. NULL if a key on the way is. */
  follow({ hops, target }: PathColumn, ownCell: (name: string) => string | null): string | null {
    let cell = ownCell
    for (const hop of hops) {
      const row = this.parentOf(hop, hop.key.columns.map(cell))
      if (!row) return null
      cell = (name) => cellOfRow(hop.parent, row, name)
    }
    return cell(target.name)
  }
}
