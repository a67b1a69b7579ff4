import type { Counters } from '../dialect.js'
import { tableId } from './catalog.js'
import type { SchemaVersion } from './schema-version.js'

const NEXT_IDS = `
  SELECT table_schema, table_name, auto_increment FROM information_schema.tables
  WHERE table_schema = DATABASE() AND auto_increment IS NOT NULL`

// ALTER waits for any open reader of the table, and every later statement waits behind it.
const WAIT_BRIEFLY = 'SET @cucumber_db_wait = @@lock_wait_timeout, lock_wait_timeout = 1'
const WAIT_AS_BEFORE = 'SET lock_wait_timeout = @cucumber_db_wait'

/** A counter's id is its table's. */
export function autoIncrementCounters(version: SchemaVersion): Counters {
  return {
    timing: 'after-commit',
    async read(runner, ids) {
      const { rows } = await runner.query(NEXT_IDS)
      const next = new Map(rows.map(([schema, name, value]) => [tableId(schema!, name!), BigInt(value!)]))
      return new Map(ids.map((id) => [id, next.get(id) ?? 1n]))
    },
    async set(run, next) {
      const statements = [...next].map(([id, value]) => `ALTER TABLE ${id} AUTO_INCREMENT = ${value}`)
      try {
        await version.discount([...next.keys()], () =>
          run([WAIT_BRIEFLY, ...statements, WAIT_AS_BEFORE].join('; ')),
        )
      } catch (error) {
        await run(WAIT_AS_BEFORE)
        throw error
      }
    },
  }
}
