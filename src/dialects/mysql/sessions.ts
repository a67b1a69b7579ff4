import type { Runner } from '../connection.js'
import type { SessionRules, Sessions } from '../dialect.js'
import { literal } from './quote.js'

/** Modes that would change what our literals mean or how text is read back, or refuse dates that a table holds. */
const UNWANTED_MODES = `NO_BACKSLASH_ESCAPES EMPTY_STRING_IS_NULL PAD_CHAR_TO_FULL_LENGTH
  NO_ZERO_DATE NO_ZERO_IN_DATE TRADITIONAL`.split(/\s+/)
/** We check dates against the calendar ourselves. */
const OUR_MODES = 'STRICT_ALL_TABLES,NO_AUTO_VALUE_ON_ZERO,ALLOW_INVALID_DATES'
const OTHER_MODES = UNWANTED_MODES.reduce(
  (sql, mode) => `REPLACE(${sql}, '${mode},', '')`,
  "CONCAT(@@sql_mode, ',')",
)

const OURS = `time_zone sql_mode foreign_key_checks sql_safe_updates sql_select_limit group_concat_max_len
  innodb_lock_wait_timeout lock_wait_timeout`.split(/\s+/)
const SET_BY_SCRIPTS = `unique_checks sql_notes autocommit auto_increment_increment auto_increment_offset
  character_set_client character_set_results collation_connection`.split(/\s+/)

/** Undoes `giveWay`, which outlasts its transaction. */
const WAIT_AS_USUAL = 'SET innodb_lock_wait_timeout = @@lock_wait_timeout'

/** The server counts in whole seconds. */
function lockSeconds(lockTimeout: number): number {
  return Math.max(1, Math.floor(lockTimeout / 1000))
}

function waits({ lockTimeout }: SessionRules): string {
  return `innodb_lock_wait_timeout = ${lockSeconds(lockTimeout)}, lock_wait_timeout = ${lockSeconds(lockTimeout)}`
}

async function saveSettings(runner: Runner, which: 'ours' | 'all'): Promise<string> {
  const names = which === 'ours' ? OURS : [...OURS, ...SET_BY_SCRIPTS]
  const values = (await runner.query(`SELECT ${names.map((name) => `@@${name}`).join()}`)).rows[0]!
  const spell = (value: string | null): string =>
    value === null || /^\d+$/.test(value) ? String(value) : literal(value)
  return `SET ${names.map((name, at) => `${name} = ${spell(values[at] ?? null)}`).join(', ')}`
}

export const sessions: Sessions = {
  // Named zones need tables that many servers lack. MySQL 8 would report day-old auto-increment values.
  settings: (
    rules,
  ) => `SET time_zone = '+00:00', ${waits(rules)}, foreign_key_checks = 1, sql_safe_updates = 0,
    sql_mode = TRIM(LEADING ',' FROM CONCAT(${OTHER_MODES}, '${OUR_MODES}')),
    group_concat_max_len = ${2 ** 21}, sql_select_limit = ${2n ** 64n - 1n}
    /*!80003 , information_schema_stats_expiry = 0 */`,
  scriptSettings: (rules) => `SET time_zone = '+00:00', ${waits(rules)}`,
  saveSettings,
  begin: {
    // At this level every SELECT sees the latest rows, and waits for unfinished writes.
    write: `${WAIT_AS_USUAL}; SET TRANSACTION ISOLATION LEVEL SERIALIZABLE; START TRANSACTION`,
    read: 'SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; START TRANSACTION READ ONLY',
    // Without autocommit, what follows a statement that commits is still rolled back.
    scenario: 'SET autocommit = 0; SET TRANSACTION ISOLATION LEVEL READ COMMITTED; START TRANSACTION',
  },
  // InnoDB ends a deadlock at once, and fails the smaller transaction. Only MariaDB can be told never to wait.
  giveWay: () => 'SET innodb_lock_wait_timeout = 1 /*M! - 1 */',
  beginAs: (characteristics) =>
    `${characteristics && `SET TRANSACTION ${characteristics}; `}START TRANSACTION`,
  rollBackScenario: 'ROLLBACK; SET autocommit = 1',
  // MySQL tells only for how many seconds a session has been idle. Both show only the sessions of our own user.
  activity: `SELECT CAST(id AS CHAR), /*M! query_id + 0 * */ -time FROM information_schema.processlist
    WHERE db = DATABASE() AND id <> CONNECTION_ID()
    UNION ALL SELECT 'server logins', variable_value + 0 FROM /*M! information_schema.global_status */
    /*!80000 performance_schema.global_status */ WHERE variable_name = 'Connections'`,
  terminate: (session) => `KILL ${Number(session)}`,
}
