import type { Column } from '../schema/model.js'
import { type Codec, Misfit } from '../values/codecs/codec.js'
import { codecFor } from '../values/codecs/index.js'

const DAY_MS = 86_400_000
const FIRST_DAY = Date.UTC(2000, 0, 1)
const MOST_MISSES = 3

const OTHER_TYPES: [name: RegExp, spell: (serial: number) => string][] = [
  [/^inet6/, (serial) => `2001:db8::${(serial >> 16).toString(16)}:${(serial & 0xffff).toString(16)}`],
  [/^(?:inet|cidr)/, (serial) => `10.${(serial >> 16) & 255}.${(serial >> 8) & 255}.${serial & 255}`],
  [/^macaddr/, (serial) => serial.toString(16).padStart(12, '0')],
  [/range$/, () => 'empty'],
  [/^point$/, (serial) => `(${serial},0)`],
  [/^xml$/, (serial) => `<value>${serial}</value>`],
  [/hstore$/, (serial) => `value=>${serial}`],
  [/^(?:money|oid|tsvector)$|ltree$/, String],
]

/** As MySQL stores it: no reference system, then the well-known binary form. */
function pointAt(x: number): string {
  const coordinates = Buffer.alloc(16)
  coordinates.writeDoubleLE(x)
  return `\\x000000000101000000${coordinates.toString('hex')}`
}

function spellings({ name, type }: Column, serial: number): string[] {
  switch (type.kind) {
    case 'boolean':
      return serial <= 2 ? [String(serial === 2)] : []
    case 'integer':
      return [String(type.flag ? serial - 1 : Math.max(0, Number(type.min) - 1) + serial)]
    case 'decimal':
      return [String(serial), `${serial}e${-(type.scale ?? 0)}`]
    case 'float':
      return [String(serial)]
    case 'text':
      return [/e_?mail/i.test(name) ? `user${serial}@example.com` : `${name}-${serial}`, serial.toString(36)]
    case 'date':
    case 'timestamp':
      return [new Date(FIRST_DAY + (serial - 1) * DAY_MS).toISOString().slice(0, 10)]
    case 'time':
      return serial <= 86_400 ? [new Date((serial - 1) * 1000).toISOString().slice(11, 19)] : []
    case 'interval':
      return [`${serial} seconds`]
    case 'json':
      return [serial === 1 ? '{}' : `{"value": ${serial}}`]
    case 'array':
      return serial === 1
        ? ['{}']
        : spellings({ name, type: type.element, nullable: false }, serial).map((text) =>
            JSON.stringify([text]),
          )
    case 'enum':
    case 'set':
      return type.labels.slice(serial - 1, serial)
    case 'uuid':
      return [`00000000-0000-4000-8000-${serial.toString(16).padStart(12, '0')}`]
    case 'binary':
      if (type.geometry) return /^(?:point|geometry)$/.test(type.sql) ? [pointAt(serial)] : []
      return [`\\x${serial.toString(16).padStart(2 * Math.min(type.maxBytes ?? 4, 16), '0')}`]
    case 'bit':
      return [`0b${(serial - 1).toString(2)}`]
    case 'other':
      return OTHER_TYPES.filter(([pattern]) => pattern.test(type.sql)).map(([, spell]) => spell(serial))
  }
}

/** Makes up a column's values, the same ones every time. */
export class Inventor {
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
    for (const text of spellings(this.column, serial)) {
      try {
        const standard = this.codec.parse(text)
        this.codec.fit?.(standard)
        return standard
      } catch (error) {
        if (!(error instanceof Misfit)) throw error
      }
    }
    return undefined
  }
}
