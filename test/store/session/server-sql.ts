import { expect, vi } from 'vitest'

const postgresSessions = (role) => `select pid from pg_stat_activity where usename = '${role}'`
const mysqlSessions = (role) => `select id from information_schema.processlist where user = '${role}'`

/** How an administrator watches and disturbs one role's sessions. */
export const SERVER_SQL = {
  postgres: {
    sessionsOf: postgresSessions,
    waiting: (role) => `${postgresSessions(role)} and wait_event_type = 'Lock'`,
    sleeping: (role) => `${postgresSessions(role)} and wait_event = 'PgSleep'`,
    kill: (id) => `select pg_terminate_backend(${id})`,
    killSelf: 'select pg_terminate_backend(pg_backend_pid())',
    lockTable: (table) => `begin; lock table ${table}`,
    sleepFor: (seconds) => `pg_sleep(${seconds})`,
  },
  mysql: {
    sessionsOf: mysqlSessions,
    waiting: (role) =>
      `${mysqlSessions(role)} and id in (select trx_mysql_thread_id from information_schema.innodb_trx where trx_state = 'LOCK WAIT')`,
    sleeping: (role) => `${mysqlSessions(role)} and state = 'User sleep'`,
    kill: (id) => `kill ${id}`,
    killSelf: 'kill connection_id()',
    lockTable: (table) => `lock tables ${table} write`,
    sleepFor: (seconds) => `sleep(${seconds})`,
  },
}

/** MySQL refreshes its list of transactions only when nobody has asked for 100 ms. */
export function until(holds) {
  return vi.waitFor(async () => expect(await holds()).toBeTruthy(), { timeout: 60_000, interval: 150 })
}
