import { createHash } from 'node:crypto'
import type { Connection } from '../connection.js'
import { databaseInUse, pollForLock } from '../run-lock.js'
import { literal } from './quote.js'

/** As SQL. Named locks are shared by the whole server, and their names end at 64 characters. */
export function lockName(purpose: 'run' | 'copy', database: string): string {
  return literal(`cucumber-db ${purpose} ${createHash('sha256').update(database).digest('hex').slice(0, 32)}`)
}

export async function tryLock(connection: Connection, lock: string): Promise<boolean> {
  return (await connection.query(`SELECT GET_LOCK(${lock}, 0)`)).rows[0]?.[0] === '1'
}

/** Claims the connected database for this run, until the connection closes. */
export async function takeRunLock(connection: Connection, waitMs: number): Promise<void> {
  const database = (await connection.query('SELECT DATABASE()')).rows[0]?.[0] ?? ''
  const lock = lockName('run', database)
  if (await pollForLock(() => tryLock(connection, lock), waitMs)) return
  const session = (await connection.query(`SELECT IS_USED_LOCK(${lock})`)).rows[0]?.[0]
  throw databaseInUse(database, session, waitMs)
}
