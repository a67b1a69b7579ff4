import { type ChangedRow, countDiff, type RowDiff } from '../../rows/compare/diff.js'
import type { ManagedSchema } from '../../rows/schema/managed-schema.js'
import type { Table } from '../../rows/schema/model.js'
import { columnsOf } from '../../rows/schema/names.js'
import type { TextRow } from '../../rows/values/value.js'
import type { RowOrder } from '../write/storage-order.js'

/** An UPDATE is a statement of its own, and costs about as much as deleting or inserting this many rows. */
const COST_OF_UPDATE = 5
/** Moving the rows of a small table back into order takes a few hundred updates inside the server. */
const COST_OF_MOVE = 400

/** What is known of one managed table. */
export interface TableState {
  storedRows: number
  wantedRows: number
  /** Undefined if the table differs from its cached rows and we do not know where. */
  changes: RowDiff | undefined
  /** Whether its rows can be found by key and written one at a time. */
  isRepairable: boolean
  order: RowOrder
}

export interface Repair {
  deletes: TextRow[]
  updates: ChangedRow[]
  inserts: TextRow[]
  /** The rows have to be put in order afterwards. */
  reorders: boolean
}

/** A table that is in neither `rewrites` nor `repairs` is kept as it is. */
export interface ResetPlan {
  /** To be emptied, and given their cached rows if they have any. */
  rewrites: Set<Table>
  repairs: Map<Table, Repair>
  /** Their deletes wait for the updates, since a changed row may still refer to a row that goes. */
  deletesLast: Set<Table>
}

function touches({ columns }: ChangedRow, names: readonly string[]): boolean {
  return columns.some((name) => names.includes(name))
}

/** Whether repairing a table that rows refer to cannot set off a foreign key's action, or trip over itself. */
function isSafeForChildren(schema: ManagedSchema, table: Table, changes: RowDiff): boolean {
  const referred = schema.referencesTo(table).map(({ key }) => key.parentColumns)
  const isComputed = columnsOf(table, referred.flat()).some(({ computed }) => computed)
  if (changes.changed.some((row) => isComputed || touches(row, referred.flat()))) return false
  // Two rows may have swapped a unique value.
  if (changes.changed.filter((row) => touches(row, table.uniqueKeys.flat())).length > 1) return false
  if (!changes.extra.length || !changes.missing.length) return true
  // An extra row must not be the parent that an unchanged child now has, as 'A' is for 'a' in some collations.
  return (
    columnsOf(table, table.key).every(({ type }) => type.kind === 'integer' || type.kind === 'uuid') &&
    referred.every((columns) => table.key.every((name) => columns.includes(name)))
  )
}

/** `deletesSpareChildren`: a delete neither checks nor changes the rows that refer to it. */
export function planReset(
  schema: ManagedSchema,
  states: ReadonlyMap<Table, TableState>,
  deletesSpareChildren: boolean,
): ResetPlan {
  const hasRows = (table: Table): boolean => (states.get(table)?.storedRows ?? 0) > 0
  const familyOf = (tables: Table[]): Set<Table> =>
    deletesSpareChildren ? new Set(tables) : schema.descendantsOf(tables, hasRows)
  const isReferredTo = (table: Table): boolean =>
    !deletesSpareChildren &&
    schema.referencesTo(table).some(({ child }) => hasRows(schema.rootOf(child)) || !schema.isManaged(child))

  /** Undefined where a rewrite is cheaper, or the repair cannot be proved right. */
  const repairOf = (table: Table, state: TableState, changes: RowDiff): Repair | undefined => {
    const { extra, missing, changed } = changes
    const isParent = isReferredTo(table)
    if (!state.isRepairable || (isParent && !isSafeForChildren(schema, table, changes))) return undefined
    const family = [...familyOf([table])].map((member) => states.get(member)!)
    const rewriteCost = family.reduce((sum, { storedRows, wantedRows }) => sum + storedRows + wantedRows, 0)
    const reorders = state.order !== 'free' && (changes.isReordered || missing.length + changed.length > 0)
    const writes = extra.length + missing.length + changed.length * (isParent ? COST_OF_UPDATE : 2)
    if (reorders && state.order === 'fixed') return undefined
    if (writes + (reorders ? COST_OF_MOVE : 0) >= rewriteCost) return undefined
    if (isParent) return { deletes: extra, updates: changed, inserts: missing, reorders }
    // Deleting first and inserting again cannot conflict with any unique key.
    const deletes = [...extra, ...changed.map(({ stored }) => stored)]
    return { deletes, updates: [], inserts: [...missing, ...changed.map(({ wanted }) => wanted)], reorders }
  }

  const [emptied, refilled]: [Table[], Table[]] = [[], []]
  const repairs = new Map<Table, Repair>()
  for (const [table, state] of states) {
    const { changes } = state
    if (!state.wantedRows) {
      if (state.storedRows || !changes) emptied.push(table)
    } else if (!changes || countDiff(changes) || (changes.isReordered && state.order !== 'free')) {
      const repair = changes && repairOf(table, state, changes)
      if (repair) repairs.set(table, repair)
      else refilled.push(table)
    }
  }
  const rewrites = new Set([...emptied, ...familyOf(refilled)])
  for (const table of rewrites) repairs.delete(table)
  return { rewrites, repairs, deletesLast: lastToDelete(schema, rewrites, repairs) }
}

function lastToDelete(
  schema: ManagedSchema,
  rewrites: ReadonlySet<Table>,
  repairs: ReadonlyMap<Table, Repair>,
): Set<Table> {
  const losesRows = (table: Table): boolean => rewrites.has(table) || !!repairs.get(table)?.deletes.length
  const parentsOfUpdates = [...repairs].flatMap(([{ foreignKeys }, { updates }]) =>
    foreignKeys
      .filter(({ columns }) => updates.some((row) => touches(row, columns)))
      .flatMap((key) => schema.parentOf(key) ?? [])
      .map((parent) => schema.rootOf(parent)),
  )
  return schema.ancestorsOf(parentsOfUpdates.filter(losesRows), losesRows)
}
