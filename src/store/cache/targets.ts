import type { BoundTable, Load } from '../../rows/bind/model.js'
import type { ManagedSchema } from '../../rows/schema/managed-schema.js'
import type { Table } from '../../rows/schema/model.js'
import { type Image, originOf, type Snapshot } from './cached-table.js'
import type { ResetMemory } from './reset-cache.js'
import { parentsOf, partsByTable } from '../statements/loads.js'
import { lateTables } from './repeatable.js'
import { findImage, varyingTimes } from './times.js'

/** One of the loads that no snapshot covers. */
export interface Stage {
  load: Load
  parts: Map<Table, BoundTable[]>
  late: Set<Table>
  /** The tables whose rows come from an image, instead of being inserted. */
  reused: Map<Table, Image>
  /** For other tables: the columns whose times alone differ from an earlier load. */
  times: Map<Table, string[]>
}

/** The state to bring back, and the loads to run on top of it. */
export interface Targets {
  /** A table without an image is to be empty. */
  images: Map<Table, Image>
  snapshots: Snapshot[]
  stages: Stage[]
}

/** Picks for each table the image that covers the most of its rows. Without `memory`, every row is inserted. */
export function chooseTargets(
  scope: ManagedSchema,
  loads: readonly Load[],
  memory: ResetMemory | undefined,
  firesTriggers: boolean,
): Targets {
  const snapshots = memory?.snapshotsFor(loads) ?? []
  const images = new Map(snapshots.at(-1)?.images)
  /** Tables with rows that are still to be inserted. No image can come on top of those, or refer to them. */
  const pending = new Set<Table>()
  /** Their parents. Rows of a later load must not be there for an earlier one to refer to. */
  const held = new Set<Table>()
  let usable = memory

  const reusedOf = (parts: Stage['parts'], late: Stage['late'], times: Stage['times']): Stage['reused'] => {
    const reused = new Map<Table, Image>()
    for (const group of scope.inOrder(parts.keys())) {
      const hasSameParents = ({ recipe }: Image, skipped: readonly Table[]): boolean =>
        [...recipe!.parents].every(
          ([parent, image]) =>
            skipped.includes(parent) ||
            (!pending.has(parent) && image === originOf((parts.has(parent) ? reused : images).get(parent))),
        )
      for (const table of group) {
        if (late.has(table) || pending.has(table) || held.has(table)) continue
        const known = usable?.imagesOn(table, images.get(table)) ?? []
        const image = findImage(
          scope,
          known.filter((each) => hasSameParents(each, group)),
          parts.get(table)!,
        )
        if (image) reused.set(table, image)
        else times.set(table, varyingTimes(scope, known, parts.get(table)!))
      }
      // Tables in a cycle are reused together or not at all.
      if (!group.every((table) => reused.has(table) && hasSameParents(reused.get(table)!, [])))
        for (const table of group) reused.delete(table)
    }
    return reused
  }

  const stages = loads.slice(snapshots.length).map((load): Stage => {
    const parts = partsByTable(scope, load)
    const late = lateTables(scope, parts, firesTriggers)
    const times: Stage['times'] = new Map()
    const reused = reusedOf(parts, late, times)
    for (const table of parts.keys()) {
      if (reused.has(table)) images.set(table, reused.get(table)!)
      else {
        pending.add(table)
        for (const parent of parentsOf(scope, table)) held.add(parent)
      }
    }
    // The user's code must not see the rows of later loads.
    if (late.size) usable = undefined
    return { load, parts, late, reused, times }
  })
  return { images, snapshots, stages }
}
