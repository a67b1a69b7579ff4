import { failedWith } from '../connection.js'
import type { TextRow } from '../../rows/values/value.js'
import type { Bulk } from '../syntax.js'
import { identifier } from './quote.js'
import { tableOnly } from './syntax.js'

const CHUNK_LENGTH = 1 << 16
const SPECIAL = /[\\\t\n\r]/
const ESCAPES: Record<string, string> = { '\\': '\\\\', '\t': '\\t', '\n': '\\n', '\r': '\\r' }

function field(text: string | null): string {
  if (text === null) return '\\N'
  return SPECIAL.test(text) ? text.replace(/[\\\t\n\r]/g, (character) => ESCAPES[character]!) : text
}

function* copyText(rows: Iterable<TextRow>): Generator<string> {
  let chunk = ''
  for (const row of rows) {
    chunk += `${row.map(field).join('\t')}\n`
    if (chunk.length < CHUNK_LENGTH) continue
    yield chunk
    chunk = ''
  }
  if (chunk) yield chunk
}

export const bulk: Bulk = {
  copy: (connection, table, columns, rows) =>
    connection.copy!(`COPY ${table.id} (${columns.map(identifier).join(', ')}) FROM STDIN`, copyText(rows)),
  async truncate(runner, tables) {
    const list = tables.map(tableOnly).join(', ')
    try {
      await runner.query(`SAVEPOINT cucumber_db_truncate; LOCK TABLE ${list} NOWAIT; TRUNCATE ${list}`)
      return true
    } catch (error) {
      if (!failedWith(error, 'lock-timeout', 'permission', 'other')) throw error
      await runner.query('ROLLBACK TO SAVEPOINT cucumber_db_truncate')
      return false
    }
  },
  // Giving pages back needs a lock that an idle reader would hold up for seconds.
  vacuum: (tables) =>
    `VACUUM (SKIP_LOCKED, TRUNCATE false, INDEX_CLEANUP true) ${tables.map(({ id }) => id).join(', ')}`,
}
