import { chunksOf } from '../../collections.js'
import type { Counter } from '../../rows/schema/model.js'
import type { Counters } from '../counters.js'
import { literal } from './quote.js'

const PER_STATEMENT = 500

function setValue({ id, step, last }: Counter, next: bigint): string {
  // A row may hold a sequence's last value, and the one after it cannot be set.
  const isUsedUp = (next - BigInt(last)) * BigInt(step) > 0n
  return `pg_catalog.setval(${literal(id)}, '${isUsedUp ? last : next}', ${isUsedUp})`
}

export function sequenceCounters(counterOf: (id: string) => Counter): Counters {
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
          next.set(id, BigInt(last!) + (isCalled === 't' ? BigInt(counterOf(id).step) : 0n))
        }
      }
      return next
    },
    async set(run, next) {
      for (const chunk of chunksOf([...next], PER_STATEMENT)) {
        await run(`SELECT ${chunk.map(([id, value]) => setValue(counterOf(id), value)).join(', ')}`)
      }
    },
  }
}
