import type { Connection } from '../connection.js'
import { databaseInUse, pollForLock } from '../run-lock.js'

/** The first half of our advisory locks' keys: "cudb" in ASCII. Such locks are local to a database. */
const LOCK_CLASS = 0x63756462
const RUN = 1

const HOLDER = `
  SELECT current_database(), (
    SELECT min(pid) FROM pg_catalog.pg_locks JOIN pg_catalog.pg_database d ON d.oid = database
    WHERE locktype = 'advisory' AND classid = ${LOCK_CLASS} AND objid = ${RUN} AND objsubid = 2
      AND granted AND datname = current_database())`

export async function tryLock(connection: Connection, key: number): Promise<boolean> {
  const { rows } = await connection.query(`SELECT pg_catalog.pg_try_advisory_lock(${LOCK_CLASS}, ${key})`)
  return rows[0]?.[0] === 't'
}

/** Claims the connected database for this run, until the connection closes. */
export async function takeRunLock(connection: Connection, waitMs: number): Promise<void> {
  if (await pollForLock(() => tryLock(connection, RUN), waitMs)) return
  const [database, session] = (await connection.query(HOLDER)).rows[0] ?? []
  throw databaseInUse(database ?? '', session, waitMs)
}
