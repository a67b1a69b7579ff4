import type { DataRange } from '../../dataset/model.js'
import type { Place } from '../../errors.js'
import type { Table } from '../schema/model.js'
import type { Expected, Value } from '../values/value.js'

/** Starts the names of captures that only tie a row to its parent. No cell can spell one. */
export const HIDDEN_CAPTURE = ']'

export interface BoundRow<V extends Expected = Value> {
  /** By position in the table's `columns`. */
  values: V[]
  /** Where its table was named. */
  source: Place
  line: number
  /** Columns that `defaults` or `fill` supplied. An update leaves them alone. */
  supplied?: string[]
  /** Those of them that `fill` made up. */
  invented?: string[]
}

/** All of a dataset's rows for one table, with names resolved and values read. */
export interface BoundTable<V extends Expected = Value> {
  /** The table's id. */
  table: string
  place: Place
  columns: string[]
  rows: BoundRow<V>[]
  range?: DataRange | undefined
}

/** What one seeding step writes. Plain data. */
export type Load = BoundTable[]

/** Rows that need no reading, such as the server's own text. Messages number them from 1. */
export function boundRows(
  table: Table,
  columns: string[],
  rows: readonly Value[][],
  place: Place,
): BoundTable {
  return {
    table: table.id,
    place,
    columns,
    rows: rows.map((values, at) => ({ values, source: place, line: at + 1 })),
  }
}

export function placeOfRow({ source, line }: BoundRow<Expected>): Place {
  return { ...source, line }
}
