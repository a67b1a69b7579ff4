import type { Load } from '../../rows/bind/model.js'
import type { Table } from '../../rows/schema/model.js'
import { type Image, originOf, type Segment, type Snapshot } from './cached-table.js'
import { sameParts } from './same-rows.js'

const MOST_IMAGES_PER_TABLE = 16
const MOST_ROWS_PER_TABLE = 250_000
const MOST_SNAPSHOTS = 1000
const MOST_SNAPSHOT_ROWS = 500_000

/** The items used last, within a limit on their number and on their total weight. */
class Recent<Item> {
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

/** How many rows these images have in segments that are not yet `counted`. */
function countNew(images: Iterable<Image>, counted: WeakSet<Segment>): number {
  let rows = 0
  for (const { segments } of images) {
    for (const segment of segments) {
      if (!counted.has(segment)) rows += segment.rowCount
      counted.add(segment)
    }
  }
  return rows
}

/** What earlier resets have shown loads to produce, for one schema and one set of options. */
export class ResetMemory {
  private readonly images = new Map<Table, Recent<Image>>()
  private readonly snapshots = new Recent<Snapshot>(MOST_SNAPSHOTS, MOST_SNAPSHOT_ROWS)

  /** Snapshots share most of their segments, which count only once. */
  private readonly inSnapshots = new WeakSet<Segment>()

  /** The images that loads on top of `previous` have given, the latest first. */
  imagesOn(table: Table, previous: Image | undefined): Image[] {
    return (this.images.get(table)?.items() ?? [])
      .filter(({ recipe }) => recipe!.previous === previous)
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
  remember(images: readonly Image[], snapshots: readonly Snapshot[]): void {
    // In reverse, so that an entry is never forgotten before those that build on it.
    for (const image of images.map(originOf).toReversed()) {
      if (!image.recipe) continue
      const recent = this.images.get(image.table) ?? new Recent(MOST_IMAGES_PER_TABLE, MOST_ROWS_PER_TABLE)
      this.images.set(image.table, recent)
      recent.use(image, () => countNew([image], new WeakSet(image.recipe!.previous?.segments)))
    }
    for (const snapshot of snapshots.toReversed())
      this.snapshots.use(snapshot, () => countNew(snapshot.images.values(), this.inSnapshots))
  }
}
