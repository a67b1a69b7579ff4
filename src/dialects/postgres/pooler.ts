import { sleep } from '../../timers.js'
import type { Connection } from '../connection.js'

const BACKEND = 'SELECT pg_catalog.pg_backend_pid()'
/** One round finds a pool that hands out its latest session first. The others find one that rotates. */
const ROUNDS = 3
const PATIENCE_MS = 3000

async function sharesWith(first: Connection, second: Connection): Promise<boolean> {
  const backendOf = async (connection: Connection, sql: string): Promise<unknown> =>
    (await connection.query(sql)).rows[0]?.[0]
  for (let round = 0; round < ROUNDS; round++) {
    // In statement mode a pooler refuses BEGIN.
    const held = await backendOf(second, `BEGIN; ${BACKEND}`).catch(() => first.id)
    if (held === first.id || (await backendOf(first, BACKEND)) !== first.id) return true
    await second.query('ROLLBACK')
  }
  return false
}

/**
 * Whether a pooler passes server sessions from one client to another, as PgBouncer does in transaction mode.
 * A second client takes a session and holds it: the first must keep its own. This changes nothing on the server.
 */
export async function sharesSessions(
  first: Connection,
  connect: () => Promise<Connection>,
): Promise<boolean> {
  const connecting = connect().catch(() => undefined)
  const probe = connecting
    .then((second) => second !== undefined && sharesWith(first, second))
    .catch(() => false)
  // A full pool in session mode keeps the second client waiting.
  const isShared = await Promise.race([probe, sleep(PATIENCE_MS).then(() => false)])
  void connecting.then((second) => second?.destroy())
  return isShared
}
