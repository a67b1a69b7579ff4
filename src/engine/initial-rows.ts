import type { Load } from '../rows/bind/model.js'
import type { Table } from '../rows/schema/model.js'
import type { Captures } from '../store/write/context.js'
import { isSqlFile, quoteAll } from '../words.js'
import type { StepContext } from './context.js'

/** Gives the number of rows that the baseline has for a table. A script that names the table may have any. */
async function baselineRows({ settings, loader, schema }: StepContext): Promise<(table: Table) => number> {
  const scripts = settings.baseline.filter(isSqlFile).map((name) => loader.text(name).text.toLowerCase())
  const words = new Set(scripts.flatMap((text) => text.split(/[^\p{L}\p{N}_$]+/u)))
  const files = settings.baseline.filter((name) => !isSqlFile(name))
  const listed = files.length ? await loader.load(files) : []
  return (table) =>
    words.has(table.name.toLowerCase())
      ? Infinity
      : listed.reduce(
          (sum, { name, rows }) => sum + (schema.matching(name)[0]?.id === table.id ? rows.length : 0),
          0,
        )
}

/** Resets the database. One that we made has no backups, so the first reset says which of its initial rows go. */
export async function resetStore(context: StepContext, loads: Load[]): Promise<Captures[]> {
  const { opened, call, schema } = context
  const captures = await opened.store.reset(call, loads)
  const initial = opened.local?.store.initialRows?.take()
  if (!initial?.size) return captures
  const filled = schema.managed.map((table) => [table, initial.get(table.id) ?? 0] as const)
  // The scenario reports a fault in the baseline.
  const rowsFor = await baselineRows(context).catch(() => () => Infinity)
  const lost = filled.filter(([table, rows]) => rows > rowsFor(table)).map(([{ label }]) => label)
  if (lost.length)
    call.warn(
      'INITIAL_ROWS_DELETED',
      `Cleaning deleted the rows that the database began with in ${quoteAll(lost)}, such as those that migrations insert. ` +
        'If scenarios need them, add the tables to the option "keep", or put the rows in a dataset under "baseline".',
    )
  return captures
}
