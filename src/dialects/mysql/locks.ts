import type { Table } from '../../rows/schema/model.js'
import { failedWith, type Runner } from '../connection.js'
import type { Blocker } from '../dialect.js'

// Only a role with the PROCESS privilege may ask.
const OLDEST_WRITER = `
  SELECT trx_mysql_thread_id, trx_query FROM information_schema.innodb_trx
  JOIN information_schema.processlist ON id = trx_mysql_thread_id
  WHERE db = DATABASE() AND trx_rows_locked + trx_rows_modified > 0 AND id <> CONNECTION_ID()
  ORDER BY trx_started LIMIT 1`

/** The server tells an ordinary role nothing of others' locks, so each table is tried. */
export async function blockers(runner: Runner, tables: readonly Table[]): Promise<Blocker[]> {
  for (const table of tables) {
    try {
      // MySQL answers COUNT(*) without locking the rows.
      await runner.query(`SELECT SUM(1) FROM ${table.id} FOR UPDATE NOWAIT`)
    } catch (error) {
      if (!failedWith(error, 'lock-timeout')) continue
      const writers = await runner.query(OLDEST_WRITER).catch(() => undefined)
      const [session, statement] = writers?.rows[0] ?? []
      return [{ table, session: session ?? undefined, statement: statement ?? undefined }]
    }
  }
  return []
}
