import type { Catalog, ColumnType } from '../rows/schema/model.js'
import type { TimeForm } from '../rows/values/time-forms.js'
import type { CloneDatabase } from './clone.js'
import type { Connection, Driver } from './connection.js'
import type { Dialect } from './dialect.js'
import type { ResultType } from './result-type.js'
import type { ScriptGrammar } from './script/grammar.js'
import type { Streamer } from './stream.js'

/** The options that a driver or a dialect may need. */
export interface AccessOptions {
  lockTimeout: number
  timeZone: string
  times: Record<string, TimeForm>
  /** Whether a database that is missing may be created, where connecting can do that. */
  mayCreate: boolean
  /** The guard. Call it with the database's name before creating one. */
  approve(name: string): void
  warn(code: string, message: string): void
}

export interface Access {
  driver: Driver
  dialect: Dialect
  /** The URL for the application, where it differs from the one that was opened. */
  url?(): Promise<string>
  /** Runs once all connections are closed. */
  dispose?(): Promise<void>
}

/** One kind of database. Its driver and its dialect are loaded only when they are used. */
export interface DatabaseKind {
  /** Stands in catalogs that endpoints send, so it never changes. */
  name: string
  /** How its URLs start, in lower case. */
  schemes: readonly string[]
  grammar: ScriptGrammar
  /** Tells one server or file from another. It holds no secret, and no name of a server's database. */
  address(url: string): string
  /** Makes a URL that holds a relative path absolute. */
  resolveUrl?(url: string, folder: string): string
  /** The schemas that a URL asks for, if it names any. */
  schemasIn?(url: string): string[] | undefined
  /** `url`, but naming the database of `other`. The default replaces the path after the host. */
  withDatabaseOf?(url: string, other: string): string
  /** The database at this URL ends with the process, so it needs no guard, clone or backup. */
  isTemporary?(url: string): boolean
  /** Adds what an endpoint of an earlier release leaves out of its catalog. */
  completeCatalog?(catalog: Catalog): Catalog
  /** How `db.kysely` reads and writes a column. The default is `unknown`. */
  resultType?: (type: ColumnType) => ResultType
  open(url: string, options: AccessOptions): Promise<Access>
  cloning(): Promise<{ cloneDatabase: CloneDatabase }>
  streaming(): Promise<{
    streamer: (connection: Connection, dialect: Dialect) => Streamer | Promise<Streamer>
  }>
}
