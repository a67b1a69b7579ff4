import type { BoundTable, Load } from '../../rows/bind/model.js'
import type { Table } from '../../rows/schema/model.js'
import { type CachedTable, originOf, type Snapshot } from '../cache/cached-table.js'
import { LateWrites } from '../cache/late-writes.js'
import { cacheRepeatable } from '../cache/record.js'
import { tablesAltered } from '../cache/repeatable.js'
import { takeSnapshot } from '../cache/snapshot.js'
import type { PendingLoad, TargetState } from '../cache/target-state.js'
import { writeRows } from '../operations/operations.js'
import { parentsOf, partsByTable, tableOf } from '../statements/context.js'
import type { Captures, WriteContext } from '../write/context.js'
import { insertInOrder } from '../write/storage-order.js'

export interface LoadOptions {
  /** Whether to cache what is loaded. */
  isCaching: boolean
  /** Whether counters may be set back before triggers draw on them, even if that commits. */
  mayCommit: boolean
}

/** What they write belongs to this load: a snapshot must have it, and it must not depend on later loads. */
async function fireDeferredTriggers({ tx, schema }: WriteContext): Promise<void> {
  const sql = tx.dialect.fireDeferredTriggers
  const mayWait = schema.watched.some(({ triggerDetails }) =>
    triggerDetails?.some(({ deferrable }) => deferrable),
  )
  if (sql && mayWait) await tx.send(sql)
}

/** Once the cached rows are restored, inserts the rest of each load and caches the result. */
export class LoadRunner {
  /** For each load so far: its rows with their generated ids and references, and what had been captured by its end. */
  readonly loads: { written: Load; captures: Captures }[]
  /** Every cache entry that was used or made, in order. */
  readonly used: CachedTable[] = []
  readonly snapshots: Snapshot[]
  /** What each table holds after the loads so far. */
  readonly cachedTables: Map<Table, CachedTable>
  /** The tables that may now hold other rows than `cachedTables` says. */
  readonly unknown = new Set<Table>()
  /** Those of them that the load or its triggers have written, as far as the triggers' source shows. */
  readonly altered = new Set<Table>()
  private readonly captured: Map<string, string | null>
  /** Present if snapshots are taken. */
  private readonly late: LateWrites | undefined

  constructor(
    private readonly context: WriteContext,
    { snapshots }: TargetState,
    private readonly options: LoadOptions,
  ) {
    if (options.isCaching && context.tx.call.rules.reuse === 'snapshot') this.late = new LateWrites(context)
    this.snapshots = [...snapshots]
    this.loads = [...snapshots]
    this.cachedTables = new Map(snapshots.at(-1)?.cachedTables)
    this.captured = new Map(snapshots.at(-1)?.captures)
  }

  async run(pending: PendingLoad): Promise<void> {
    const { context, captured } = this
    const before = new Map(this.cachedTables)
    for (const cached of pending.reused.values()) this.adopt(cached)
    const inserted = pending.load.filter((part) => !pending.reused.has(this.rootOf(part)))
    const fresh = inserted.length
      ? await writeRows(context, inserted, captured, (_, load) => this.insert(pending, load, before))
      : []
    const written = [...[...pending.reused.values()].flatMap(({ cacheKey }) => cacheKey!.written), ...fresh]
    const result = { written, captures: [...captured] }
    const hasEverySnapshot = this.snapshots.length === this.loads.length
    this.loads.push(result)
    const { late, cachedTables, unknown, altered } = this
    if (!late || !hasEverySnapshot) return
    if (pending.withUserCode.size) await late.checkCounters(altered)
    const snapshot = await takeSnapshot(
      context,
      pending,
      this.snapshots.at(-1),
      { cachedTables, unknown, altered, late },
      result,
    )
    if (!snapshot) return
    this.snapshots.push(snapshot)
    for (const [table, cached] of snapshot.cachedTables) this.cachedTables.set(table, cached)
    this.unknown.clear()
    this.altered.clear()
    for (const table of late.tables) this.unknown.add(table)
  }

  private async insert(
    pending: PendingLoad,
    load: BoundTable[],
    before: ReadonlyMap<Table, CachedTable>,
  ): Promise<void> {
    const { context } = this
    const runsUserCode = (part: BoundTable): boolean => pending.withUserCode.has(this.rootOf(part))
    const early = load.filter((part) => !runsUserCode(part))
    await insertInOrder(context, early)
    // Before any trigger has changed them, so that the next reset can start from here.
    if (this.options.isCaching) await this.cacheTables(pending, partsByTable(context.schema, early), before)
    if (!pending.withUserCode.size) return

    const { late } = this
    context.tx.mayHaveRunUserCode = true
    if (this.options.mayCommit) await context.counters.rewindNow((commit) => late?.across(commit) ?? commit())
    await late?.noteCounters()
    await insertInOrder(context, load.filter(runsUserCode))
    await fireDeferredTriggers(context)
    for (const table of context.schema.managed) this.unknown.add(table)
    for (const table of tablesAltered(context.schema, pending.parts, pending.withUserCode))
      this.altered.add(table)
  }

  private async cacheTables(
    pending: PendingLoad,
    written: Map<Table, BoundTable[]>,
    before: ReadonlyMap<Table, CachedTable>,
  ): Promise<void> {
    const { schema } = this.context
    const isKnown = (table: Table): boolean => !this.unknown.has(table)
    const candidates = [...written]
      .filter(([table]) => isKnown(table) && parentsOf(schema, table).every(isKnown))
      .map(
        ([table, rows]) =>
          [
            table,
            { parts: pending.parts.get(table)!, written: rows, times: pending.times.get(table) ?? [] },
          ] as const,
      )
    const entries = await cacheRepeatable(this.context, new Map(candidates), before)
    const failed = [...written.keys()].filter((table) => !entries.some((cached) => cached.table === table))
    for (const table of schema.descendantsOf(failed, (child) => written.has(child))) this.unknown.add(table)
    for (const table of written.keys()) if (!isKnown(table)) this.altered.add(table)
    const valid = entries.filter(({ table }) => isKnown(table))
    for (const cached of valid) this.adopt(cached)
    for (const { table, cacheKey } of valid)
      for (const parent of parentsOf(schema, table))
        cacheKey!.parents.set(parent, originOf(this.cachedTables.get(parent)))
  }

  private adopt(cached: CachedTable): void {
    this.cachedTables.set(cached.table, cached)
    this.used.push(cached)
  }

  private rootOf(part: BoundTable): Table {
    return this.context.schema.rootOf(tableOf(this.context, part))
  }
}
