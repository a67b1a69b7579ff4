import { signature } from '../../collections.js'
import type { Column } from '../schema/model.js'
import { keyOf } from '../values/codecs/index.js'
import { isKind, type Value } from '../values/value.js'

/** The values that rows give in some columns. A value that is yet to be generated counts by its name. */
export class KeyIndex {
  private readonly entries = new Set<string | undefined>()
  private readonly keysOf: ((text: string) => string)[]

  constructor(readonly columns: readonly Column[]) {
    this.keysOf = columns.map(keyOf)
  }

  add(values: readonly Value[]): void {
    this.entries.add(this.entryOf(values))
  }

  has(values: readonly Value[]): boolean {
    const entry = this.entryOf(values)
    return entry !== undefined && this.entries.has(entry)
  }

  private entryOf(values: readonly Value[]): string | undefined {
    const keys = values.map((value, at) => {
      if (typeof value === 'string') return `=${this.keysOf[at]!(value)}`
      return isKind(value, 'var') || isKind(value, 'capture') ? `$${value.name}` : undefined
    })
    return keys.every((key) => key !== undefined) ? signature(keys) : undefined
  }
}
