import { append } from '../../collections.js'
import type { Place } from '../../errors.js'
import type { BoundRow, BoundTable } from '../../rows/bind/model.js'
import { type Table, totalKeys } from '../../rows/schema/model.js'
import { columnsOf } from '../../rows/schema/names.js'
import { OMITTED, type TextRow } from '../../rows/values/value.js'
import { groupsOf } from '../statements/context.js'
import { conditionsFor, type Selection } from '../statements/selection.js'
import { identityOf, keyAt, positionsOf, readStored, writableColumns } from '../statements/stored-rows.js'
import type { WriteContext } from './context.js'
import { insertGroup } from './insert-group.js'
import { removeRows } from './remove.js'
import { updateStored } from './update-stored.js'

/** A stored row and what it is to become, both by position in `writableColumns`. */
export interface RowReplacement {
  stored: TextRow
  row: BoundRow
}

function partOf(table: Table, replacements: readonly RowReplacement[], place: Place): BoundTable {
  const rows = replacements.map(({ row }) => row)
  return { table: table.id, place, columns: writableColumns(table).map(({ name }) => name), rows }
}

/** What the stored rows hold in these columns, unless it is NULL in one. */
function tuplesOf(
  table: Table,
  names: readonly string[],
  replacements: readonly RowReplacement[],
): TextRow[] {
  const positions = positionsOf(table, names)
  const tuples = replacements.map(({ stored }) => positions.map((at) => stored[at] ?? null))
  return tuples.filter((tuple) => !tuple.includes(null))
}

/** Deletes the rows with all that refer to them, and inserts them again. The references follow the changed keys. */
async function reinsert(
  context: WriteContext,
  load: readonly BoundTable[],
  root: Table,
  given: RowReplacement[],
  place: Place,
): Promise<void> {
  const conditions = totalKeys(root).flatMap((key) =>
    conditionsFor(context, columnsOf(root, key), tuplesOf(root, key, given)),
  )
  const selections: Selection[] = [{ table: root, place, conditions }]
  const reinserted = new Map([[root, [...given]]])
  const pending: [Table, RowReplacement[]][] = [[root, given]]
  for (const [parent, parents] of pending) {
    for (const { child, key } of context.schema.referencesTo(parent)) {
      if (child.kind === 'external') continue
      const [from, to] = [positionsOf(parent, key.parentColumns), positionsOf(child, key.columns)]
      const [keyIn, referenceIn] = [keyAt(parent, from), keyAt(child, to)]
      const identity = keyAt(child, identityOf(child))
      const byKey = new Map(parents.map(({ stored, row }) => [keyIn(stored), row]))
      const known = new Map(reinserted.get(child)?.map((each) => [identity(each.stored), each]))
      const changed: RowReplacement[] = []
      const referred = tuplesOf(parent, key.parentColumns, parents)
      for (const condition of conditionsFor(context, columnsOf(child, key.columns), referred)) {
        selections.push({ table: child, place, conditions: [condition] })
        for (const stored of await readStored(context, child, { where: condition })) {
          const { values, source, line } = byKey.get(referenceIn(stored)) ?? parents[0]!.row
          const earlier = known.get(identity(stored))
          const each = earlier ?? { stored, row: { values: [...stored], source, line } }
          const before = JSON.stringify(each.row.values)
          if (byKey.has(referenceIn(stored)) && !given.includes(each))
            for (const [part, at] of to.entries()) each.row.values[at] = values[from[part]!]!
          if (!earlier) append(reinserted, child, each)
          if (!earlier || before !== JSON.stringify(each.row.values)) changed.push(each)
        }
      }
      if (changed.length) pending.push([child, changed])
    }
  }
  await removeRows(context, selections, { isSafe: (table) => reinserted.has(table) })
  const parts = [...reinserted].map(([table, list]) => partOf(table, list, place))
  for (const group of groupsOf(context, parts)) await insertGroup(context, [...load, ...parts], group)
}

/** Gives stored rows other values, in their keys too. `load` has the rows that they may refer to. */
export async function replaceRows(
  context: WriteContext,
  load: readonly BoundTable[],
  table: Table,
  replacements: RowReplacement[],
  place: Place,
): Promise<void> {
  // An UPDATE cannot swap unique values, nor set an identity column that is GENERATED ALWAYS.
  const keys = new Set(positionsOf(table, table.uniqueKeys.flat()))
  const keepsKeys = ({ stored, row }: RowReplacement): boolean =>
    [...keys].every((at) => row.values[at] === stored[at])
  if (!table.key.length || !replacements.every(keepsKeys))
    return reinsert(context, load, table, replacements, place)
  const key = positionsOf(table, table.key)
  const updates = replacements.map(({ stored, row }) => {
    const values = row.values.map((value, at) =>
      value === stored[at] && !key.includes(at) ? OMITTED : value,
    )
    return { stored, row: { ...row, values } }
  })
  await updateStored(context, load, partOf(table, updates, place))
}
