import { monotonicNow, sleep } from '../../timers.js'
import { failedWith } from '../connection.js'
import type { Counters } from '../counters.js'
import { tableId } from './catalog.js'
import { HARMLESS_ALTER } from './schema-version.js'
import { sequenceCounters } from './sequences.js'

const NEXT_IDS = `
  SELECT table_schema, table_name, auto_increment FROM information_schema.tables
  WHERE table_schema = DATABASE() AND auto_increment IS NOT NULL`

// ALTER waits for any open reader of the table, and that reader fails if it then writes. Only MariaDB need not wait.
// It also checks every column's default again, and MySQL's usual mode refuses a zero date there.
const BEFORE_ALTER = `SET @cucumber_db_wait = @@lock_wait_timeout, @cucumber_db_mode = @@sql_mode,
  lock_wait_timeout = 1 /*M! - 1 */, sql_mode = 'STRICT_ALL_TABLES,NO_AUTO_VALUE_ON_ZERO,ALLOW_INVALID_DATES'`
const AFTER_ALTER = 'SET lock_wait_timeout = @cucumber_db_wait, sql_mode = @cucumber_db_mode'

const LONGEST_WAIT_MS = 1000
const CURRENT_WAITS = "SHOW GLOBAL STATUS LIKE 'Innodb_row_lock_current_waits'"

/** A counter's id is its table's. `altered` gains the ids of the tables that it alters. */
export function autoIncrementCounters(altered: Set<string>): Counters {
  return {
    timing: 'after-commit',
    sequences: sequenceCounters(),
    async read(runner, ids) {
      const { rows } = await runner.query(NEXT_IDS)
      const next = new Map(rows.map(([schema, name, value]) => [tableId(schema!, name!), BigInt(value!)]))
      return new Map(ids.map((id) => [id, next.get(id) ?? 1n]))
    },
    async set(run, next) {
      const deadline = monotonicNow() + LONGEST_WAIT_MS
      for (const [id, value] of next) {
        const sql = `${BEFORE_ALTER}; ALTER TABLE ${id} AUTO_INCREMENT = ${value}; ${AFTER_ALTER}; ${HARMLESS_ALTER}`
        altered.add(id)
        for (;;) {
          try {
            await run(sql)
            break
          } catch (error) {
            // The server has counted a statement that got as far as a lock.
            const wasLocked = failedWith(error, 'lock-timeout')
            await run(wasLocked ? `${AFTER_ALTER}; ${HARMLESS_ALTER}` : AFTER_ALTER)
            if (!wasLocked || monotonicNow() >= deadline) throw error
            await sleep(1)
          }
        }
      }
    },
    async areInsertsWaiting(runner) {
      return (await runner.query(CURRENT_WAITS)).rows[0]?.[1] !== '0'
    },
  }
}
