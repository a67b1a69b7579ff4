import type { Runner } from '../connection.js'
import type { Sessions } from '../dialect.js'
import { giveWay } from './locks.js'
import { literal } from './quote.js'

const FIXED = {
  DateStyle: 'ISO, YMD',
  IntervalStyle: 'postgres',
  extra_float_digits: '3',
  bytea_output: 'hex',
  client_encoding: 'UTF8',
  // Both take longer to start than our statements take to run.
  jit: 'off',
  max_parallel_workers_per_gather: '0',
  // A policy that hides rows would make a table look empty. With this, the server refuses instead.
  row_security: 'off',
  // Other sessions see a commit at once all the same; only a crash of the server could lose it.
  synchronous_commit: 'off',
}
const THIS_DATABASE = '(SELECT oid FROM pg_catalog.pg_database WHERE datname = pg_catalog.current_database())'
const OURS = [...Object.keys(FIXED), 'TimeZone', 'lock_timeout']

function assign(settings: (string | null)[][]): string {
  const calls = settings.map(
    ([name, value]) => `pg_catalog.set_config(${literal(name!)}, ${literal(value ?? '')}, false)`,
  )
  return `SELECT ${calls.join(', ')}`
}

async function saveSettings(runner: Runner, which: 'ours' | 'all'): Promise<string> {
  const names =
    which === 'ours'
      ? `VALUES ${OURS.map((name) => `('${name}')`).join()}`
      : `SELECT name FROM pg_catalog.pg_settings WHERE source = 'session' AND name NOT LIKE 'transaction%' UNION VALUES ('role')`
  const { rows } = await runner.query(
    `SELECT name, pg_catalog.current_setting(name) FROM (${names}) AS saved(name)`,
  )
  return `${which === 'all' ? 'RESET ALL; ' : ''}${assign(rows)}`
}

export const sessions: Sessions = {
  settings: ({ timeZone, lockTimeout }) =>
    assign(Object.entries({ ...FIXED, TimeZone: timeZone, lock_timeout: String(lockTimeout) })),
  scriptSettings: ({ timeZone, lockTimeout }) =>
    assign(Object.entries({ TimeZone: timeZone, lock_timeout: String(lockTimeout) })),
  saveSettings,
  begin: {
    // A foreign key check planned while its table was empty would otherwise scan it once for every row.
    write: 'BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL enable_seqscan = off',
    read: 'BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY',
    scenario: 'BEGIN ISOLATION LEVEL READ COMMITTED',
  },
  giveWay,
  beginAs: (characteristics) => `START TRANSACTION ${characteristics}`,
  rollBackScenario: 'ROLLBACK',
  forbidWrites: 'SET LOCAL transaction_read_only = on',
  checkDeferred: 'SAVEPOINT cucumber_db_check; SET CONSTRAINTS ALL IMMEDIATE; ROLLBACK TO cucumber_db_check',
  // Another role's times are hidden. Logins are counted from version 14.
  activity: `SELECT pid::text, coalesce(extract(epoch FROM state_change)::float8, 0) FROM pg_catalog.pg_stat_get_activity(NULL)
    WHERE datid = ${THIS_DATABASE} AND pid <> pg_catalog.pg_backend_pid() AND usesysid IS NOT NULL
    UNION ALL SELECT 'logins', (to_jsonb(d) ->> 'sessions')::float8 FROM pg_catalog.pg_stat_database d WHERE datid = ${THIS_DATABASE}`,
  terminate: (session) => `SELECT pg_catalog.pg_terminate_backend(${Number(session)})`,
}
