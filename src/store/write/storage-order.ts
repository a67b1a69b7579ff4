import type { Heap } from '../../dialects/fingerprint.js'
import type { BoundTable } from '../../rows/bind/model.js'
import type { Table } from '../../rows/schema/model.js'
import type { TextRow } from '../../rows/values/value.js'
import { quote } from '../../words.js'
import { hasForeignKeyCycle, isKeyedIn, partsByTable, rowCountOf } from '../statements/context.js'
import { countRows, selectList } from '../statements/lookup.js'
import { matchListed, writableColumns } from '../statements/stored-rows.js'
import { canSwitchOffTriggers } from '../triggers/policy.js'
import { reachOf } from '../triggers/reach.js'
import { withoutTriggers, type WriteContext } from './context.js'
import { insertRows } from './insert.js'
import { orderRows } from './row-order.js'

/** A plain SELECT returns a table of up to this many rows in the order in which they were written. */
export const MOST_ORDERED_ROWS = 50

/** What a write has just put into a table. */
export interface Written {
  parts: readonly BoundTable[]
  /** `parts` list every row, in the wanted order. Otherwise rows stay in the order of the statements that wrote them. */
  isComplete?: boolean
  /** The ids from this one on were generated for rows that triggers inserted. */
  firstNewId?: bigint | undefined
}

/** Whether an UPDATE of this table can be made to have no other effect. */
export function canUpdateWithoutTriggers(context: WriteContext, table: Table): boolean {
  return !table.triggers.includes('update') || canSwitchOffTriggers(context, table)
}

/** `free`: writes do not affect the order, or we promise none. `movable`: rows can be put back in order in place. */
export type RowOrder = 'free' | 'movable' | 'fixed'

export function orderOf(context: WriteContext, table: Table, rowCount: number): RowOrder {
  const { dialect } = context.tx
  const isInKeyOrder =
    dialect.storesInKeyOrder?.(table) ?? (!dialect.heap && table.key.length > 0 && !table.lacksTransactions)
  if (isInKeyOrder || rowCount < 2 || rowCount > MOST_ORDERED_ROWS) return 'free'
  return dialect.heap?.move(table, []) && canUpdateWithoutTriggers(context, table) ? 'movable' : 'fixed'
}

/** The positions of the rows in the order that they should have. Undefined if they have it. */
async function wantedOrder(
  context: WriteContext,
  heap: Heap,
  table: Table,
  { parts, isComplete, firstNewId }: Written,
): Promise<string[] | undefined> {
  const { tx, areChecksOff } = context
  const list = [...selectList(tx.dialect, writableColumns(table)), heap.statement, heap.position].join()
  // Without ORDER BY the rows come by position, and the server stops reading a large table at the limit.
  const { rows } = await tx.query(
    `SELECT ${list} FROM ${tx.dialect.tableOnly(table)} LIMIT ${MOST_ORDERED_ROWS + 1}`,
  )
  if (rows.length > MOST_ORDERED_ROWS) return undefined
  const statementOf = (row: TextRow): number => (isComplete ? 0 : Number(row.at(-2)))
  // Rows that refer to each other were inserted parents first.
  const batches =
    !isComplete && !areChecksOff && hasForeignKeyCycle(context, [table]) && orderRows(context, parts)
  const listed = batches ? batches.map(({ bound, rows: some }) => ({ ...bound, rows: some })) : parts
  // Without a key, a listed row may equal one that an earlier statement wrote, so match only the latest rows.
  const latest = rows.map(statementOf).sort((a, b) => b - a)[rowCountOf(parts) - 1] ?? 0
  const first = parts.every((part) => isKeyedIn(table, part)) ? 0 : Math.max(latest, 0)
  const fresh = rows.filter((row) => statementOf(row) >= first)
  const ranks = new Map(
    matchListed(table, fresh, listed)
      .filter((at) => at >= 0)
      .map((at, rank) => [fresh[at]!, rank]),
  )
  // One statement of a trigger numbers its rows as it writes them. Any other rows stay as they are.
  const counted = writableColumns(table).findIndex(({ counter }) => counter)
  const placeOfId = (row: TextRow): number => Math.max(-1, Number(row[counted]) - Number(firstNewId)) + 1 || 0
  const rankOf = (row: TextRow): number => ranks.get(row) ?? ranks.size + placeOfId(row)
  const wanted = rows.toSorted((a, b) => statementOf(a) - statementOf(b) || rankOf(a) - rankOf(b))
  return wanted.every((row, at) => row === rows[at]) ? undefined : wanted.map((row) => row.at(-1)!)
}

/** The tables that store a table's rows. */
function storesOf({ schema }: WriteContext, table: Table): Table[] {
  if (table.kind === 'table') return [table]
  return schema.catalog.tables.filter(
    ({ kind, root, partitioning }) => kind === 'partition' && root === table.id && !partitioning,
  )
}

/** Moves the rows of small tables that the server has stored out of order, in gaps that earlier scenarios left. */
export async function putInOrder(context: WriteContext, written: ReadonlyMap<Table, Written>): Promise<void> {
  const { tx } = context
  const { heap } = tx.dialect
  if (!heap) return
  for (const [root, each] of written) {
    if (rowCountOf(each.parts) > MOST_ORDERED_ROWS || !canUpdateWithoutTriggers(context, root)) continue
    for (const table of storesOf(context, root)) {
      const wanted = await wantedOrder(context, heap, table, each)
      if (!wanted) continue
      const sql = heap.move(table, wanted)
      if (sql)
        await withoutTriggers(context, ({ triggers }) =>
          triggers.apply({ tables: [root], event: 'update' }, () => tx.send(sql)),
        )
      // Each moved row has a statement of its own, and those give the order.
      if (!sql || (await wantedOrder(context, heap, table, { parts: [] }))) {
        const message = `The rows of table ${quote(root.label)} could not be stored in the order of their dataset. A SELECT without ORDER BY may return them in another order.`
        tx.call.warn('ROW_ORDER_UNSTABLE', message)
      }
    }
  }
}

/** Inserts a load, then orders its managed tables and those that its triggers may have written. */
export async function insertInOrder(context: WriteContext, load: readonly BoundTable[]): Promise<void> {
  const { tx, schema, counters } = context
  if (!tx.dialect.heap) return insertRows(context, load)
  const parts = partsByTable(schema, load)
  const firing = [...parts.keys()].filter((table) => context.triggers.takesEffect(table, 'insert'))
  const reached = [...reachOf(schema, firing, ['insert'])]
  const others = reached.filter(
    (table) => schema.isManaged(table) && schema.rootOf(table) === table && !parts.has(table),
  )
  const nextIds = await counters.nextIds(others)
  const firstNewIds = others.map(({ columns }) =>
    nextIds.get(columns.find(({ counter }) => counter)?.counter ?? ''),
  )
  await insertRows(context, load)

  const written = new Map<Table, Written>()
  for (const [table, own] of parts) if (schema.isManaged(table)) written.set(table, { parts: own })
  for (const [at, count] of (await countRows(tx, tx.dialect, others)).entries())
    if (count > 1 && count <= MOST_ORDERED_ROWS)
      written.set(others[at]!, { parts: [], firstNewId: firstNewIds[at] })
  await putInOrder(context, written)
}
