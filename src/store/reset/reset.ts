import type { Load } from '../../rows/bind/model.js'
import type { Table } from '../../rows/schema/model.js'
import type { Captures, WriteContext } from '../write/context.js'
import type { Image, Snapshot } from '../cache/cached-table.js'
import { type Receipt, receiptFor } from './reinstate.js'
import { restoreTargets } from './restore.js'
import { type LoadOptions, StageLoader } from './stages.js'
import type { Targets } from '../cache/targets.js'

export interface ResetOptions extends LoadOptions {
  /** Repair nothing: write every table again from its image. */
  rewritesAll: boolean
}

export interface ResetResult {
  /** For each load. */
  captures: Captures[]
  /** How many dead rows each table gained. */
  dead: Map<Table, number>
  images: Image[]
  snapshots: Snapshot[]
  receipt: Receipt | undefined
}

/** Leaves the managed tables holding exactly the loads for which `targets` were chosen. */
export async function resetTables(
  context: WriteContext,
  targets: Targets,
  options: ResetOptions,
): Promise<ResetResult> {
  for (const table of context.scope.managed) context.tx.touched.add(table)
  const dead = await restoreTargets(context, targets, options.rewritesAll)
  const loader = new StageLoader(context, targets, options)
  for (const stage of targets.stages) await loader.run(stage)
  const written: Load[] = loader.loads.map((each) => each.written)
  return {
    captures: loader.loads.map(({ captures }) => captures),
    dead,
    images: loader.used,
    snapshots: loader.snapshots,
    receipt: options.learns ? await receiptFor(context, written, loader.images, loader.altered) : undefined,
  }
}
