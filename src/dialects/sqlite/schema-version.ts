import { createHash } from 'node:crypto'
import type { Runner } from '../connection.js'
import { SqliteConnection } from './connection.js'

const DEFINITIONS = 'SELECT group_concat(sql, char(10)) FROM (SELECT sql FROM sqlite_master ORDER BY name)'

const lastRead = new WeakMap<Runner, { cookie: string; hash: string }>()

/**
 * A hash of the definitions. SQLite's own counter, the schema cookie, only says when to compute it again: it also
 * moves when we switch triggers off and on, and it goes back after a rollback and in a new file.
 */
export async function schemaVersion(runner: Runner): Promise<string> {
  const cookie = (await runner.queryRepeated('PRAGMA schema_version')).rows[0]![0]!
  const last = lastRead.get(runner)
  if (last?.cookie === cookie) return last.hash
  const { rows } = await runner.query(DEFINITIONS)
  const hash = createHash('sha1')
    .update(rows[0]![0] ?? '')
    .digest('hex')
  if (runner instanceof SqliteConnection && !runner.file.inTransaction) lastRead.set(runner, { cookie, hash })
  return hash
}
