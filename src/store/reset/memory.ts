import type { BoundTable, Load } from '../../rows/bind/model.js'
import type { Table } from '../../rows/schema/model.js'
import { type Image, sizeOf, type Snapshot } from './image.js'
import { sameParts } from './parts.js'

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

/** The rows that an image does not share with the one before it. */
function addedRows(image: Image, previous: Image | undefined): number {
  if (!previous) return sizeOf(image)
  return image.segments
    .filter((segment) => !previous.segments.includes(segment))
    .reduce((sum, { rowCount }) => sum + rowCount, 0)
}

/** What earlier resets have shown loads to produce, for one schema and one set of options. */
export class ResetMemory {
  private readonly images = new Map<Table, Recent<Image>>()
  private readonly snapshots = new Recent<Snapshot>(MOST_SNAPSHOTS, MOST_SNAPSHOT_ROWS)

  get hasSnapshots(): boolean {
    return this.snapshots.items().length > 0
  }

  /** The images that loading `parts` on top of `previous` has given, the latest first. */
  imagesFor(table: Table, previous: Image | undefined, parts: readonly BoundTable[]): Image[] {
    return (this.images.get(table)?.items() ?? [])
      .filter(({ recipe }) => recipe!.previous === previous && sameParts(recipe!.parts, parts))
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
    for (const image of images.toReversed()) {
      if (!image.recipe) continue
      const recent = this.images.get(image.table) ?? new Recent(MOST_IMAGES_PER_TABLE, MOST_ROWS_PER_TABLE)
      this.images.set(image.table, recent)
      recent.use(image, () => addedRows(image, image.recipe!.previous))
    }
    for (const snapshot of snapshots.toReversed()) {
      this.snapshots.use(snapshot, ({ images: all, previous }) =>
        [...all].reduce((sum, [table, image]) => sum + addedRows(image, previous?.images.get(table)), 0),
      )
    }
  }
}
