import { append } from '../../collections.js'
import type { BoundRow, BoundTable } from '../../rows/bind/model.js'
import type { Table } from '../../rows/schema/model.js'
import { isKnown, type TextRow } from '../../rows/values/value.js'
import { tupleKey } from '../statements/tuples.js'

/**
 * Pairs listed rows with `stored` ones, which hold every column of the table: by key where a row gives it, else
 * by the cells that it gives. Returns the index in `stored` of each row that has a partner, in the order listed.
 */
export function matchRows(
  table: Table,
  stored: readonly TextRow[],
  parts: readonly BoundTable[],
): Map<BoundRow, number> {
  const matches = new Map<BoundRow, number>()
  const claimed = new Set<number>()
  const key = table.key.map((name) => table.columns.findIndex((column) => column.name === name))
  // For each set of compared columns, the stored rows by their values there, last first.
  const indexes = new Map<string, Map<string, number[]>>()
  for (const { columns, rows } of parts) {
    const positions = table.columns.map(({ name }) => columns.indexOf(name))
    for (const row of rows) {
      const cells = positions.map((at) => row.values[at])
      const isKeyed = key.length > 0 && key.every((at) => isKnown(cells[at]))
      const compared = isKeyed ? key : cells.flatMap((cell, at) => (isKnown(cell) ? [at] : []))
      const keyFor = tupleKey(compared.map((at) => table.columns[at]!))
      const spell = (values: readonly unknown[]): string =>
        keyFor(compared.map((at) => values[at] as string | null))
      let index = indexes.get(compared.join())
      if (!index) {
        indexes.set(compared.join(), (index = new Map()))
        for (let at = stored.length - 1; at >= 0; at--) append(index, spell(stored[at]!), at)
      }
      const candidates = index.get(spell(cells)) ?? []
      while (candidates.length && claimed.has(candidates.at(-1)!)) candidates.pop()
      if (!candidates.length) continue
      claimed.add(candidates.at(-1)!)
      matches.set(row, candidates.pop()!)
    }
  }
  return matches
}
