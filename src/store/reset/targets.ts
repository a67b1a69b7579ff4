import type { BoundTable, Load } from '../../rows/bind/model.js'
import type { ManagedSchema } from '../../rows/schema/managed-schema.js'
import type { Table } from '../../rows/schema/model.js'
import type { Image, Snapshot } from './image.js'
import type { ResetMemory } from './memory.js'
import { parentsOf, partsByTable } from './parts.js'
import { lateTables } from './repeatable.js'

/** One of the loads that no snapshot covers. */
export interface Stage {
  load: Load
  parts: Map<Table, BoundTable[]>
  late: Set<Table>
  /** The tables whose rows come from an image, instead of being inserted. */
  reused: Map<Table, Image>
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

  const reusedOf = (parts: Stage['parts'], late: Stage['late']): Stage['reused'] => {
    const reused = new Map<Table, Image>()
    for (const group of scope.inOrder(parts.keys())) {
      const hasSameParents = ({ recipe }: Image, skipped: readonly Table[]): boolean =>
        [...recipe!.parents].every(
          ([parent, image]) =>
            skipped.includes(parent) ||
            (!pending.has(parent) && image === (parts.has(parent) ? reused : images).get(parent)),
        )
      for (const table of group) {
        if (late.has(table) || pending.has(table) || held.has(table)) continue
        const known = usable?.imagesFor(table, images.get(table), parts.get(table)!)
        const image = known?.find((each) => hasSameParents(each, group))
        if (image) reused.set(table, image)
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
    const reused = reusedOf(parts, late)
    for (const table of parts.keys()) {
      if (reused.has(table)) images.set(table, reused.get(table)!)
      else {
        pending.add(table)
        for (const parent of parentsOf(scope, table)) held.add(parent)
      }
    }
    // The user's code must not see the rows of later loads.
    if (late.size) usable = undefined
    return { load, parts, late, reused }
  })
  return { images, snapshots, stages }
}
