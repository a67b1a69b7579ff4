import type { Column, Table } from '../rows/schema/model.js'
import type { TextRow } from '../rows/values/value.js'
import type { Dialect } from './dialect.js'

/** A SELECT in parts, so that a dialect can add to its order. */
export interface Select {
  /** What is selected. `alias` qualifies their names. */
  columns: readonly Column[]
  from: string
  alias: string
  where?: string | undefined
  /** Leaves no two different rows tied. */
  order: string[]
  /** Set where `order` is just these unique columns. */
  key?: readonly Column[] | undefined
  /** In bytes, if it is known. It bounds a batch where the rows so far would mislead. */
  widestRow?: number
}

export interface QueryStream {
  columns: Pick<Column, 'name' | 'type'>[]
  rows(): AsyncIterable<TextRow[]>
}

/** Reads results of any size on a connection that is in a transaction. */
export interface Streamer {
  /** Terms that put the rows of a table without a key in the same order every time. */
  keylessOrder(table: Table, alias: string): string[]
  select(select: Select): AsyncIterable<TextRow[]>
  query(sql: string): Promise<QueryStream>
}

export function selectSql(dialect: Dialect, { columns, from, alias, where, order }: Select): string {
  const list = columns.map(({ name, type }) => dialect.text(type, `${alias}.${dialect.identifier(name)}`))
  const clauses = [where && ` WHERE ${where}`, order.length && ` ORDER BY ${order.join(', ')}`]
  return `SELECT ${list.join(', ') || '1'} FROM ${from}${clauses.filter(Boolean).join('')}`
}
