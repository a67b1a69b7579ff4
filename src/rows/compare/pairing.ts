/** The expected and actual rows, as far as pairing needs to know them. */
export interface Pairable {
  expected: number
  actual: number
  fits(expected: number, actual: number): boolean
  /** The same for expected rows that fit the same actual rows. */
  classOf(expected: number): string
  /** Includes every actual row that fits. Rows that get the same list get the same array. */
  candidates(expected: number): readonly number[]
}

export const UNPAIRED = -1

/** Expected rows that are interchangeable. */
interface Class {
  sample: number
  candidates: readonly number[]
  /** No candidate before this both fits and is free. A row that is paired never becomes free again. */
  cursor: number
  /** Where the last search through the candidates succeeded. */
  resume: number
  /** No path from here leads to a free row, now or later. */
  isDead: boolean
}

class Matching {
  readonly partnerOf: Int32Array
  private readonly ownerOf: Int32Array
  private readonly classes = new Map<string, Class>()
  private readonly classByRow = new Map<number, Class>()
  private readonly firstFree = new Map<readonly number[], number>()

  constructor(private readonly rows: Pairable) {
    this.partnerOf = new Int32Array(rows.expected).fill(UNPAIRED)
    this.ownerOf = new Int32Array(rows.actual).fill(UNPAIRED)
  }

  pair(expected: number, actual: number): void {
    this.partnerOf[expected] = actual
    this.ownerOf[actual] = expected
  }

  takeFree(expected: number): boolean {
    const own = this.classOf(expected)
    const { candidates } = own
    let first = this.firstFree.get(candidates) ?? 0
    while (first < candidates.length && this.ownerOf[candidates[first]!] !== UNPAIRED) first++
    if (first) this.firstFree.set(candidates, first)
    for (own.cursor = Math.max(own.cursor, first); own.cursor < candidates.length; own.cursor++) {
      const actual = candidates[own.cursor]!
      if (this.ownerOf[actual] !== UNPAIRED || !this.rows.fits(own.sample, actual)) continue
      this.pair(expected, actual)
      return true
    }
    return false
  }

  /** Searches, breadth first, for a chain of rows that can each move on to make room for the one before. */
  augment(start: number): void {
    if (this.classOf(start).isDead || this.takeFree(start)) return
    const wantedBy = new Map<number, { row: number; actual: number }>()
    const reached = new Map([[this.classOf(start), start]])
    for (const [own, row] of reached) {
      const { candidates } = own
      for (let step = 0; step < candidates.length; step++) {
        const at = (own.resume + step) % candidates.length
        const actual = candidates[at]!
        const owner = this.ownerOf[actual]!
        if (owner === UNPAIRED) continue
        const theirs = this.classOf(owner)
        if (theirs.isDead || reached.has(theirs) || !this.rows.fits(row, actual)) continue
        reached.set(theirs, owner)
        wantedBy.set(owner, { row, actual })
        if (!this.takeFree(owner)) continue
        own.resume = at
        for (let link = wantedBy.get(owner); link; link = wantedBy.get(link.row))
          this.pair(link.row, link.actual)
        return
      }
    }
    for (const own of reached.keys()) own.isDead = true
  }

  private classOf(expected: number): Class {
    const known = this.classByRow.get(expected)
    if (known) return known
    const key = this.rows.classOf(expected)
    const own = this.classes.get(key) ?? {
      sample: expected,
      candidates: this.rows.candidates(expected),
      cursor: 0,
      resume: 0,
      isDead: false,
    }
    this.classes.set(key, own)
    this.classByRow.set(expected, own)
    return own
  }
}

/** For each expected row, an actual row of its own or UNPAIRED. No other pairing leaves fewer unpaired. */
export function pairRows(rows: Pairable): Int32Array {
  const matching = new Matching(rows)
  const open: number[] = []
  // Most datasets list their rows in key order, and then this is all there is to do.
  for (let row = 0; row < rows.expected; row++) {
    if (row < rows.actual && rows.fits(row, row)) matching.pair(row, row)
    else open.push(row)
  }
  for (const row of open.filter((each) => !matching.takeFree(each))) matching.augment(row)
  return matching.partnerOf
}
