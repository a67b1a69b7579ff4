import { CucumberDbError } from '../../errors.js'
import { monotonicNow } from '../../timers.js'
import { type Connection, failedWith } from '../connection.js'
import {
  asCloneFailure,
  cloneFailed,
  cloneName,
  type CloneOptions,
  type DatabaseClone,
  dropFailed,
  READY_MADE,
  withDatabase,
} from '../clone.js'
import { copyContents, COPYING_MODE } from './clone-contents.js'
import { readDefinitions } from './clone-definitions.js'
import { claim, createMarkerSql, dropIfMarked, sweep } from './clone-marker.js'
import { mysqlDriver } from './driver.js'
import { identifier, literal } from './quote.js'

/** In seconds, the most that every platform takes. */
const LONGEST_IDLE = 2_147_483

/** Gives a parallel worker a fresh clone of the database that `url` names. */
export async function cloneDatabase(
  url: string,
  worker: string,
  options: CloneOptions,
): Promise<DatabaseClone> {
  const deadline = monotonicNow() + options.timeout
  // It stays open, holding the lock that tells other runs that the clone is alive.
  const keeper = await connect(url, options)
  try {
    const [source] = (await keeper.query('SELECT DATABASE()')).rows[0] ?? []
    if (!source)
      throw new CucumberDbError('CONFIG_INVALID', '"url" names no database. Add one, as in …/shop_test.')
    options.approve(source)
    const name = await makeCopy(keeper, source, worker, () => {
      if (monotonicNow() < deadline) return
      throw cloneFailed(source, `it took over ${options.timeout} ms. Raise "timeout", or ${READY_MADE}.`)
    }).catch((error: unknown) => Promise.reject(asCloneFailure(source, error)))

    let dropping: Promise<void> | undefined
    const drop = (): Promise<void> => dropCopy(url, source, name, options).finally(() => keeper.close())
    return { url: withDatabase(url, name), name, drop: () => (dropping ??= drop()) }
  } catch (error) {
    await keeper.close()
    throw error
  }
}

async function connect(url: string, { lockTimeout }: CloneOptions): Promise<Connection> {
  const connection = await mysqlDriver(url).connect()
  const seconds = Math.max(1, Math.ceil(lockTimeout / 1000))
  try {
    // MySQL 8 caches the next auto-increment value for a day unless told not to, and MariaDB
    // refuses to alter a versioned table.
    await connection.query(`
      SET sql_mode = '${COPYING_MODE}', sql_quote_show_create = 1, foreign_key_checks = 0, time_zone = '+00:00',
        autocommit = 1, lock_wait_timeout = ${seconds}, innodb_lock_wait_timeout = ${seconds},
        wait_timeout = ${LONGEST_IDLE} /*!80003 , information_schema_stats_expiry = 0 */
        /*M!100304 , system_versioning_alter_history = KEEP */`)
    return connection
  } catch (error) {
    await connection.close()
    throw error
  }
}

async function makeCopy(
  keeper: Connection,
  source: string,
  worker: string,
  checkTime: () => void,
): Promise<string> {
  const { rows } = await keeper.query(
    `SELECT @@collation_database, @@lower_case_table_names, @@log_bin AND @@binlog_format = 'STATEMENT'`,
  )
  const [collation, folding, logsStatements] = rows[0] ?? []
  // At this level, INSERT … SELECT neither locks the source's rows nor waits for them.
  if (logsStatements !== '1') await keeper.query('SET SESSION TRANSACTION ISOLATION LEVEL READ COMMITTED')
  const ignoresCase = folding !== '0'
  const name = cloneName(source, ignoresCase ? worker.toLowerCase() : worker)
  await sweep(keeper, source)
  const definitions = await readDefinitions(keeper, source)
  await claim(keeper, name)
  await createEmpty(keeper, source, name, collation ?? '')
  try {
    const objects = new Set(definitions.map((definition) => definition.name.toLowerCase()))
    await keeper.query(`${createMarkerSql(source, name)}; USE ${identifier(name)}`)
    await copyContents(keeper, definitions, { source, target: name, objects, ignoresCase }, checkTime)
    // Away from the clone, whose sessions are ended when it is dropped.
    await keeper.query('USE information_schema')
    return name
  } catch (error) {
    await keeper.query(`DROP DATABASE ${identifier(name)}`).catch(() => {})
    throw error
  }
}

async function createEmpty(
  connection: Connection,
  source: string,
  name: string,
  collation: string,
): Promise<void> {
  try {
    await connection.query(`CREATE DATABASE ${identifier(name)} COLLATE ${literal(collation)}`)
  } catch (error) {
    if (!failedWith(error, 'permission')) throw error
    const account = (await connection.query('SELECT CURRENT_USER()')).rows[0]?.[0] ?? ''
    const grantee = account
      .split(/@(?=[^@]*$)/)
      .map(literal)
      .join('@')
    const pattern = `${name.replace(/_w[^_]*_[^_]+$/, '').replaceAll('_', '\\_')}%`
    const advice = `Either grant the right (GRANT ALL ON ${identifier(pattern)}.* TO ${grantee}), or ${READY_MADE}.`
    throw cloneFailed(source, `this user may not create databases. ${advice}`, error)
  }
}

async function dropCopy(url: string, source: string, name: string, options: CloneOptions): Promise<void> {
  const connection = await connect(url, options)
  try {
    await dropIfMarked(connection, source, name)
  } catch (error) {
    throw dropFailed(name, error)
  } finally {
    await connection.close()
  }
}
