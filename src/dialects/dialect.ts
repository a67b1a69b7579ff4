import type { Catalog, Column, ColumnType, Table } from '../rows/schema/model.js'
import type { Connection, Result } from './connection.js'
import type { TextRow } from '../rows/values/value.js'

export type Runner = Pick<Connection, 'query' | 'queryRepeated'>

export interface SessionRules {
  timeZone: string
  lockTimeout: number
}

/** Asks what a table holds. Without `columns`, only its number of rows matters. */
export interface Probe {
  table: Table
  columns?: readonly Column[] | undefined
}

export interface Fingerprint {
  rows: number
  /** Differs after any committed change to the probed columns. */
  hash: string
}

/** Another session that holds a lock on a table. */
export interface Blocker {
  table: Table
  session?: string | undefined
  statement?: string | undefined
}

/** How values and statements are spelled. */
export interface Syntax {
  identifier(name: string): string
  /** A value in its standard text, or NULL, as SQL. */
  value(type: ColumnType, text: string | null): string
  /** Selects an expression as the server's exact text. */
  text(type: ColumnType, expression: string): string
  cast(type: ColumnType, expression: string): string
  /** All of an INSERT but its tuples. */
  insertInto(table: Table, columns: readonly string[]): string
  /** The table in a FROM or an UPDATE, without the rows of tables that inherit from it. */
  tableOnly(table: Table): string
  /** In `condition`, the table's alias is THIS. */
  deleteFrom(table: Table, condition?: string): string
  /** Inserts or deletes that satisfy their foreign keys only as a whole. */
  withDeferredForeignKeys(statements: readonly string[]): string[]
  foreignKeyChecks(areOn: boolean): string
}

/** Sessions and transactions. */
export interface Sessions {
  /** What our own statements rely on. */
  settings(rules: SessionRules): string
  /** What a user's script runs with: the server's own settings, but for the wait on locks. */
  scriptSettings(rules: SessionRules): string
  /** SQL that brings back the present settings: ours, or all that a script may change. */
  saveSettings(runner: Runner, which: 'ours' | 'all'): Promise<string>
  readonly begin: Record<'write' | 'read' | 'scenario', string>
  /** Begins a transaction of the code under test, with characteristics such as `read only`. */
  beginAs(characteristics: string): string
  /** Ends a scenario's transaction and leaves the session as it was. */
  readonly rollBackScenario: string
  /** Forbids writes until the current savepoint is rolled back, where the server can. */
  readonly forbidWrites?: string
  terminate(session: string): string
}

export interface Counters {
  /** The value that each counter would give next. */
  read(runner: Runner, ids: readonly string[]): Promise<Map<string, bigint>>
  /**
   * `at-once`: setting takes effect whatever becomes of the transaction. `after-commit`: it would commit the
   * transaction, and the server by itself moves a counter past the values that rows are given.
   */
  readonly timing: 'at-once' | 'after-commit'
  set(run: (sql: string) => Promise<unknown>, next: ReadonlyMap<string, bigint>): Promise<void>
}

/** Ways to move many rows that only some servers have. */
export interface Bulk {
  copy(connection: Connection, table: Table, columns: string[], rows: Iterable<TextRow>): Promise<void>
  /** Empties the tables, unless that would have to wait or is not allowed. */
  truncate(runner: Runner, tables: readonly Table[]): Promise<boolean>
  /** Frees the space of deleted rows. Outside a transaction. */
  vacuum(tables: readonly Table[]): string
}

/** All that the engine needs to know of one kind of database. An instance serves one database. */
export interface Dialect extends Syntax {
  readonly name: Catalog['dialect']
  readonly sessions: Sessions
  readonly counters: Counters
  readonly bulk?: Bulk
  /** In bytes. Known once the catalog has been read. */
  readonly longestStatement: number
  /** Whether `together` switches the checks off, so that we have to make them ourselves. */
  readonly deferringSkipsChecks: boolean
  /** Cheap, and different after any change to the schema. */
  schemaVersion(runner: Runner): Promise<string>
  readCatalog(runner: Runner): Promise<Omit<Catalog, 'embedded'>>
  checkClauses(runner: Runner, table: Table): Promise<{ name: string; sql: string }[]>
  typesOf(runner: Runner, fields: Result['fields']): Promise<ColumnType[]>
  /** In a write transaction. Waits for other sessions' unfinished writes to these tables. */
  fingerprints(runner: Runner, probes: readonly Probe[]): Promise<Fingerprint[]>
  /** Whether what a write transaction reads stays locked. If not, reading needs no transaction. */
  readonly readsTakeLocks: boolean
  /** Whether `print` tells of every write. If not, it depends only on the values in the probed columns. */
  readonly fingerprintSeesEveryWrite: boolean
  /** Outside a transaction, after a wait on one of these tables ran out. */
  blockers(runner: Runner, tables: readonly Table[]): Promise<Blocker[]>
  takeRunLock(connection: Connection, waitMs: number): Promise<void>
  /** The rights that a role needs, for a message. */
  readonly rightsNeeded: string
}
