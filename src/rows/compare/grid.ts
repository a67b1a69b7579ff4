import { append, signature } from '../../collections.js'
import type { Place } from '../../errors.js'
import type { Codec } from '../values/codecs/codec.js'
import type { TextRow, ValueMatcher } from '../values/value.js'
import type { Pairable } from './pairing.js'

/** Standard text, NULL, a matcher, or `undefined` for a cell that is not compared. */
export type Want = string | null | ValueMatcher | undefined

export interface GridColumn {
  name: string
  codec: Codec
  isKey: boolean
}

const NONE: readonly number[] = []
/** Beyond this many sets of compared columns, an index for each would cost more than it saves. */
const MOST_SHAPES = 16

/** Expected rows beside actual rows. A row of either may be shorter or longer than `columns`. */
export class Grid implements Pairable {
  private readonly indexes = new Map<string, Map<string, number[]>>()
  private readonly actualKeys: (TextRow | undefined)[] = []
  private readonly matcherIds = new Map<ValueMatcher, number>()

  constructor(
    readonly columns: readonly GridColumn[],
    readonly wants: readonly (readonly Want[])[],
    readonly rows: readonly TextRow[],
    readonly placeOf: (expected: number) => Place,
  ) {}

  get expected(): number {
    return this.wants.length
  }

  get actual(): number {
    return this.rows.length
  }

  cellFits(expected: number, actual: number, column: number): boolean {
    const want = this.wants[expected]![column]
    const text = this.rows[actual]![column]!
    if (want === text || want === undefined) return true
    if (want === null) return false
    if (typeof want === 'object') return want.test(text)
    const { key } = this.columns[column]!.codec
    return text !== null && key(want) === (this.actualKeys[column]?.[actual] ?? key(text))
  }

  fits(expected: number, actual: number): boolean {
    for (let column = 0; column < this.columns.length; column++)
      if (!this.cellFits(expected, actual, column)) return false
    return true
  }

  classOf(expected: number): string {
    const spell = (want: Want): string | null => {
      if (want === undefined || typeof want === 'string') return want === undefined ? '' : `=${want}`
      if (want && !this.matcherIds.has(want)) this.matcherIds.set(want, this.matcherIds.size)
      return want && `#${this.matcherIds.get(want)}`
    }
    return signature(this.wants[expected]!.map(spell))
  }

  candidates(expected: number): readonly number[] {
    const wants = this.wants[expected]!
    const plain = wants.flatMap((want, column) => (want === null || typeof want === 'string' ? [column] : []))
    const lookUp = (columns: number[]): readonly number[] => {
      const keys = columns.map((column) => this.keyOf(column, wants[column] as string | null))
      return this.indexOn(columns).get(signature(keys)) ?? NONE
    }
    if (plain.length < 2 || this.indexes.size < MOST_SHAPES || this.indexes.has(plain.join()))
      return lookUp(plain)
    return plain
      .map((column) => lookUp([column]))
      .reduce((best, next) => (next.length < best.length ? next : best))
  }

  /** Gives how many of an expected row's cells fit an actual row. Its key counts for more than all the rest. */
  likenessTo(expected: number): (actual: number) => number {
    const tests = this.wants[expected]!.flatMap((want, column) => {
      if (want === undefined) return []
      const { isKey } = this.columns[column]!
      if (typeof want === 'object' && want)
        return [{ isKey: false, fits: (actual: number) => this.cellFits(expected, actual, column) }]
      const [key, keys] = [this.keyOf(column, want), this.keysIn(column)]
      return [{ isKey, fits: (actual: number) => keys[actual] === key }]
    })
    const keyParts = this.columns.filter(({ isKey }) => isKey).length
    return (actual) => {
      let [cells, keyCells] = [0, 0]
      for (const { isKey, fits } of tests) {
        if (!fits(actual)) continue
        cells++
        if (isKey) keyCells++
      }
      return keyParts && keyCells === keyParts ? cells + tests.length : cells
    }
  }

  private keyOf(column: number, text: string | null): string | null {
    return text === null ? null : this.columns[column]!.codec.key(text)
  }

  private keysIn(column: number): TextRow {
    return (this.actualKeys[column] ??= this.rows.map((row) => this.keyOf(column, row[column]!)))
  }

  private indexOn(columns: number[]): Map<string, number[]> {
    let index = this.indexes.get(columns.join())
    if (!index) {
      this.indexes.set(columns.join(), (index = new Map()))
      const keys = columns.map((column) => this.keysIn(column))
      for (let row = 0; row < this.rows.length; row++)
        append(index, signature(keys.map((each) => each[row]!)), row)
    }
    return index
  }
}
