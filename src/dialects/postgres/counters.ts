import { chunksOf } from '../../collections.js'
import type { Counters } from '../dialect.js'
import { literal } from './quote.js'

const PER_STATEMENT = 500

/** `stepOf` gives a sequence's increment. */
export function sequenceCounters(stepOf: (id: string) => bigint): Counters {
  return {
    timing: 'at-once',
    async read(runner, ids) {
      const next = new Map<string, bigint>()
      for (const chunk of chunksOf(ids, PER_STATEMENT)) {
        const sql = chunk
          .map((id, at) => `SELECT ${at}, last_value, is_called FROM ${id}`)
          .join(' UNION ALL ')
        for (const [at, last, isCalled] of (await runner.queryRepeated(sql)).rows) {
          const id = chunk[Number(at)]!
          next.set(id, BigInt(last!) + (isCalled === 't' ? stepOf(id) : 0n))
        }
      }
      return next
    },
    async set(runner, next) {
      // A row may hold a sequence's last value, and the one after it cannot be set.
      const rows = [...next].map(([id, value]) => `(${literal(id)}::regclass, ${value}::numeric)`)
      await runner.query(`
        SELECT pg_catalog.setval(id, least(greatest(next, seqmin), seqmax)::int8, next NOT BETWEEN seqmin AND seqmax)
        FROM (VALUES ${rows.join()}) AS wanted(id, next) JOIN pg_catalog.pg_sequence ON seqrelid = id`)
    },
  }
}
