import { isCapture } from '../../rows/bind/bind.js'
import { type DataTable, withCellsKept } from '../../dataset/model.js'
import { CucumberDbError } from '../../errors.js'
import type { Difference } from '../../rows/compare/difference.js'
import type { Table } from '../../rows/schema/model.js'
import { matchingColumns, spellingsOf, wildcard } from '../../rows/schema/names.js'
import type { ManagedSchema } from '../../rows/schema/managed-schema.js'
import { quote, suggest } from '../../words.js'

export type Ignores = (table: Table, column: string) => boolean

/** Patterns are `column` or `table.column`, with `*` wildcards, in any case. */
export function ignoring(patterns: readonly string[]): Ignores {
  const tests = patterns.map((pattern) => {
    const dot = pattern.lastIndexOf('.')
    const fitsName = (name: string): ((column: string) => boolean) => {
      const ways = [wildcard(name), wildcard(name.replaceAll(' ', '_'))]
      return (column) => ways.some((fits) => fits(column))
    }
    const [fitsWhole, fitsColumn, fitsTable] = [
      fitsName(pattern),
      fitsName(pattern.slice(dot + 1)),
      wildcard(pattern.slice(0, Math.max(dot, 0))),
    ]
    return (table: Table, column: string): boolean =>
      fitsWhole(column) || (dot > 0 && fitsColumn(column) && spellingsOf(table).some(fitsTable))
  })
  return (table, column) => tests.some((test) => test(table, column))
}

/** So that they cannot push a column that matters out of a wide table. The key, and what differs, stay in place. */
export function withIgnoredLast(
  patterns: readonly string[],
  table: Table,
  difference: Difference,
): Difference {
  const { columns, key = [], rows } = difference
  const ignores = ignoring(patterns)
  const isLast = (at: number): boolean =>
    ignores(table, columns[at]!) &&
    !key.includes(columns[at]!) &&
    !rows.some(({ cells }) => cells[at]?.differs)
  const order = [...columns.keys()].sort((a, b) => Number(isLast(a)) - Number(isLast(b)))
  return {
    ...difference,
    columns: order.map((at) => columns[at]!),
    rows: rows.map((row) => ({ ...row, cells: order.map((at) => row.cells[at]!) })),
  }
}

export function refuseUnknownIgnores({ catalog }: ManagedSchema, patterns: readonly string[]): void {
  for (const pattern of patterns.filter((each) => !each.includes('*'))) {
    const ignores = ignoring([pattern])
    if (catalog.tables.some((table) => table.columns.some(({ name }) => ignores(table, name)))) continue
    const names = catalog.tables.flatMap(({ label, columns }) =>
      columns.map(({ name }) => (pattern.includes('.') ? `${label}.${name}` : name)),
    )
    throw new CucumberDbError(
      'UNKNOWN_COLUMN',
      `There is no column ${quote(pattern)} to ignore.${suggest(pattern, names)}`,
    )
  }
}

/** Drops the cells of ignored columns before they are read, but for those that capture. */
export function withoutIgnored(data: DataTable, table: Table, ignores: Ignores): DataTable {
  const isIgnored = data.columns.map((name) => {
    const [column, other] = matchingColumns(table, name)
    return column !== undefined && !other && ignores(table, column.name)
  })
  if (!isIgnored.includes(true)) return data
  return withCellsKept(data, (at, cell) => !isIgnored[at] || isCapture(cell))
}
