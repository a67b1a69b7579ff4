import type { Counters } from '../counters.js'
import { tableId } from './catalog.js'
import type { SchemaVersion } from './schema-version.js'
import { sequenceCounters } from './sequences.js'

const NEXT_IDS = `
  SELECT table_schema, table_name, auto_increment FROM information_schema.tables
  WHERE table_schema = DATABASE() AND auto_increment IS NOT NULL`

// ALTER waits for any open reader of the table, and every later statement waits behind it.
// It also checks every column's default again, and MySQL's usual mode refuses a zero date there.
const BEFORE_ALTER = `SET @cucumber_db_wait = @@lock_wait_timeout, @cucumber_db_mode = @@sql_mode,
  lock_wait_timeout = 1, sql_mode = 'STRICT_ALL_TABLES,NO_AUTO_VALUE_ON_ZERO,ALLOW_INVALID_DATES'`
const AFTER_ALTER = 'SET lock_wait_timeout = @cucumber_db_wait, sql_mode = @cucumber_db_mode'

/** A counter's id is its table's. */
export function autoIncrementCounters(version: SchemaVersion): Counters {
  return {
    timing: 'after-commit',
    sequences: sequenceCounters(),
    async read(runner, ids) {
      const { rows } = await runner.query(NEXT_IDS)
      const next = new Map(rows.map(([schema, name, value]) => [tableId(schema!, name!), BigInt(value!)]))
      return new Map(ids.map((id) => [id, next.get(id) ?? 1n]))
    },
    async set(run, next) {
      const statements = [...next].map(([id, value]) => `ALTER TABLE ${id} AUTO_INCREMENT = ${value}`)
      try {
        await version.discount([...next.keys()], () =>
          run([BEFORE_ALTER, ...statements, AFTER_ALTER].join('; ')),
        )
      } catch (error) {
        await run(AFTER_ALTER)
        throw error
      }
    },
  }
}
