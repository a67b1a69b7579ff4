import type { Load } from '../rows/bind/model.js'
import type { Catalog } from '../rows/schema/model.js'
import type { TextRow } from '../rows/values/value.js'
import type { BuiltInOperation } from './operations/operation-names.js'
import type { Call } from './session/call.js'
import type { Sql } from './session/script.js'
import type { QueryResult } from './statements/query.js'
import type { NormalizeRequest, ReadRequest } from './statements/read.js'
import type { Captures } from './write/context.js'

/** A database, here or behind an endpoint. Apart from `call`, all that goes in and out is plain data. */
export interface Store {
  /** The same object for as long as the schema stays the same. `cached` may be out of date. */
  catalog(call: Call, age: 'fresh' | 'cached'): Promise<Catalog>
  /** Leaves the managed tables holding exactly these loads. Gives what was captured by the end of each. */
  reset(call: Call, loads: Load[]): Promise<Captures[]>
  /** Sees to it that one load of the last reset is still in place. */
  confirm(call: Call, step: number): Promise<void>
  /** `isNamed`: the user named the operation, so it may touch kept tables. An unnamed `refresh` is the baseline's. */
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
