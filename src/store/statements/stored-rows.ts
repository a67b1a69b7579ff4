import { append, signature } from '../../collections.js'
import type { Column, Table } from '../../rows/schema/model.js'
import { keyOf } from '../../rows/values/codecs/index.js'
import type { TextRow } from '../../rows/values/value.js'
import type { WriteContext } from '../write/context.js'
import { selectList } from './lookup.js'

/** A row as it should be, by position in `writableColumns`. An undefined cell may hold anything. */
export type WantedRow = (string | null | undefined)[]

export interface RowDifferences {
  extra: TextRow[]
  missing: WantedRow[]
  /** `at`: the positions of the cells that differ. */
  changed: { stored: TextRow; wanted: WantedRow; at: number[] }[]
}

export function writableColumns(table: Table): Column[] {
  return table.columns.filter(({ computed }) => !computed)
}

/** The table's rows, by position in `writableColumns`. In `condition`, its alias is THIS. */
export async function readStored({ tx }: WriteContext, table: Table, condition?: string): Promise<TextRow[]> {
  const list = selectList(tx.dialect, writableColumns(table)).join()
  tx.touched.add(table)
  const where = condition ? ` WHERE ${condition}` : ''
  return (await tx.query(`SELECT ${list} FROM ${tx.dialect.tableOnly(table)} THIS${where}`)).rows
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

/** Pairs rows by their identity, else by the cells that are wanted. Rows that remain on both sides are paired in order. */
export function differencesOf(
  table: Table,
  stored: readonly TextRow[],
  wanted: readonly WantedRow[],
): RowDifferences {
  const keys = writableColumns(table).map(keyOf)
  const identity = identityOf(table)
  const unpaired = new Set(stored)
  const indexes = new Map<string, { keyFor: (row: WantedRow) => string; rows: Map<string, TextRow[]> }>()
  const claim = (row: WantedRow, positions: number[]): TextRow | undefined => {
    let index = indexes.get(positions.join())
    if (!index) {
      indexes.set(positions.join(), (index = { keyFor: keyAt(table, positions), rows: new Map() }))
      for (const each of unpaired) append(index.rows, index.keyFor(each), each)
    }
    const candidates = index.rows.get(index.keyFor(row)) ?? []
    for (let found; (found = candidates.pop());) if (unpaired.delete(found)) return found
    return undefined
  }
  const changed: RowDifferences['changed'] = []
  const pair = (row: WantedRow, found: TextRow | undefined): boolean => {
    if (!found) return false
    const at = [...row.keys()].filter((position) => {
      const [want, have] = [row[position], found[position]!]
      if (want === undefined || want === have) return false
      return want === null || have === null || keys[position]!(want) !== keys[position]!(have)
    })
    if (at.length) changed.push({ stored: found, wanted: row, at })
    return true
  }
  const given = (row: WantedRow): number[] => [...row.keys()].filter((at) => row[at] !== undefined)
  const missing = wanted
    .filter((row) => identity.some((at) => row[at] === undefined) || !pair(row, claim(row, identity)))
    .filter((row) => !pair(row, claim(row, given(row))))
  const extra = [...unpaired]
  // A trigger may have replaced the key, and would do so again on a second insert.
  const count = Math.min(extra.length, missing.length)
  for (let at = 0; at < count; at++) pair(missing[at]!, extra[at])
  return { extra: extra.slice(count), missing: missing.slice(count), changed }
}
