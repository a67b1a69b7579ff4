import { selectSql, type Streamer } from '../stream.js'
import type { Connection } from '../connection.js'
import type { TextRow } from '../../rows/values/value.js'
import type { Dialect } from '../dialect.js'

const CURSOR = 'cucumber_db_export'
/** These may have no order of their own. */
const UNSORTABLE = new Set(['json', 'array', 'other'])

const FIRST_BATCH = 5
const BATCH_CHARACTERS = 1 << 20
const MOST_BATCH_BYTES = 1 << 23

/** The number of rows like these that make a batch. */
function nextBatchSize(rows: readonly TextRow[]): number {
  let length = 0
  for (const row of rows) for (const cell of row) length += 16 + (cell?.length ?? 0)
  return Math.ceil(Math.min(rows.length * 10, (rows.length * BATCH_CHARACTERS) / (length + 1)))
}

/** Reads through a cursor. One that is left open ends with its transaction or savepoint. */
export function streamer(connection: Connection, dialect: Dialect): Streamer {
  const declare = (sql: string): Promise<unknown> =>
    connection.querySingle(`DECLARE ${CURSOR} NO SCROLL CURSOR FOR ${sql}`)

  async function* batchesOf(sql: string, widestRow = 1): AsyncGenerator<TextRow[]> {
    await declare(sql)
    const most = Math.ceil(MOST_BATCH_BYTES / Math.max(widestRow, 1))
    for (let size = Math.min(FIRST_BATCH, most); ;) {
      const { rows } = await connection.query(`FETCH ${size} FROM ${CURSOR}`)
      yield rows
      if (rows.length < size) break
      size = Math.min(nextBatchSize(rows), most)
    }
    await connection.query(`CLOSE ${CURSOR}`)
  }

  return {
    keylessOrder: ({ columns }, alias) => [
      ...columns
        .filter(({ type }) => !UNSORTABLE.has(type.kind))
        .map(({ name }) => `${alias}.${dialect.identifier(name)}`),
      `CAST(ROW(${alias}.*) AS text) COLLATE "C"`,
    ],
    select: (select) => batchesOf(selectSql(dialect, select), select.widestRow),
    async query(sql) {
      await declare(sql)
      const { fields } = await connection.query(`FETCH 0 FROM ${CURSOR}`)
      await connection.query(`CLOSE ${CURSOR}`)
      const types = await dialect.typesOf(connection, fields)
      return {
        columns: fields.map(({ name }, at) => ({ name, type: types[at]! })),
        rows: () => batchesOf(sql),
      }
    },
  }
}
