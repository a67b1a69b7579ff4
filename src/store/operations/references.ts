import { append, groupBy } from '../../collections.js'
import { type BoundTable, placeOfRow } from '../../rows/bind/model.js'
import {
  referenceCells,
  referenceFailure,
  type ReferenceTarget,
  referenceTarget,
} from '../../rows/bind/reference.js'
import { holdsKind, valueIn } from '../../rows/bind/reshape.js'
import type { Column } from '../../rows/schema/model.js'
import { columnOf } from '../../rows/schema/names.js'
import { keyOf } from '../../rows/values/codecs/index.js'
import type { Value } from '../../rows/values/value.js'
import { groupsOf, tableOf } from '../statements/context.js'
import { lookUp } from '../statements/lookup.js'
import type { WriteContext } from '../write/context.js'

/** By table id, the columns whose values a [ref:…] stands for. */
export function referredColumns(context: WriteContext, load: readonly BoundTable[]): Map<string, string[]> {
  const referred = new Map<string, string[]>()
  for (const bound of load.filter((each) => holdsKind(each, 'ref'))) {
    for (const [position, name] of bound.columns.entries()) {
      if (!referenceCells(bound, position).length) continue
      const { parent, key } = referenceTarget(context.schema, tableOf(context, bound), name)
      append(referred, parent.id, key.name)
    }
  }
  return referred
}

/** For each value of `by`, the keys of the parent rows that hold it, stored or about to be. */
async function candidates(
  context: WriteContext,
  load: readonly BoundTable[],
  { parent, key }: ReferenceTarget,
  by: Column,
  values: string[],
): Promise<Map<string, Value[]>> {
  const found = new Map<string, Value[]>()
  const byKey = keyOf(by)
  const tuples = values.map((value) => [value])
  const stored = await lookUp(context, parent, [by], tuples, [by, key])
  for (const [value, id] of stored.flat()) append(found, byKey(value!), id ?? null)
  for (const bound of load.filter(({ table }) => table === parent.id)) {
    const [valueOf, idOf] = [valueIn(bound, by.name), valueIn(bound, key.name)]
    for (const row of bound.rows) {
      const value = valueOf(row)
      if (typeof value === 'string') append(found, byKey(value), idOf(row))
    }
  }
  return found
}

/** Replaces each [ref:…] in place by the key of its one parent row. */
export async function resolveReferences(context: WriteContext, load: readonly BoundTable[]): Promise<void> {
  for (const bound of groupsOf(context, load).flat()) {
    for (const [position, name] of bound.columns.entries()) {
      for (const [byName, cells] of groupBy(referenceCells(bound, position), ({ by }) => by)) {
        const target = referenceTarget(context.schema, tableOf(context, bound), name)
        const by = columnOf(target.parent, byName)
        const [byKey, idKey] = [keyOf(by), keyOf(target.key)]
        const found = await candidates(context, load, target, by, [
          ...new Set(cells.map(({ value }) => value)),
        ])
        for (const { row, value } of cells) {
          const ids = found.get(byKey(value)) ?? []
          // A row that is refreshed is both stored and listed.
          const distinct = new Set(ids.map((id) => (typeof id === 'string' ? idKey(id) : {})))
          const [id] = ids
          if (distinct.size !== 1 || typeof id !== 'string')
            throw referenceFailure(target, byName, value, distinct.size, placeOfRow(row))
          row.values[position] = id
        }
      }
    }
  }
}
