import type { Column, ColumnType, Table } from '../rows/schema/model.js'
import type { TextRow } from '../rows/values/value.js'
import type { Connection, Runner, ServerError } from './connection.js'

/** What an error tells of why a row was refused, so that a trigger can be blamed for it. */
export interface RefusalDetails {
  /** `duplicate`: a unique key. `null`: a NOT NULL column. `raised`: the user's own code. */
  reason?: 'duplicate' | 'null' | 'raised' | undefined
  /** The name of the table that refused. */
  table?: string | undefined
  /** The names of the routines that were running, where the server reports them. */
  routines?: string[]
}

/** How values and statements are spelled. */
export interface Syntax {
  identifier(name: string): string
  /** A value in its standard text, or NULL, as SQL. What stores a value may differ from what equals it. */
  value(type: ColumnType, text: string | null, use?: 'store'): string
  /** Completes an INSERT or UPDATE, where some values can be stored only in a special mode. */
  storing?(statement: string): string
  /** Selects an expression as the server's exact text. */
  text(type: ColumnType, expression: string): string
  /** No more than the length of the expression's text. */
  byteLength(type: ColumnType, expression: string): string
  cast(type: ColumnType, expression: string): string
  /** The column's default, as a value in an INSERT's tuple or an UPDATE's SET. */
  defaultOf(column: Column): string
  /** All of an INSERT but its tuples. */
  insertInto(table: Table, columns: readonly string[]): string
  /** Where a plain UPDATE would replace or skip a row without an error. */
  updateVerb?(table: Table): string
  /** The table in a FROM or an UPDATE, without the rows of tables that inherit from it. */
  tableOnly(table: Table): string
  /** In `condition`, the table's alias is THIS. */
  deleteFrom(table: Table, condition?: string): string
  /** Ends an UPDATE or a plain DELETE, so that it reaches only so many of several equal rows. */
  atMostRows?(count: number): string
  /** Inserts or deletes that satisfy their foreign keys only as a whole. */
  withDeferredForeignKeys(statements: readonly string[]): string[]
  foreignKeyChecks(areOn: boolean): string
  /** Makes the session's clock show this date and time, given as SQL. Without one, it runs again. */
  setClock?(moment?: string): string
  /** Hides a table from this session behind an empty one of the same name, without ending the transaction. */
  shadow?(table: Table): { create: string; drop: string }
  refusalOf?(error: ServerError): RefusalDetails
}

/** Ways to move many rows that only some servers have. */
export interface Bulk {
  copy(connection: Connection, table: Table, columns: string[], rows: Iterable<TextRow>): Promise<void>
  /** Empties the tables, unless that would have to wait or is not allowed. */
  truncate(runner: Runner, tables: readonly Table[]): Promise<boolean>
  /** Frees the space of deleted rows. Outside a transaction. */
  vacuum(tables: readonly Table[]): string
}

export function storing(syntax: Syntax, statement: string): string {
  return syntax.storing?.(statement) ?? statement
}
