import type { Column } from '../schema/model.js'
import { type Codec, unlessMisfit } from '../values/codecs/codec.js'
import { codecFor } from '../values/codecs/index.js'
import { sampleValues } from './sample-values.js'

const MOST_MISSES = 3

/** The standard text of each of these that the column can store, once. */
export function* storableValues(texts: Iterable<string>, codec: Codec): Generator<string, undefined> {
  const seen = new Set<string>()
  for (const text of texts) {
    const standard = unlessMisfit(() => {
      const parsed = codec.parse(text)
      codec.fit?.(parsed)
      return parsed
    })
    if (standard === undefined || seen.has(standard)) continue
    seen.add(standard)
    yield standard
  }
}

/** Makes up a column's values, the same ones every time. */
export class ValueGenerator {
  private readonly taken: Set<string>
  private readonly codec: Codec
  private serial = 0

  /** `held`: the values that are stored or listed already. */
  constructor(
    private readonly column: Column,
    held: Iterable<string>,
    private readonly isUnique: boolean,
  ) {
    this.codec = codecFor(column.type, 'UTC')
    this.taken = new Set(Array.from(held, (text) => this.keyOf(text)))
    // The server respells such values, so we would not know our own again.
    if (column.type.kind === 'other') this.serial = this.taken.size
  }

  /** Undefined for a type that we cannot spell. Values repeat only when the type has no more. */
  next(): string | undefined {
    // Text is kept apart even without a unique key, since one on an expression does not name its column.
    if (!this.isUnique && this.column.type.kind !== 'text') return this.value(1)
    for (let misses = 0; misses < MOST_MISSES;) {
      const value = this.value(++this.serial)
      if (value === undefined) misses++
      else if (!this.taken.has(this.keyOf(value))) return value
    }
    this.serial = 1
    this.taken.clear()
    return this.value(1)
  }

  /** A collation may hold two cases of a text equal. */
  private keyOf(text: string): string {
    return this.codec.key(text).toLowerCase()
  }

  private value(serial: number): string | undefined {
    return storableValues(sampleValues(this.column, serial), this.codec).next().value
  }
}
