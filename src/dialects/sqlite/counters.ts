import { chunksOf } from '../../collections.js'
import type { Counters } from '../counters.js'
import { literal } from './quote.js'

const PER_STATEMENT = 400

/** A table whose INTEGER PRIMARY KEY numbers its rows. */
export interface RowidCounter {
  /** Quoted. */
  column: string
  /** With AUTOINCREMENT, sqlite_sequence holds the highest id ever used, under this name. Without it, only the rows tell. */
  storedAs: string | undefined
}

/** A counter's id is its table's. */
export function rowidCounters(counterOf: (id: string) => RowidCounter): Counters {
  return {
    timing: 'at-once',
    async read(runner, ids) {
      const next = new Map(ids.map((id) => [id, 1n]))
      const pass = (id: string, last: string | null | undefined): void => {
        if (last && /^\d+$/.test(last) && BigInt(last) >= next.get(id)!) next.set(id, BigInt(last) + 1n)
      }
      for (const chunk of chunksOf(ids, PER_STATEMENT)) {
        const highest = chunk.map((id) => `(SELECT max(${counterOf(id).column}) FROM ${id})`)
        const [row] = (await runner.queryRepeated(`SELECT ${highest.join()}`)).rows
        chunk.forEach((id, at) => pass(id, row![at]))
      }
      const stored = new Map(
        ids.filter((id) => counterOf(id).storedAs).map((id) => [counterOf(id).storedAs!, id]),
      )
      if (!stored.size) return next
      for (const [table, last] of (await runner.queryRepeated('SELECT name, seq FROM sqlite_sequence')).rows)
        if (stored.has(table!)) pass(stored.get(table!)!, last)
      return next
    },
    async set(run, next) {
      const stored = [...next].filter(([id]) => counterOf(id).storedAs)
      if (!stored.length) return
      const names = stored.map(([id]) => literal(counterOf(id).storedAs!))
      const rows = stored.map(([, value], at) => `(${names[at]}, ${value - 1n})`)
      await run(
        `DELETE FROM sqlite_sequence WHERE name IN (${names.join()}); INSERT INTO sqlite_sequence (name, seq) VALUES ${rows.join()}`,
      )
    },
  }
}
