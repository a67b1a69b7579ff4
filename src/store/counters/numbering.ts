import type { BoundTable } from '../../rows/bind/model.js'
import { withColumns } from '../../rows/bind/reshape.js'
import type { ManagedSchema } from '../../rows/schema/managed-schema.js'
import { type Column, isRequired, type Table } from '../../rows/schema/model.js'
import { compareDecimals } from '../../rows/values/codecs/decimal.js'
import { isKind, isLeftOut, type Value } from '../../rows/values/value.js'
import type { CounterPositions } from './positions.js'
import type { CounterUses } from './uses.js'

/** A column of one part of a load that takes its values from a counter. */
interface IdColumn {
  /** The part's index in the load. */
  at: number
  table: Table
  column: Column
  counter: string
}

export function idColumnsOf(
  schema: ManagedSchema,
  uses: CounterUses,
  load: readonly BoundTable[],
): IdColumn[] {
  return load.flatMap((bound, at) => {
    const own = bound.rows.length ? uses.byTable.get(schema.rootOf(schema.byId(bound.table))) : undefined
    return (own ?? []).flatMap(({ table, column, counter }) =>
      column ? [{ at, table, column, counter }] : [],
    )
  })
}

function wantsId(value: Value | undefined): boolean {
  return typeof value !== 'string' && (isLeftOut(value) || isKind(value, 'capture'))
}

/** Moves each counter past the ids that the rows hold. */
export async function passIds(
  positions: CounterPositions,
  load: readonly BoundTable[],
  columns: readonly IdColumn[],
): Promise<void> {
  await positions.read(columns.map(({ counter }) => counter).filter((id) => positions.isSetAtOnce(id)))
  for (const { at, column, counter } of columns) {
    const position = load[at]!.columns.indexOf(column.name)
    const direction = positions.isAscending(counter) ? 1 : -1
    let furthest: string | undefined
    for (const { values } of load[at]!.rows) {
      const id = values[position]
      if (typeof id !== 'string') continue
      if (
        furthest === undefined ||
        direction * (Number(id) - Number(furthest) || compareDecimals(id, furthest)) > 0
      )
        furthest = id
    }
    if (furthest !== undefined) positions.pass(counter, furthest)
  }
}

/** Numbers the rows that leave their id out, in the order written, around the ids that other rows give. */
export async function assignIds(
  positions: CounterPositions,
  load: readonly BoundTable[],
  columns: readonly IdColumn[],
  captures: Map<string, string | null>,
  hasTrigger: (table: Table) => boolean,
): Promise<BoundTable[]> {
  const valuesAt = ({ at, column }: IdColumn): (Value | undefined)[] => {
    const position = load[at]!.columns.indexOf(column.name)
    return load[at]!.rows.map(({ values }) => values[position])
  }
  // A column under the option "sequences" is ours to number only if neither a default nor a trigger would.
  const isOurs = ({ table, column, counter }: IdColumn): boolean =>
    column.counter === counter || (isRequired(column) && !hasTrigger(table))
  const open = columns.filter((each) => isOurs(each) && valuesAt(each).some(wantsId))
  await positions.read(open.map(({ counter }) => counter))
  const numbered = [...load]
  for (const { at, column, counter } of open) {
    const given = columns.filter((each) => each.counter === counter).flatMap(valuesAt)
    const taken = new Set(given.filter((value) => typeof value === 'string'))
    const bound = (numbered[at] = withColumns(numbered[at]!, [column.name]))
    const position = bound.columns.indexOf(column.name)
    for (const { values } of bound.rows) {
      const value = values[position]
      if (typeof value === 'string') positions.pass(counter, value)
      if (!wantsId(value)) continue
      values[position] = positions.take(counter, taken)
      if (isKind(value, 'capture')) captures.set(value.name, values[position])
    }
  }
  return numbered
}
