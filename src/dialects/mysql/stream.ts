import { selectSql, type Streamer } from '../stream.js'
import type { Column } from '../../rows/schema/model.js'
import type { Connection } from '../connection.js'
import type { Dialect } from '../dialect.js'

/** The server sorts these by a collation or by their first bytes, so different values may tie. */
const MAY_TIE = new Set(['text', 'binary', 'json', 'other'])
/** A sort looks at the first 1024 bytes of a value, which are sure to cover this many characters. */
const SORTED_WHOLE = 255

function isLong({ type }: Column): boolean {
  if (type.kind === 'binary') return (type.maxBytes ?? Infinity) > SORTED_WHOLE
  return type.kind === 'text' && (type.maxChars ?? Infinity) > SORTED_WHOLE
}

/** MySQL has no cursor outside stored programs, so rows are taken as the server sends them. */
export function streamer(connection: Connection, dialect: Dialect): Streamer {
  /** A term that parts rows which the server's sort takes for equal. */
  function tieBreak(alias: string, columns: readonly Column[]): string[] {
    const digests = columns.map(
      ({ name }) => `IFNULL(SHA2(CAST(${alias}.${dialect.identifier(name)} AS BINARY), 224), '')`,
    )
    return digests.length ? [`SHA2(CONCAT_WS(',', ${digests.join(', ')}), 224)`] : []
  }

  return {
    keylessOrder({ columns }, alias) {
      const nameOf = ({ name }: Column): string => `${alias}.${dialect.identifier(name)}`
      const tying = columns.filter(({ type }) => MAY_TIE.has(type.kind))
      return [
        ...columns
          .filter(({ type }) => type.kind === 'text' || !MAY_TIE.has(type.kind))
          .map((column) => (column.type.kind === 'text' ? `LEFT(${nameOf(column)}, 32)` : nameOf(column))),
        ...tieBreak(alias, tying),
      ]
    },
    async *select(select) {
      const order = [...select.order, ...tieBreak(select.alias, select.key?.filter(isLong) ?? [])]
      yield* (await connection.stream!(selectSql(dialect, { ...select, order }))).rows()
    },
    async query(sql) {
      const { fields, rows } = await connection.stream!(sql)
      const types = await dialect.typesOf(connection, fields)
      return { columns: fields.map(({ name }, at) => ({ name, type: types[at]! })), rows }
    },
  }
}
