import type { Load } from '../../rows/bind/model.js'
import type { Table } from '../../rows/schema/model.js'
import type { Captures, WriteContext } from '../write/context.js'
import type { CachedTable, Snapshot } from '../cache/cached-table.js'
import { type LastReset, describeReset } from './reinstate.js'
import { restoreTargetState } from './restore.js'
import { type LoadOptions, LoadRunner } from './load-runner.js'
import type { TargetState } from '../cache/target-state.js'

export interface ResetOptions extends LoadOptions {
  /** Repair nothing: write every table again from the cache. */
  rewritesAll: boolean
}

export interface ResetResult {
  /** For each load. */
  captures: Captures[]
  /** How many dead rows each table gained. */
  dead: Map<Table, number>
  cachedTables: CachedTable[]
  snapshots: Snapshot[]
  lastReset: LastReset | undefined
}

/** Leaves the managed tables holding exactly the loads for which `target` was chosen. */
export async function resetTables(
  context: WriteContext,
  target: TargetState,
  options: ResetOptions,
): Promise<ResetResult> {
  for (const table of context.schema.managed) context.tx.touched.add(table)
  const dead = await restoreTargetState(context, target, options.rewritesAll)
  const runner = new LoadRunner(context, target, options)
  for (const pending of target.pendingLoads) await runner.run(pending)
  const written: Load[] = runner.loads.map((each) => each.written)
  return {
    captures: runner.loads.map(({ captures }) => captures),
    dead,
    cachedTables: runner.used,
    snapshots: runner.snapshots,
    lastReset: options.isCaching
      ? await describeReset(context, written, runner.cachedTables, runner.altered)
      : undefined,
  }
}
