import { failedWith } from '../../dialects/connection.js'
import type { Table } from '../../rows/schema/model.js'
import type { StatementContext } from '../statements/context.js'
import { effectsOf } from './reach.js'

/** Those of the tables that the others' triggers insert into, and whose own trigger may refuse a delete. */
export function appendOnlyTargets(tables: readonly Table[]): Table[] {
  const inserted = new Set(tables.flatMap((table) => effectsOf(table).flatMap(({ inserts }) => inserts)))
  return [...new Set(tables)].filter(
    ({ id, triggerDetails }) =>
      inserted.has(id) &&
      triggerDetails?.some(({ events, timing }) => timing === 'before' && events.includes('delete')),
  )
}

/** Runs `work` while these tables are hidden behind empty ones, which take what triggers write. `work` is told which could be. */
export async function withShadows(
  { tx }: StatementContext,
  tables: readonly Table[],
  work: (hidden: Table[]) => Promise<void>,
): Promise<void> {
  const { shadow } = tx.dialect
  if (!shadow || !tables.length) return work([])
  const connection = await tx.connection()
  // A shadow that stayed would hide the table from every later step, so its session must not outlive it.
  const drop = (table: Table): Promise<unknown> =>
    connection.query(shadow(table).drop).catch(() => connection.destroy())
  const hidden = [...tables]
  try {
    for (const table of tables) {
      await connection.query(shadow(table).create).catch(async (error: unknown) => {
        if (!failedWith(error, 'permission', 'other')) throw error
        await drop(table)
        hidden.splice(hidden.indexOf(table), 1)
      })
    }
    await work(hidden)
    await tx.flush()
  } finally {
    await tx.abandon()
    for (const table of hidden) await drop(table)
  }
}
