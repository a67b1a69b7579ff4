import { type Connection, failedWith, ServerError } from '../connection.js'
import {
  asCloneFailure,
  cloneFailed,
  cloneName,
  type CloneOptions,
  type DatabaseClone,
  dropFailed,
  markOf,
  READY_MADE,
  withDatabase,
} from '../clone.js'
import { dropIfMarked, sweep } from './clone-drop.js'
import { copyGrants, copySettings } from './clone-settings.js'
import { connectForCopying, limitStatements, takeTurn } from './clone-source.js'
import { identifier, literal } from './quote.js'
import { monotonicNow } from '../../timers.js'

const IN_USE = '55006'
const CANCELLED = '57014'

const ROLES = `
  SELECT quote_ident(current_user), datdba::regrole, pg_has_role(datdba, 'USAGE')
  FROM pg_catalog.pg_database WHERE datname = current_database()`
const NEVER_IDLE_OUT = `SELECT set_config(name, '0', false) FROM pg_catalog.pg_settings WHERE name = 'idle_session_timeout'`

/** Gives a parallel worker a fresh clone of the database that `url` names. */
export async function cloneDatabase(
  url: string,
  worker: string,
  options: CloneOptions,
): Promise<DatabaseClone> {
  const deadline = monotonicNow() + options.timeout
  for (;;) {
    const { connection, source } = await takeTurn(url, options, deadline)
    const name = cloneName(source, worker)
    try {
      await limitStatements(connection, deadline)
      await sweep(connection, source)
      await create(connection, source, name)
      return await finish(connection, { url, source, name, timeout: options.timeout })
    } catch (error) {
      const code = error instanceof ServerError ? error.details.code : undefined
      // Someone connected at the last moment. The next turn waits for them, or names them.
      if (code === IN_USE && monotonicNow() < deadline) continue
      if (code !== CANCELLED) throw asCloneFailure(source, error)
      throw cloneFailed(
        source,
        `it took over ${options.timeout} ms. Raise "timeout", or ${READY_MADE}.`,
        error,
      )
    } finally {
      await connection.close()
    }
  }
}

async function create(connection: Connection, source: string, name: string): Promise<void> {
  const [user, owner, actsAsOwner] = (await connection.query(ROLES)).rows[0] ?? []
  // The same owner, as rights on the schema "public" follow the database's.
  const ownership = actsAsOwner === 't' ? ` OWNER ${owner}` : ''
  try {
    await connection.query(`CREATE DATABASE ${identifier(name)} TEMPLATE ${identifier(source)}${ownership}`)
  } catch (error) {
    if (!failedWith(error, 'permission')) throw error
    const membership = actsAsOwner === 't' ? '' : `; GRANT ${owner} TO ${user}`
    const advice = `Either grant the right (ALTER ROLE ${user} CREATEDB${membership}), or ${READY_MADE}.`
    throw cloneFailed(source, `${error.message}. ${advice}`, error)
  }
}

async function finish(
  connection: Connection,
  { url, source, name, timeout }: { url: string; source: string; name: string; timeout: number },
): Promise<DatabaseClone> {
  let keeper: Connection | undefined
  let dropping: Promise<void> | undefined

  async function drop(): Promise<void> {
    await keeper?.close()
    const deadline = monotonicNow() + timeout
    const outside = await connectForCopying(url, deadline)
    try {
      await limitStatements(outside, deadline)
      await dropIfMarked(outside, source, name)
    } catch (error) {
      throw dropFailed(name, error)
    } finally {
      await outside.close()
    }
  }

  try {
    await connection.query(`COMMENT ON DATABASE ${identifier(name)} IS ${literal(markOf(source, name))}`)
    await copyGrants(connection, name)
    const cloneUrl = await copySettings(connection, name, withDatabase(url, name))
    // Other runs sweep away a clone that nobody is connected to.
    keeper = await connectForCopying(cloneUrl, 0)
    await keeper.query(NEVER_IDLE_OUT)
    if ((await keeper.query('SELECT current_database()')).rows[0]?.[0] !== name) {
      throw cloneFailed(
        source,
        `the clone's URL leads to another database. Connect without a proxy, or ${READY_MADE}.`,
      )
    }
    return { url: cloneUrl, name, drop: () => (dropping ??= drop()) }
  } catch (error) {
    await keeper?.close()
    await connection.query(`DROP DATABASE ${identifier(name)}`).catch(() => {})
    throw error
  }
}
