import type { Load } from '../rows/bind/model.js'
import type { DataRange } from '../dataset/model.js'
import type { TextRow } from '../rows/values/value.js'
import type { Place } from '../errors.js'
import type { Catalog, ColumnType } from '../rows/schema/model.js'
import type { Call } from './session/call.js'
import type { Captures } from './write/context.js'
import type { BuiltInOperation } from './operations/operation-names.js'

export interface Ordering {
  column: string
  isDescending: boolean
  nulls?: 'first' | 'last' | undefined
}

export interface ReadRequest {
  /** The table's id. */
  table: string
  columns: string[]
  range?: DataRange | undefined
  place?: Place | undefined
  /** Each row then ends with its rank, which rows that tie share. Otherwise rows come in the order of their key. */
  orderBy?: Ordering[] | undefined
  limit?: number | undefined
  /** For a table that routes its inserts to inheritance children: their rows too. */
  withChildren?: boolean | undefined
}

export interface NormalizeRequest {
  table: string
  column: string
  /** `null` stands for the column's constant default. */
  texts: (string | null)[]
  /** For a query's column, which has no table: the server's name for its type. `table` is then empty. */
  typeName?: string | undefined
}

/** A user's SQL, and where its first line is. */
export interface Sql {
  text: string
  place: Place
}

export interface QueryResult {
  columns: { name: string; type: ColumnType }[]
  rows: TextRow[]
}

/** A database, here or behind an endpoint. Apart from `call`, all that goes in and out is plain data. */
export interface Store {
  /** The same object for as long as the schema stays the same. `cached` may be out of date. */
  catalog(call: Call, age: 'fresh' | 'cached'): Promise<Catalog>
  /** Leaves the managed tables holding exactly these loads. Gives what was captured by the end of each. */
  reset(call: Call, loads: Load[]): Promise<Captures[]>
  /** Sees to it that one load of the last reset is still in place. */
  confirm(call: Call, step: number): Promise<void>
  /** `isNamed`: the user named the operation, so it may touch kept tables. */
  write(call: Call, load: Load, operation: BuiltInOperation, isNamed: boolean): Promise<Captures>
  /** From one snapshot. */
  read(call: Call, requests: ReadRequest[]): Promise<TextRow[][]>
  count(call: Call, tables: string[]): Promise<number[]>
  /** How the server spells these values. */
  normalize(call: Call, request: NormalizeRequest): Promise<TextRow>
  query(call: Call, sql: Sql): Promise<QueryResult>
  script(call: Call, sql: Sql): Promise<void>
  close(): Promise<void>
}
