import { chunksOf } from '../../collections.js'
import type { DataRange } from '../../dataset/model.js'
import { failedWith } from '../../dialects/connection.js'
import type { Syntax } from '../../dialects/syntax.js'
import type { Place } from '../../errors.js'
import type { BoundTable } from '../../rows/bind/model.js'
import type { ManagedSchema } from '../../rows/schema/managed-schema.js'
import type { Column, Table } from '../../rows/schema/model.js'
import { columnsOf } from '../../rows/schema/names.js'
import type { TextRow } from '../../rows/values/value.js'
import { explained } from '../session/failure.js'
import { type StatementContext, tableOf } from './context.js'
import { anyOf, selectList } from './lookup.js'
import { tupleKey } from './tuples.js'

/** Also bounds a cascade, which SQLite follows through 1,000 rows. */
export const KEYS_PER_CONDITION = 500

/** Rows of one table: all of them, or those that meet any of `conditions`, in which its alias is THIS. */
export interface Selection {
  table: Table
  place?: Place | undefined
  conditions?: string[] | undefined
  /** Their keys, as `tupleKey` spells them. */
  keys?: Set<string> | undefined
}

/** The condition for the rows that a partial selection leaves. */
export function sparedBy(selection: Selection | undefined): string | undefined {
  return selection?.conditions?.map((condition) => `(${condition}) IS NOT TRUE`).join(' AND ')
}

/** The tables that a range's criteria and order may use beside THIS, for a FROM. */
export function relatedTables(
  syntax: Syntax,
  schema: ManagedSchema,
  { related }: DataRange,
  place?: Place,
): string[] {
  // An alias stays unquoted where it can, since the criteria spell it so and the server folds its case.
  const spell = (alias: string): string => (/^[a-z_]\w*$/i.test(alias) ? alias : syntax.identifier(alias))
  return related.map(({ table, alias }) => `${schema.find(table, place).id} ${spell(alias)}`)
}

/** A range's condition on THIS. Undefined for all rows. */
export function rangeCondition(
  syntax: Syntax,
  schema: ManagedSchema,
  range: DataRange | undefined,
  place?: Place,
): string | undefined {
  if (range?.rows !== 'criteria') return undefined
  // The line break ends a comment that the criteria may end with.
  const criteria = `(${range.criteria}\n)`
  const related = relatedTables(syntax, schema, range, place)
  return related.length ? `EXISTS (SELECT 1 FROM ${related.join(', ')} WHERE ${criteria})` : criteria
}

/** Conditions that together pick the rows which hold one of these tuples. */
export function conditionsFor(
  { tx }: StatementContext,
  columns: Column[],
  tuples: readonly TextRow[],
): string[] {
  return Array.from(chunksOf(tuples, KEYS_PER_CONDITION), (chunk) => anyOf(tx.dialect, columns, chunk))
}

export function byKeys(
  context: StatementContext,
  table: Table,
  keys: readonly TextRow[],
  place: Place,
): Selection {
  const columns = columnsOf(table, table.key)
  return {
    table,
    place,
    conditions: conditionsFor(context, columns, keys),
    keys: new Set(keys.map(tupleKey(columns))),
  }
}

/** The rows that a dataset owns. A range is read before anything is deleted, since it may depend on other ranges' rows. */
export async function ownedRows(context: StatementContext, bound: BoundTable): Promise<Selection> {
  const { tx, schema } = context
  const { place, range } = bound
  const table = tableOf(context, bound)
  const condition = rangeCondition(tx.dialect, schema, range, place)
  if (!condition) return { table, place }
  const selected = table.key.length ? selectList(tx.dialect, columnsOf(table, table.key)).join() : '1'
  try {
    const connection = await tx.connection()
    const { rows } = await connection.querySingle(
      `SELECT ${selected} FROM ${tx.dialect.tableOnly(table)} THIS WHERE ${condition}`,
    )
    return table.key.length ? byKeys(context, table, rows, place) : { table, place, conditions: [condition] }
  } catch (error) {
    throw failedWith(error, 'other', 'schema') ? explained(error, tx.dialect, place) : error
  }
}

/** One selection for each table. */
export function mergeSelections(selections: readonly Selection[]): Map<Table, Selection> {
  const merged = new Map<Table, Selection>()
  for (const next of selections) {
    const last = merged.get(next.table)
    if (!last || !next.conditions) merged.set(next.table, next)
    else if (last.conditions) {
      const keys = last.keys && new Set([...last.keys, ...(next.keys ?? [])])
      merged.set(next.table, { ...last, conditions: [...last.conditions, ...next.conditions], keys })
    }
  }
  return merged
}
