import type { BoundTable } from '../../rows/bind/model.js'
import type { ChangedRow } from '../../rows/compare/diff.js'
import type { Table } from '../../rows/schema/model.js'
import { OMITTED } from '../../rows/values/value.js'
import {
  asPart,
  type Image,
  isRefreshed,
  keyCells,
  partsOf,
  PLACE,
  type Segment,
} from '../cache/cached-table.js'
import { timeOfEachRow } from '../cache/times.js'
import { emptyTables } from '../clean/empty.js'
import { byKeys, type Selection } from '../statements/selection.js'
import { applyDiff, type DiffToApply } from '../write/apply-diff.js'
import type { WriteContext } from '../write/context.js'
import { removeRows } from '../write/remove.js'
import type { ResetPlan, TableState } from './plan.js'

/** Moving rows into order uses up a page. */
const DEAD_ROWS_OF_MOVE = 100

/** A plan, with what it was made from. */
export interface Restoration extends ResetPlan {
  images: ReadonlyMap<Table, Image>
  states: ReadonlyMap<Table, TableState>
  /** The segments whose rows differ from their image's. */
  differing: ReadonlySet<Segment>
}

/** How many rows each table holds, or will hold once `isFilled`. */
export function rowCounts(states: Restoration['states'], isFilled = false): Map<Table, { rows: number }> {
  return new Map(
    [...states].map(([table, { storedRows, wantedRows }]) => [
      table,
      { rows: Math.max(storedRows, isFilled ? wantedRows : 0) },
    ]),
  )
}

/** Children first. Returns the dead rows that emptying left in each table. */
async function deleteRows(
  exact: WriteContext,
  plan: Restoration,
  isLast: boolean,
): Promise<[Table, number][]> {
  const { rewrites, repairs, deletesLast, images, states } = plan
  const tables = [...rewrites, ...[...repairs.keys()].filter((table) => repairs.get(table)!.deletes.length)]
  const selectionOf = (table: Table): Selection =>
    rewrites.has(table)
      ? { table }
      : byKeys(exact, table, repairs.get(table)!.deletes.map(keyCells(images.get(table)!)), PLACE)
  const dead: [Table, number][] = []
  let whole: Table[] = []
  const emptyWhole = async (): Promise<void> => {
    if (whole.length) dead.push(...(await emptyTables(exact, new Set(whole), rowCounts(states, isLast))))
    whole = []
  }
  for (const group of exact.scope
    .inOrder(tables.filter((table) => deletesLast.has(table) === isLast))
    .reverse()) {
    const isOrdered = !exact.tx.dialect.deferringSkipsChecks
    const isByRow = (table: Table): boolean => !rewrites.has(table)
    const byRow = isOrdered && group.some(isByRow) ? group : group.filter(isByRow)
    whole.push(...group.filter((table) => !byRow.includes(table)))
    if (!byRow.length) continue
    if (isOrdered) await emptyWhole()
    // The plan has made sure that no managed row which stays refers to these.
    await removeRows(exact, byRow.map(selectionOf), (child) => exact.scope.isManaged(child))
  }
  await emptyWhole()
  return dead
}

/** Only the key and the cells that differ. */
function updatesOf(image: Image, updates: readonly ChangedRow[]): BoundTable {
  const part = asPart(
    image,
    updates.map(({ wanted }) => wanted),
  )
  const rows = part.rows.map((row, at) => {
    const named = [...image.table.key, ...updates[at]!.columns]
    return {
      ...row,
      values: row.values.map((value, column) => (named.includes(part.columns[column]!) ? value : OMITTED)),
    }
  })
  return { ...part, rows }
}

function rowsToWrite({ rewrites, repairs, images }: Restoration): DiffToApply {
  const [inserts, updates]: [BoundTable[], BoundTable[]] = [[], []]
  for (const [table, image] of images) {
    const repair = repairs.get(table)
    if (rewrites.has(table)) inserts.push(...partsOf(image))
    if (!repair) continue
    inserts.push(asPart(image, repair.inserts))
    updates.push(updatesOf(image, repair.updates))
  }
  return { inserts, updates }
}

/** Evaluates defaults such as `now()` again, as a fresh load would, and sets this scenario's times. */
async function refresh(exact: WriteContext, image: Image): Promise<void> {
  const { table, redrawn, times } = image
  const { identifier, tableOnly, defaultOf } = exact.tx.dialect
  const assignments = table.columns.flatMap((column) => {
    const name = identifier(column.name)
    if (redrawn.includes(column.name)) return [`${name} = ${defaultOf(column)}`]
    if (times?.columns.includes(column.name))
      return [`${name} = ${timeOfEachRow(exact.tx.dialect, image, column)}`]
    // Naming a column that the server stamps on every update keeps its value.
    return column.stampedOnUpdate ? [`${name} = ${name}`] : []
  })
  await exact.triggers.apply({ tables: [table], event: 'update' }, () =>
    exact.tx.send(`UPDATE ${tableOnly(table)} SET ${assignments.join(', ')}`),
  )
}

export function refreshedImages({ images, rewrites }: Restoration): Image[] {
  return [...images.values()].filter((image) => isRefreshed(image) && !rewrites.has(image.table))
}

/** `exact` fires no triggers. Returns how many dead rows each table gained. */
export async function applyPlan(exact: WriteContext, plan: Restoration): Promise<Map<Table, number>> {
  // One statement for all costs less than one for each.
  await exact.triggers.switchOff(
    refreshedImages(plan)
      .map(({ table }) => table)
      .filter(({ triggers }) => triggers.includes('update')),
  )
  const dead = new Map(await deleteRows(exact, plan, false))
  await applyDiff(exact, rowsToWrite(plan))
  for (const [table, rows] of await deleteRows(exact, plan, true)) dead.set(table, rows)
  for (const [table, { deletes, updates, reorders }] of plan.repairs)
    dead.set(table, deletes.length + updates.length + (reorders ? DEAD_ROWS_OF_MOVE : 0))
  for (const image of refreshedImages(plan)) {
    await refresh(exact, image)
    dead.set(image.table, (dead.get(image.table) ?? 0) + plan.states.get(image.table)!.wantedRows)
  }
  return dead
}
