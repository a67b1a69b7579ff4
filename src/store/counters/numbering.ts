import type { BoundTable } from '../../rows/bind/model.js'
import { withColumns } from '../../rows/bind/reshape.js'
import { isRequired } from '../../rows/schema/model.js'
import { compareDecimals } from '../../rows/values/codecs/decimal.js'
import { isKind, isLeftOut, type Value } from '../../rows/values/value.js'
import { type WriteContext, tableOf } from '../write/context.js'

interface Site {
  at: number
  column: string
  counter: string
  /** We number the rows that leave it out. */
  isNumbered: boolean
}

function sitesOf(context: WriteContext, load: readonly BoundTable[]): Site[] {
  return load.flatMap((bound, at) => {
    const table = context.scope.rootOf(tableOf(context, bound))
    const uses = bound.rows.length ? (context.counters.uses.byTable.get(table) ?? []) : []
    // A column under the option "sequences" is ours to number only if neither a default nor a trigger would.
    const isFilled = table.triggers.includes('insert') && !context.suppression
    return uses.flatMap(({ counter, column }) =>
      column
        ? [
            {
              at,
              column: column.name,
              counter,
              isNumbered: column.counter === counter || (isRequired(column) && !isFilled),
            },
          ]
        : [],
    )
  })
}

function wantsId(value: Value | undefined): boolean {
  return typeof value !== 'string' && (isLeftOut(value) || isKind(value, 'capture'))
}

/** Moves each counter past the ids that the rows hold. */
export async function passIds(context: WriteContext, load: readonly BoundTable[]): Promise<void> {
  const sites = sitesOf(context, load)
  await context.counters.read(
    sites.map(({ counter }) => counter).filter((id) => context.counters.isSetAtOnce(id)),
  )
  for (const { at, column, counter } of sites) {
    const position = load[at]!.columns.indexOf(column)
    const direction = context.counters.isAscending(counter) ? 1 : -1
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
    if (furthest !== undefined) context.counters.pass(counter, furthest)
  }
}

/** Numbers the rows that leave their id out, in the order written, around the ids that other rows give. */
export async function assignIds(
  context: WriteContext,
  load: readonly BoundTable[],
  captures: Map<string, string | null>,
): Promise<BoundTable[]> {
  const sites = sitesOf(context, load)
  const valuesAt = ({ at, column }: Site): (Value | undefined)[] => {
    const position = load[at]!.columns.indexOf(column)
    return load[at]!.rows.map(({ values }) => values[position])
  }
  const open = sites.filter((site) => site.isNumbered && valuesAt(site).some(wantsId))
  await context.counters.read(open.map(({ counter }) => counter))
  const numbered = [...load]
  for (const { at, column, counter } of open) {
    const given = sites.filter((site) => site.counter === counter).flatMap(valuesAt)
    const taken = new Set(given.filter((value) => typeof value === 'string'))
    const bound = (numbered[at] = withColumns(numbered[at]!, [column]))
    const position = bound.columns.indexOf(column)
    for (const { values } of bound.rows) {
      const value = values[position]
      if (typeof value === 'string') context.counters.pass(counter, value)
      if (!wantsId(value)) continue
      values[position] = context.counters.take(counter, taken)
      if (isKind(value, 'capture')) captures.set(value.name, values[position])
    }
  }
  return numbered
}
