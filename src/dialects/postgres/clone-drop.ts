import { type Connection, failedWith } from '../connection.js'
import { markOf } from '../clone.js'
import { identifier, literal } from './quote.js'

const COMMENTS = `SELECT datname, shobj_description(oid, 'pg_database') FROM pg_catalog.pg_database d`
const UNUSED = `pg_has_role(datdba, 'USAGE') AND NOT EXISTS (
  SELECT FROM pg_catalog.pg_stat_activity WHERE datid = d.oid AND usesysid IS NOT NULL)`

async function markedCopies(connection: Connection, source: string, condition: string): Promise<string[]> {
  const { rows } = await connection.query(`${COMMENTS} WHERE ${condition}`)
  return rows.flatMap(([name, comment]) => (name && comment === markOf(source, name) ? [name] : []))
}

/** Drops what killed runs left. Only in a worker's turn: a live clone has its first connection before that ends. */
export async function sweep(connection: Connection, source: string): Promise<void> {
  for (const name of await markedCopies(connection, source, UNUSED)) {
    // Without FORCE, the server itself refuses if someone has connected since. A leftover harms nobody.
    await connection.query(`DROP DATABASE IF EXISTS ${identifier(name)}`).catch(() => {})
  }
}

export async function dropIfMarked(connection: Connection, source: string, name: string): Promise<void> {
  if ((await markedCopies(connection, source, `datname = ${literal(name)}`)).length === 0) return
  const drop = `DROP DATABASE IF EXISTS ${identifier(name)}`
  try {
    await connection.query(`${drop} WITH (FORCE)`)
  } catch (error) {
    // An ordinary role may not force out autovacuum or another role, and FORCE is new in PostgreSQL 13.
    if (failedWith(error, 'connection')) throw error
    await connection.query(drop)
  }
}
