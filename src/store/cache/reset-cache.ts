import type { Load } from '../../rows/bind/model.js'
import type { Table } from '../../rows/schema/model.js'
import { type CachedTable, originOf, type Segment, type Snapshot } from './cached-table.js'
import { sameParts } from './same-rows.js'

const MOST_ENTRIES_PER_TABLE = 16
const MOST_ROWS_PER_TABLE = 250_000
const MOST_SNAPSHOTS = 1000
const MOST_SNAPSHOT_ROWS = 500_000

/** The items used last, within a limit on their number and on their total weight. */
class LruSet<Item> {
  /** The least recently used first. */
  private readonly weights = new Map<Item, number>()
  private total = 0

  constructor(
    private readonly mostItems: number,
    private readonly mostWeight: number,
  ) {}

  items(): Item[] {
    return [...this.weights.keys()]
  }

  use(item: Item, weigh: (item: Item) => number): void {
    const known = this.weights.get(item)
    const weight = known ?? weigh(item)
    if (known === undefined) this.total += weight
    this.weights.delete(item)
    this.weights.set(item, weight)
    for (const [oldest, itsWeight] of this.weights) {
      if (oldest === item || (this.weights.size <= this.mostItems && this.total <= this.mostWeight)) break
      this.weights.delete(oldest)
      this.total -= itsWeight
    }
  }
}

/** How many rows these entries have in segments that are not yet `counted`. */
function countNew(cachedTables: Iterable<CachedTable>, counted: WeakSet<Segment>): number {
  let rows = 0
  for (const { segments } of cachedTables) {
    for (const segment of segments) {
      if (!counted.has(segment)) rows += segment.rowCount
      counted.add(segment)
    }
  }
  return rows
}

/** What earlier loads stored, for one schema and one set of options. */
export class ResetCache {
  private readonly cachedTables = new Map<Table, LruSet<CachedTable>>()
  private readonly snapshots = new LruSet<Snapshot>(MOST_SNAPSHOTS, MOST_SNAPSHOT_ROWS)

  /** Snapshots share most of their segments, which count only once. */
  private readonly inSnapshots = new WeakSet<Segment>()

  /** The entries for loads that ran on top of `previous`, the latest first. */
  cachedOnTopOf(table: Table, previous: CachedTable | undefined): CachedTable[] {
    return (this.cachedTables.get(table)?.items() ?? [])
      .filter(({ cacheKey }) => cacheKey!.previous === previous)
      .reverse()
  }

  /** One snapshot for each of the leading loads that has one. */
  snapshotsFor(loads: readonly Load[]): Snapshot[] {
    const chain: Snapshot[] = []
    const known = this.snapshots.items()
    for (const load of loads) {
      const next = known.find((each) => each.previous === chain.at(-1) && sameParts(each.load, load))
      if (!next) break
      chain.push(next)
    }
    return chain
  }

  /** Keeps what a reset used or made. Both lists are in the order of the loads. */
  remember(cachedTables: readonly CachedTable[], snapshots: readonly Snapshot[]): void {
    // In reverse, so that an entry is never forgotten before those that build on it.
    for (const cached of cachedTables.map(originOf).toReversed()) {
      if (!cached.cacheKey) continue
      const recent =
        this.cachedTables.get(cached.table) ?? new LruSet(MOST_ENTRIES_PER_TABLE, MOST_ROWS_PER_TABLE)
      this.cachedTables.set(cached.table, recent)
      recent.use(cached, () => countNew([cached], new WeakSet(cached.cacheKey!.previous?.segments)))
    }
    for (const snapshot of snapshots.toReversed())
      this.snapshots.use(snapshot, () => countNew(snapshot.cachedTables.values(), this.inSnapshots))
  }
}
