import { CucumberDbError } from '../../errors.js'
import { type BoundTable, placeOfRow } from '../../rows/bind/model.js'
import { columnsOf } from '../../rows/schema/names.js'
import { quote, quoteAll } from '../../words.js'
import { groupsOf, tableOf } from '../statements/context.js'
import { lookUp } from '../statements/lookup.js'
import { describeTuple, type Tuple, tupleReader } from '../statements/tuples.js'
import { applyDiff } from '../write/apply-diff.js'
import type { WriteContext } from '../write/context.js'
import { insertRows } from '../write/insert.js'
import { updateStored } from '../write/update-stored.js'

/** Each row's key, or undefined where the row leaves part of it out. */
function keysOf(context: WriteContext, bound: BoundTable, operation: string): (Tuple | undefined)[] {
  const table = tableOf(context, bound)
  if (!table.key.length && bound.rows.length) {
    throw new CucumberDbError(
      'KEY_REQUIRED',
      `The operation ${quote(operation)} finds rows by their key, and table ${quote(table.label)} has no primary key. Add one, or use another operation.`,
      { place: bound.place },
    )
  }
  const keyIn = tupleReader(table.key, columnsOf(table, table.key))
  return bound.rows.map((row) => keyIn(bound, row))
}

export function requiredKeys(context: WriteContext, bound: BoundTable, operation: string): Tuple[] {
  const { label, key } = tableOf(context, bound)
  return keysOf(context, bound, operation).map((tuple, at) => {
    if (tuple) return tuple
    throw new CucumberDbError(
      'KEY_REQUIRED',
      `The operation ${quote(operation)} finds rows by their key. Give this row of table ${quote(label)} its ${quoteAll(key)}.`,
      { place: placeOfRow(bound.rows[at]!) },
    )
  })
}

async function areStored(
  context: WriteContext,
  bound: BoundTable,
  keys: readonly (Tuple | undefined)[],
): Promise<boolean[]> {
  const table = tableOf(context, bound)
  const columns = columnsOf(table, table.key)
  const tuples = keys.map((key) => key?.values ?? columns.map(() => null))
  return (await lookUp(context, table, columns, tuples)).map((rows) => rows.length > 0)
}

export async function updateRows(context: WriteContext, load: readonly BoundTable[]): Promise<void> {
  for (const bound of groupsOf(context, load).flat()) {
    const keys = requiredKeys(context, bound, 'update')
    const missing = (await areStored(context, bound, keys)).indexOf(false)
    if (missing >= 0) {
      const { label, key } = tableOf(context, bound)
      throw new CucumberDbError(
        'ROW_NOT_FOUND',
        `Table ${quote(label)} has no row with ${describeTuple(key, keys[missing]!.values)} to update. Seed it first, or use the operation "refresh".`,
        { place: placeOfRow(bound.rows[missing]!) },
      )
    }
    await updateStored(context, [], bound)
  }
}

/** Updates the rows that are there, and inserts the others. */
export async function refreshRows(context: WriteContext, load: readonly BoundTable[]): Promise<void> {
  for (const parts of groupsOf(context, load)) {
    const [inserts, updates]: [BoundTable[], BoundTable[]] = [[], []]
    for (const bound of parts) {
      const keys = keysOf(context, bound, 'refresh')
      const isStored = await areStored(context, bound, keys)
      // A key that is listed twice is inserted by its first row and updated by the later one.
      const firstRows = new Map(keys.map((key, at) => [key?.key ?? at, at] as const).reverse())
      const isNew = (at: number): boolean => !isStored[at] && firstRows.get(keys[at]?.key ?? at) === at
      inserts.push({ ...bound, rows: bound.rows.filter((_, at) => isNew(at)) })
      updates.push({ ...bound, rows: bound.rows.filter((_, at) => !isNew(at)) })
      if (keys.length > firstRows.size) await insertRows(context, inserts.splice(0))
    }
    await applyDiff(context, { updates, inserts })
  }
}
