import type { BoundTable, Load } from '../../rows/bind/model.js'
import type { ManagedSchema } from '../../rows/schema/managed-schema.js'
import type { Table } from '../../rows/schema/model.js'
import { parentsOf, partsByTable } from '../statements/context.js'
import { type CachedTable, originOf, type Snapshot } from './cached-table.js'
import { tablesRunningUserCode } from './repeatable.js'
import type { ResetCache } from './reset-cache.js'
import { findCached, varyingTimes } from './times.js'

/** One of the loads that no snapshot covers. */
export interface PendingLoad {
  load: Load
  parts: Map<Table, BoundTable[]>
  /** See `tablesRunningUserCode`. */
  withUserCode: Set<Table>
  /** The tables whose rows come from the cache, instead of being inserted. */
  reused: Map<Table, CachedTable>
  /** For other tables: the columns whose times alone differ from an earlier load. */
  times: Map<Table, string[]>
}

/** The state to bring back, and the loads to run on top of it. */
export interface TargetState {
  /** A table that is not here is to be empty. */
  cachedTables: Map<Table, CachedTable>
  snapshots: Snapshot[]
  pendingLoads: PendingLoad[]
}

/** Picks for each table the cache entry that covers the most loads. Without `cache`, every row is inserted. */
export function chooseTargetState(
  schema: ManagedSchema,
  loads: readonly Load[],
  cache: ResetCache | undefined,
  firesTriggers: boolean,
): TargetState {
  const snapshots = cache?.snapshotsFor(loads) ?? []
  const cachedTables = new Map(snapshots.at(-1)?.cachedTables)
  /** Tables with rows that are still to be inserted. No cached rows can come on top of those, or refer to them. */
  const uncached = new Set<Table>()
  /** Their parents. Rows of a later load must not be there for an earlier one to refer to. */
  const parentsOfUncached = new Set<Table>()
  let usable = cache

  const reusedOf = ({ parts, withUserCode, times }: Omit<PendingLoad, 'reused'>): PendingLoad['reused'] => {
    const reused = new Map<Table, CachedTable>()
    for (const group of schema.inOrder(parts.keys())) {
      const hasSameParents = ({ cacheKey }: CachedTable, skipped: readonly Table[]): boolean =>
        [...cacheKey!.parents].every(
          ([parent, cached]) =>
            skipped.includes(parent) ||
            (!uncached.has(parent) &&
              cached === originOf((parts.has(parent) ? reused : cachedTables).get(parent))),
        )
      for (const table of group) {
        if (withUserCode.has(table) || uncached.has(table) || parentsOfUncached.has(table)) continue
        const known = usable?.cachedOnTopOf(table, cachedTables.get(table)) ?? []
        const candidates = known.filter((each) => hasSameParents(each, group))
        const cached = findCached(schema, candidates, parts.get(table)!)
        if (cached) reused.set(table, cached)
        else times.set(table, varyingTimes(schema, known, parts.get(table)!))
      }
      // Tables in a cycle are reused together or not at all.
      if (!group.every((table) => reused.has(table) && hasSameParents(reused.get(table)!, [])))
        for (const table of group) reused.delete(table)
    }
    return reused
  }

  const pendingLoads = loads.slice(snapshots.length).map((load): PendingLoad => {
    const parts = partsByTable(schema, load)
    const withUserCode = tablesRunningUserCode(schema, parts, firesTriggers)
    const times: PendingLoad['times'] = new Map()
    const reused = reusedOf({ load, parts, withUserCode, times })
    for (const table of parts.keys()) {
      if (reused.has(table)) cachedTables.set(table, reused.get(table)!)
      else {
        uncached.add(table)
        for (const parent of parentsOf(schema, table)) parentsOfUncached.add(parent)
      }
    }
    // The user's code must not see the rows of later loads.
    if (withUserCode.size) usable = undefined
    return { load, parts, withUserCode, reused, times }
  })
  return { cachedTables, snapshots, pendingLoads }
}
