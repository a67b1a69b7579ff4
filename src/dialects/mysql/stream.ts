import { chunksOf } from '../../collections.js'
import { FIRST_BATCH, nextBatchSize, type Select, selectSql, type Streamer } from '../../export/stream.js'
import type { Column } from '../../schema/model.js'
import type { Connection, TextRow } from '../connection.js'
import type { Dialect } from '../dialect.js'

/** Kinds whose `>` agrees with their ORDER BY. An enum's, for one, does not. */
const SEEKABLE = new Set(['integer', 'decimal', 'text', 'binary', 'date', 'timestamp', 'uuid'])
/** The server sorts these by a collation or by their first bytes, so different values may tie. */
const MAY_TIE = new Set(['text', 'binary', 'json', 'other'])
/** Each page by offset sorts anew, so those pages are large. */
const PAGE_CHARACTERS = 1 << 25
const ROWS_AT_ONCE = 1000
/** A sort looks at the first 1024 bytes of a value, which are sure to cover this many characters. */
const SORTED_WHOLE = 255

function isLong({ type }: Column): boolean {
  if (type.kind === 'binary') return (type.maxBytes ?? Infinity) > SORTED_WHOLE
  return type.kind === 'text' && (type.maxChars ?? Infinity) > SORTED_WHOLE
}

/** MySQL has no cursor outside stored programs, so each batch is a statement of its own on the one snapshot. */
export function streamer(connection: Connection, dialect: Dialect): Streamer {
  /** A term that parts rows which the server's sort takes for equal. */
  function tieBreak(alias: string, columns: readonly Column[]): string[] {
    const digests = columns.map(
      ({ name }) => `IFNULL(SHA2(CAST(${alias}.${dialect.identifier(name)} AS BINARY), 224), '')`,
    )
    return digests.length ? [`SHA2(CONCAT_WS(',', ${digests.join(', ')}), 224)`] : []
  }

  /** Spelled out, since MariaDB uses no index for a comparison of tuples. */
  function after(alias: string, [column, ...rest]: readonly Column[], [text, ...texts]: TextRow): string {
    const name = `${alias}.${dialect.identifier(column!.name)}`
    const value = dialect.value(column!.type, text!)
    return `(${name} > ${value}${rest.length ? ` OR ${name} = ${value} AND ${after(alias, rest, texts)}` : ''})`
  }

  async function* byKey(select: Select, key: readonly Column[]): AsyncGenerator<TextRow[]> {
    const columns = [...select.columns, ...key]
    let { where } = select
    for (let size = FIRST_BATCH; ;) {
      const { rows } = await connection.query(
        `${selectSql(dialect, { ...select, columns, where })} LIMIT ${size}`,
      )
      yield rows.map((row) => row.slice(0, -key.length))
      if (rows.length < size) return
      size = nextBatchSize(rows)
      const beyond = after(select.alias, key, rows.at(-1)!.slice(-key.length))
      where = select.where ? `${beyond} AND (${select.where})` : beyond
    }
  }

  async function* byOffset(select: Select): AsyncGenerator<TextRow[]> {
    for (let size = FIRST_BATCH, done = 0; ;) {
      const { rows } = await connection.query(`${selectSql(dialect, select)} LIMIT ${size} OFFSET ${done}`)
      yield* chunksOf(rows, ROWS_AT_ONCE)
      if (rows.length < size) return
      done += size
      size = nextBatchSize(rows, PAGE_CHARACTERS)
    }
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
      // Parts of it may be the user's SQL, so the server has to hold it to one statement.
      await connection.querySingle(`${selectSql(dialect, select)} LIMIT 0`)
      const { key, alias, order } = select
      const long = key?.filter(isLong) ?? []
      if (!long.length && key?.every(({ type }) => SEEKABLE.has(type.kind))) yield* byKey(select, key)
      else yield* byOffset({ ...select, order: [...order, ...tieBreak(alias, long)] })
    },
    // Nothing says that a user's query gives its rows in the same order twice, so it is read in one piece.
    async query(sql) {
      const { rows, fields } = await connection.querySingle(sql)
      const types = await dialect.typesOf(connection, fields)
      return {
        columns: fields.map(({ name }, at) => ({ name, type: types[at]! })),
        async *rows() {
          yield* chunksOf(rows, ROWS_AT_ONCE)
        },
      }
    },
  }
}
