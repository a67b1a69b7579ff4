import type * as Kysely from 'kysely'
import type { ColumnType } from '../rows/schema/model.js'
import type { TextRow } from '../rows/values/value.js'

export interface Result {
  /** As the server's text. Bytes are `\x` and hex digits. */
  rows: TextRow[]
  /** `type` is PostgreSQL's type OID, or what a MySQL result says of the column. */
  fields: { name: string; type: number | ColumnType }[]
  /** Rows written, or matched by an UPDATE. */
  count: number
}

/** One session on a server. Its methods reject with a `ServerError`. */
export interface Connection {
  /** The server's id of this session. */
  readonly id: string
  readonly isLost: boolean
  /** No more than the number of statements that it has run. Only for a dialect that needs it. */
  readonly statementCount?: number | undefined
  /** Runs one or several statements and gives the last one's result. */
  query(sql: string): Promise<Result>
  /** Runs two or more SELECTs in one round trip, and gives the rows of each. */
  queryAll?(selects: readonly string[]): Promise<TextRow[][]>
  /** Runs a statement that will be run many times, so the server may keep its plan. */
  queryRepeated(sql: string): Promise<Result>
  /** Runs a statement that the server holds to be a single one. */
  querySingle(sql: string): Promise<Result>
  /** Runs a statement for the code under test, with the driver's ordinary types and errors. */
  queryAsApplication(sql: string, parameters: readonly unknown[]): Promise<Kysely.QueryResult<unknown>>
  /** Runs the user's code on the driver's own connection. */
  useDirectly(work: (connection: unknown) => unknown): Promise<unknown>
  /** PostgreSQL's COPY FROM STDIN, where the server has it. */
  copy?: ((sql: string, chunks: Iterable<string>) => Promise<void>) | undefined
  /** For a server without cursors: a single statement's rows, in batches as they arrive. */
  stream?(sql: string): Promise<{ fields: Result['fields']; rows(): AsyncIterable<TextRow[]> }>
  close(): Promise<void>
  /** Drops the socket without waiting. */
  destroy(): void
}

export type Runner = Pick<Connection, 'query' | 'queryRepeated' | 'statementCount'> & {
  /** Set in a write that gives way: it waits no longer for a lock, but fails and is tried again. */
  readonly giveWayAfterMs?: number | undefined
}

/** One entry of the option `onConnect`. */
export type ConnectionSetup = string | ((connection: unknown) => unknown)

/** A way to reach one database. */
export interface Driver {
  /** Rejects with CONNECTION_FAILED. An idle connection does not keep the process alive. */
  connect(): Promise<Connection>
  /** Sorts an error that `queryAsApplication` gave. */
  classify(error: unknown): ServerError
  /** Kysely's SQL compiler and adapter for this database. We supply its connections. */
  readonly kysely: (library: typeof Kysely) => Omit<Kysely.Dialect, 'createDriver'>
}

export type FailureKind =
  | 'foreign-key'
  | 'lock-timeout'
  | 'deadlock'
  | 'connection'
  | 'permission'
  /** The server takes no writes at all, as a standby. */
  | 'read-only'
  /** A table or column is not where the statement expected it. */
  | 'schema'
  /** A table's rows are replicated, and cannot be deleted or updated without `Dialect.replicaIdentity`. */
  | 'replicated'
  | 'other'

export interface FailureDetails {
  /** The database's own code, such as a SQLSTATE. Only its dialect knows what it means. */
  code?: string | undefined
  /** `check`: a check constraint refused a row. `transaction-over`: the transaction had failed or ended before. */
  condition?: 'check' | 'transaction-over' | undefined
  constraint?: string | undefined
  cause?: unknown
}

/** A driver's error, sorted into the kinds that the engine treats differently. Never reaches users as it is. */
export class ServerError extends Error {
  constructor(
    readonly kind: FailureKind,
    message: string,
    readonly details: FailureDetails = {},
  ) {
    super(message, { cause: details.cause })
  }
}

export function failedWith(error: unknown, ...kinds: FailureKind[]): error is ServerError {
  return error instanceof ServerError && kinds.includes(error.kind)
}
