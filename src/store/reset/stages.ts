import type { BoundTable, Load } from '../../rows/bind/model.js'
import type { Table } from '../../rows/schema/model.js'
import { type Image, originOf, type Snapshot } from '../cache/cached-table.js'
import { learnRepeatable } from '../cache/record.js'
import { tablesAltered } from '../cache/repeatable.js'
import { takeSnapshot } from '../cache/snapshot.js'
import type { Stage, Targets } from '../cache/targets.js'
import { writeRows } from '../operations/operations.js'
import { tableOf } from '../statements/context.js'
import { parentsOf, partsByTable } from '../statements/loads.js'
import type { Captures, WriteContext } from '../write/context.js'
import { insertInOrder } from '../write/storage-order.js'

export interface LoadOptions {
  /** Whether to make images and snapshots of what is loaded. */
  learns: boolean
  /** Whether counters may be set back before triggers draw on them, even if that commits. */
  mayCommit: boolean
}

/** What they write belongs to this load: a snapshot must have it, and it must not depend on later loads. */
async function fireDeferredTriggers({ tx, scope }: WriteContext): Promise<void> {
  const sql = tx.dialect.fireDeferredTriggers
  const mayWait = scope.watched.some(({ triggerDetails }) =>
    triggerDetails?.some(({ deferrable }) => deferrable),
  )
  if (sql && mayWait) await tx.send(sql)
}

/** Runs, on top of the restored images, the parts of the loads that those do not cover. */
export class StageLoader {
  /** For each load so far: its rows with their late values, and what had been captured by its end. */
  readonly loads: { written: Load; captures: Captures }[]
  /** Every image that was used or made, in order. */
  readonly used: Image[] = []
  readonly snapshots: Snapshot[]
  /** Each table's image after the loads so far. */
  readonly images: Map<Table, Image>
  /** The tables that may now hold other rows than their image. */
  readonly unknown = new Set<Table>()
  /** Those of them that the load or its triggers have written, as far as the triggers' source shows. */
  readonly altered = new Set<Table>()
  private readonly captured: Map<string, string | null>

  constructor(
    private readonly context: WriteContext,
    { snapshots }: Targets,
    private readonly options: LoadOptions,
  ) {
    this.snapshots = [...snapshots]
    this.loads = [...snapshots]
    this.images = new Map(snapshots.at(-1)?.images)
    this.captured = new Map(snapshots.at(-1)?.captures)
  }

  async run(stage: Stage): Promise<void> {
    const { context, captured } = this
    const before = new Map(this.images)
    for (const image of stage.reused.values()) this.adopt(image)
    const inserted = stage.load.filter((part) => !stage.reused.has(this.rootOf(part)))
    const fresh = inserted.length
      ? await writeRows(context, inserted, captured, (_, load) => this.insert(stage, load, before))
      : []
    const written = [...[...stage.reused.values()].flatMap(({ recipe }) => recipe!.written), ...fresh]
    const result = { written, captures: [...captured] }
    const hasEverySnapshot = this.snapshots.length === this.loads.length
    this.loads.push(result)
    if (!this.options.learns || context.tx.call.rules.reuse !== 'snapshot' || !hasEverySnapshot) return
    const snapshot = await takeSnapshot(
      context,
      stage,
      this.snapshots.at(-1),
      this.images,
      this.unknown,
      result,
    )
    if (!snapshot) return
    this.snapshots.push(snapshot)
    for (const [table, image] of snapshot.images) this.images.set(table, image)
    this.unknown.clear()
    this.altered.clear()
  }

  private async insert(stage: Stage, load: BoundTable[], before: ReadonlyMap<Table, Image>): Promise<void> {
    const { context } = this
    const isLate = (part: BoundTable): boolean => stage.late.has(this.rootOf(part))
    const early = load.filter((part) => !isLate(part))
    await insertInOrder(context, early)
    // Before any trigger has changed them, so that the next reset can start from here.
    if (this.options.learns) await this.learn(stage, partsByTable(context.scope, early), before)
    if (!stage.late.size) return

    if (this.options.mayCommit) await context.counters.rewindNow()
    await insertInOrder(context, load.filter(isLate))
    await fireDeferredTriggers(context)
    for (const table of context.scope.managed) this.unknown.add(table)
    for (const table of tablesAltered(context.scope, stage.parts, stage.late)) this.altered.add(table)
  }

  private async learn(
    stage: Stage,
    written: Map<Table, BoundTable[]>,
    before: ReadonlyMap<Table, Image>,
  ): Promise<void> {
    const { scope } = this.context
    const isKnown = (table: Table): boolean => !this.unknown.has(table)
    const candidates = [...written]
      .filter(([table]) => isKnown(table) && parentsOf(scope, table).every(isKnown))
      .map(
        ([table, rows]) =>
          [
            table,
            { parts: stage.parts.get(table)!, written: rows, times: stage.times.get(table) ?? [] },
          ] as const,
      )
    const learnt = await learnRepeatable(this.context, new Map(candidates), before)
    const failed = [...written.keys()].filter((table) => !learnt.some((image) => image.table === table))
    for (const table of scope.descendantsOf(failed, (child) => written.has(child))) this.unknown.add(table)
    for (const table of written.keys()) if (!isKnown(table)) this.altered.add(table)
    const sound = learnt.filter(({ table }) => isKnown(table))
    for (const image of sound) this.adopt(image)
    for (const { table, recipe } of sound)
      for (const parent of parentsOf(scope, table))
        recipe!.parents.set(parent, originOf(this.images.get(parent)))
  }

  private adopt(image: Image): void {
    this.images.set(image.table, image)
    this.used.push(image)
  }

  private rootOf(part: BoundTable): Table {
    return this.context.scope.rootOf(tableOf(this.context, part))
  }
}
