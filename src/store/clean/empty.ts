import { failedWith } from '../../dialects/connection.js'
import type { Table } from '../../rows/schema/model.js'
import { quote } from '../../words.js'
import type { WriteContext } from '../write/context.js'
import { deleteAllRows } from './delete-all.js'

/** From here on TRUNCATE is faster than DELETE. */
const FEWEST_FOR_TRUNCATE = 5000

/** Truncates the large tables with all that refer to them, if those are to be empty too. Gives the tables truncated. */
async function truncateLarge(
  { tx, schema }: WriteContext,
  rows: ReadonlyMap<Table, number>,
  willBeEmpty: (table: Table) => boolean,
): Promise<Set<Table>> {
  const { bulk } = tx.dialect
  const truncated = new Set<Table>()
  for (const [table, count] of bulk && !tx.isUnbatched ? rows : []) {
    if (count < FEWEST_FOR_TRUNCATE) continue
    const family = schema.descendantsOf([table], () => true)
    if ([...family].every((member) => willBeEmpty(member) && !member.triggers.includes('delete')))
      for (const member of family) truncated.add(member)
  }
  return truncated.size && (await bulk!.truncate(tx, [...truncated])) ? truncated : new Set()
}

async function deleteHistory({ tx }: WriteContext, tables: Iterable<Table>): Promise<void> {
  for (const table of tables) {
    const sql = table.systemVersioned && tx.dialect.cleaning?.deleteHistory?.(table)
    if (!sql) continue
    await tx.flush()
    await tx.query(sql).catch((error: unknown) => {
      if (!failedWith(error, 'permission')) throw error
      tx.call.warn(
        'HISTORY_NOT_CLEANED',
        `The past rows of the system-versioned table ${quote(table.label)} stay. Grant this user DELETE HISTORY on it.`,
      )
    })
  }
}

/** Empties the `stale` tables, and whatever their triggers fill meanwhile. `rowsIn` is undefined for a kept table. */
export async function emptyTables(
  context: WriteContext,
  stale: readonly Table[],
  rowsIn: (table: Table) => number | undefined,
): Promise<void> {
  const rows = new Map(stale.filter(rowsIn).map((table) => [table, rowsIn(table)!]))
  const willBeEmpty = (table: Table): boolean => stale.includes(table) || rowsIn(table) === 0
  const truncated = await truncateLarge(context, rows, willBeEmpty)
  for (const table of truncated) context.tx.written.add(table)
  const deleted = [...rows.keys()].filter((table) => !truncated.has(table))
  for (const table of deleted) context.tx.noteDeadRows(table, rows.get(table)!)
  await deleteHistory(context, new Set([...stale, ...(await deleteAllRows(context, deleted))]))
}
