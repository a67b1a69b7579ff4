import { signature } from '../../collections.js'
import type { FingerprintQuery } from '../../dialects/fingerprint.js'
import type { BoundTable } from '../../rows/bind/model.js'
import { type MatchBy, matchRows, type RowLayout, type WantedRow } from '../../rows/compare/diff.js'
import type { Column, Table } from '../../rows/schema/model.js'
import { keyOf } from '../../rows/values/codecs/index.js'
import { isKnown, type TextRow } from '../../rows/values/value.js'
import type { StatementContext } from './context.js'
import { selectList } from './lookup.js'

export function writableColumns(table: Table): Column[] {
  return table.columns.filter(({ computed }) => !computed)
}

/** All that has to be written to make the same rows again. */
export function storedColumns(table: Table): Column[] {
  return [...writableColumns(table), ...(table.rowId ? [table.rowId] : [])]
}

export async function selectStored(
  { tx }: StatementContext,
  table: Table,
  list: readonly string[],
  where?: string,
  orderBy?: string,
): Promise<TextRow[]> {
  tx.touched.add(table)
  const from = `${tx.dialect.tableOnly(table)} THIS${where ? ` WHERE ${where}` : ''}`
  return (
    await tx.query(`SELECT ${list.join() || 'NULL'} FROM ${from}${orderBy ? ` ORDER BY ${orderBy}` : ''}`)
  ).rows
}

/** The table's rows as the server's text. In `where`, its alias is THIS. */
export function readStored(
  context: StatementContext,
  table: Table,
  { columns = writableColumns(table), where }: Omit<FingerprintQuery, 'table'> = {},
  orderBy?: string,
): Promise<TextRow[]> {
  return selectStored(context, table, selectList(context.tx.dialect, columns), where, orderBy)
}

/** Gives a text that is the same exactly for rows that are equal at these positions. */
export function keyAt(table: Table, positions: readonly number[]): (row: WantedRow) => string {
  const columns = writableColumns(table)
  const keys = positions.map((at) => keyOf(columns[at]!))
  return (row) =>
    signature(positions.map((at, part) => (typeof row[at] === 'string' ? keys[part]!(row[at]) : null)))
}

export function positionsOf(table: Table, names: readonly string[]): number[] {
  const columns = writableColumns(table)
  return names.map((name) => columns.findIndex((column) => column.name === name))
}

/** The positions that tell a table's rows apart: its key, else all columns. */
export function identityOf(table: Table): number[] {
  const key = positionsOf(table, table.key)
  return key.length && !key.includes(-1) ? key : [...writableColumns(table).keys()]
}

/** For comparing by value, as rows come from `readStored`. */
export function storedLayout(table: Table): RowLayout {
  return { columns: writableColumns(table), equality: keyOf }
}

/** The cells that these parts give, laid out as `columns`. */
export function wantedCells({ columns }: RowLayout, parts: readonly BoundTable[]): WantedRow[] {
  return parts.flatMap((part) => {
    const positions = columns.map(({ name }) => part.columns.indexOf(name))
    return part.rows.map(({ values }) =>
      positions.map((at) => values[at]).map((value) => (isKnown(value) ? value : undefined)),
    )
  })
}

/** For each listed row, the index of its partner in `stored`, or -1. By default, a row that lacks its key goes by its other cells. */
export function matchListed(
  table: Table,
  stored: readonly TextRow[],
  parts: readonly BoundTable[],
  ways: readonly MatchBy[] = [table.key, 'given cells'],
): number[] {
  const layout = storedLayout(table)
  return matchRows(layout, stored, wantedCells(layout, parts), ways)
}
