import type { Connection } from '../connection.js'
import type { Dialect } from '../dialect.js'
import { selectSql, type Streamer } from '../stream.js'
import { checkedText } from './exact.js'

export function streamer(connection: Connection, dialect: Dialect): Streamer {
  // What is streamed is saved, so its text has to be exact.
  const checking: Dialect = {
    ...dialect,
    text: (type, column) =>
      type.affinity ? checkedText(column, dialect.text(type, column)) : dialect.text(type, column),
  }
  return {
    keylessOrder: ({ columns }, alias) =>
      columns.map(({ name }) => `${alias}.${dialect.identifier(name)} COLLATE BINARY`),
    async *select(select) {
      yield* (await connection.stream!(selectSql(checking, select))).rows()
    },
    async query(sql) {
      const { fields, rows } = await connection.stream!(sql)
      const types = await dialect.typesOf(connection, fields)
      return { columns: fields.map(({ name }, at) => ({ name, type: types[at]! })), rows }
    },
  }
}
