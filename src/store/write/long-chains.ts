import { componentsInOrder } from '../../rows/schema/graph.js'
import { type Table, totalKeys } from '../../rows/schema/model.js'
import { columnsOf } from '../../rows/schema/names.js'
import type { TextRow } from '../../rows/values/value.js'
import type { StatementContext } from '../statements/context.js'
import { conditionsFor, KEYS_PER_CONDITION, type Selection } from '../statements/selection.js'
import { readStored } from '../statements/stored-rows.js'
import { tupleKey } from '../statements/tuples.js'

interface ChainedRow {
  table: Table
  /** Its values in `uniqueColumns`. */
  key: TextRow
  children: number[]
}

/** A row can be a parent in a table without a key, but not without a unique one. */
function uniqueColumns(table: Table): string[] {
  return table.key.length ? table.key : (totalKeys(table)[0] ?? [])
}

/** The selected rows of tables that cascade to each other, each with the rows that it would take along. */
async function readLinks(context: StatementContext, selections: readonly Selection[]): Promise<ChainedRow[]> {
  const ids = selections.map(({ table }) => table.id)
  const keys = selections.flatMap(({ table }) =>
    table.foreignKeys
      .filter(({ parent, onDelete }) => onDelete === 'cascade' && ids.includes(parent))
      .map((key) => ({ ...key, child: table })),
  )
  const links: ChainedRow[] = []
  const read = new Map<string, { names: string[]; rows: TextRow[]; first: number }>()
  for (const { table, conditions = [undefined] } of keys.length ? selections : []) {
    const own = uniqueColumns(table)
    const names = [
      ...own,
      ...keys.flatMap((key) => [
        ...(key.child === table ? key.columns : []),
        ...(key.parent === table.id ? key.parentColumns : []),
      ]),
    ]
    let rows: TextRow[] = []
    for (const where of conditions)
      rows = rows.concat(await readStored(context, table, { columns: columnsOf(table, names), where }))
    read.set(table.id, { names, rows, first: links.length })
    for (const row of rows) links.push({ table, key: row.slice(0, own.length), children: [] })
  }
  for (const { child, columns, parent, parentColumns } of keys) {
    const spell = tupleKey(columnsOf(child, columns))
    const tuples = (id: string, wanted: readonly string[]): [tuple: string, link: number][] => {
      const { names, rows, first } = read.get(id)!
      return rows.flatMap((row, at) => {
        const values = wanted.map((name) => row[names.indexOf(name)] ?? null)
        return values.includes(null) ? [] : [[spell(values), first + at]]
      })
    }
    const parents = new Map(tuples(parent, parentColumns))
    for (const [tuple, at] of tuples(child.id, columns)) links[parents.get(tuple) ?? -1]?.children.push(at)
  }
  return links
}

/** If the rows form a long chain: statements that delete them children first, so that no cascade leaves its batch. */
export async function deletesOfLongChains(
  context: StatementContext,
  selections: readonly Selection[],
): Promise<string[]> {
  // Without a key, criteria are read as they delete. They must not meet a table that has lost rows.
  const usable = selections.filter(
    ({ table, conditions }) => (conditions ? table.key : uniqueColumns(table)).length,
  )
  const links = await readLinks(context, usable)
  const heights = links.map(() => 0)
  const runs: { table: Table; keys: TextRow[] }[] = []
  for (const at of componentsInOrder(links.length, (each) => links[each]!.children).flat()) {
    const { table, key, children } = links[at]!
    heights[at] = 1 + children.reduce((most, child) => Math.max(most, heights[child]!), 0)
    if (runs.at(-1)?.table === table) runs.at(-1)!.keys.push(key)
    else runs.push({ table, keys: [key] })
  }
  if (heights.every((height) => height <= KEYS_PER_CONDITION)) return []
  return runs.flatMap(({ table, keys }) =>
    conditionsFor(context, columnsOf(table, uniqueColumns(table)), keys).map((condition) =>
      context.tx.dialect.deleteFrom(table, condition),
    ),
  )
}
