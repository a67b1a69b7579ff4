import type { Table } from '../../rows/schema/model.js'
import { failedWith, type Runner } from '../connection.js'
import type { Blocker } from '../dialect.js'
import { identifier } from './quote.js'

// Only a role with the PROCESS privilege may ask.
const OLDEST_WRITER = `
  SELECT trx_mysql_thread_id, trx_query FROM information_schema.innodb_trx
  JOIN information_schema.processlist ON id = trx_mysql_thread_id
  WHERE db = DATABASE() AND trx_rows_locked + trx_rows_modified > 0 AND id <> CONNECTION_ID()
  ORDER BY trx_started LIMIT 1`

/** MySQL answers COUNT(*) without locking the rows. */
function lockAll(source: string): string {
  return `SELECT SUM(1) FROM ${source} FOR UPDATE NOWAIT`
}

/** Another session may hold an index's entry while it waits for the row, so each of `indexes` is locked too. */
export function lockOutWriters(tables: readonly Table[], indexes: ReadonlyMap<string, string[]>): string {
  const sources = tables.flatMap(({ id }) => [
    ...(indexes.get(id) ?? []).map((name) => `${id} FORCE INDEX (${identifier(name)})`),
    `${id} USE INDEX ()`,
  ])
  return sources.map(lockAll).join('; ')
}

/** The server tells an ordinary role nothing of others' locks, so each table is tried. */
export async function blockers(runner: Runner, tables: readonly Table[]): Promise<Blocker[]> {
  for (const table of tables) {
    try {
      await runner.query(lockAll(table.id))
    } catch (error) {
      if (!failedWith(error, 'lock-timeout')) continue
      const writers = await runner.query(OLDEST_WRITER).catch(() => undefined)
      const [session, statement] = writers?.rows[0] ?? []
      return [{ table, session: session ?? undefined, statement: statement ?? undefined }]
    }
  }
  return []
}
