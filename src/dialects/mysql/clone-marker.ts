import type { Connection } from '../connection.js'
import { markOf } from '../clone.js'
import { identifier, literal } from './quote.js'
import { lockName, tryLock } from './run-lock.js'

/** An empty table in every clone. The mark is its comment, which no cleaning removes. */
export const MARKER = '_cucumber_db_copy'

const MARKERS = `SELECT table_schema, table_comment FROM information_schema.tables WHERE table_name = '${MARKER}'`

export function createMarkerSql(source: string, name: string): string {
  return `CREATE TABLE ${identifier(name)}.${MARKER} (id INT PRIMARY KEY) COMMENT ${literal(markOf(source, name))}`
}

/** A clone's lock is held from before it exists until it is dropped, or its run is killed. */
export function claim(connection: Connection, name: string): Promise<boolean> {
  return tryLock(connection, lockName('copy', name))
}

async function markedCopies(connection: Connection, source: string, condition = 'TRUE'): Promise<string[]> {
  const { rows } = await connection.query(`${MARKERS} AND ${condition}`)
  return rows.flatMap(([name, comment]) => (name && comment === markOf(source, name) ? [name] : []))
}

/** Drops what killed runs left. */
export async function sweep(connection: Connection, source: string): Promise<void> {
  for (const name of await markedCopies(connection, source)) {
    if (!(await claim(connection, name))) continue
    // A leftover that cannot be dropped harms nobody.
    await connection.query(`DROP DATABASE IF EXISTS ${identifier(name)}`).catch(() => {})
    await connection.query(`DO RELEASE_LOCK(${lockName('copy', name)})`)
  }
}

export async function dropIfMarked(connection: Connection, source: string, name: string): Promise<void> {
  if ((await markedCopies(connection, source, `table_schema = ${literal(name)}`)).length === 0) return
  // An application's open transaction would block the drop. A user sees, and may end, its own sessions.
  const { rows } = await connection.query(
    `SELECT id FROM information_schema.processlist WHERE CAST(db AS BINARY) = CAST(${literal(name)} AS BINARY)`,
  )
  for (const [id] of rows) await connection.query(`KILL ${Number(id)}`).catch(() => {})
  await connection.query(`DROP DATABASE IF EXISTS ${identifier(name)}`)
}
