import { chunksOf } from '../../collections.js'
import { failedWith, type Runner } from '../connection.js'
import type { Counters } from '../counters.js'

const PER_STATEMENT = 200
const HAS_RUN_OUT = '4084'
const SETTINGS = 'minimum_value, maximum_value, start_value, increment, cache_size, cycle_option'

/**
 * MariaDB's sequences. SETVAL cannot go back and ALTER SEQUENCE commits, but an INSERT into a sequence
 * replaces its one row at once and empties its cache.
 */
export function sequenceCounters(): Counters {
  const settings = new Map<string, string>()
  /** While a sequence still shows the value that we gave it, nothing has drawn on it. */
  const lastSet = new Map<string, bigint>()

  const set: Counters['set'] = async (run, next) => {
    await run(
      [...next]
        .map(([id, value]) => `INSERT INTO ${id} VALUES (${value}, ${settings.get(id)}, 0)`)
        .join('; '),
    )
    for (const [id, value] of next) lastSet.set(id, value)
  }

  /** The row shows only where the cached values end, so this draws one and gives it back. */
  const peek = async (runner: Runner, id: string, endOfCache: bigint): Promise<bigint> => {
    try {
      const next = BigInt((await runner.query(`SELECT NEXTVAL(${id})`)).rows[0]![0]!)
      await set((sql) => runner.query(sql), new Map([[id, next]]))
      return next
    } catch (error) {
      if (failedWith(error, 'other') && error.details.code === HAS_RUN_OUT) return endOfCache
      throw error
    }
  }

  return {
    timing: 'at-once',
    set,
    async read(runner, ids) {
      const next = new Map<string, bigint>()
      for (const chunk of chunksOf(ids, PER_STATEMENT)) {
        const sql = chunk
          .map((id, at) => `SELECT ${at}, next_not_cached_value, ${SETTINGS} FROM ${id}`)
          .join(' UNION ALL ')
        for (const [at, shown, ...rest] of (await runner.query(sql)).rows) {
          const [id, endOfCache] = [chunk[Number(at)]!, BigInt(shown!)]
          settings.set(id, rest.join(', '))
          const isExact = lastSet.get(id) === endOfCache || BigInt(rest[4]!) <= 1n
          next.set(id, isExact ? endOfCache : await peek(runner, id, endOfCache))
        }
      }
      return next
    },
  }
}
