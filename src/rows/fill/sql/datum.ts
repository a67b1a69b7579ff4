import type { ColumnType } from '../../schema/model.js'
import { type Elements, parseArrayLiteral } from '../../values/codecs/array.js'
import { unlessMisfit } from '../../values/codecs/codec.js'
import { intervalCodec } from '../../values/codecs/interval.js'
import { readBoolean } from '../../values/codecs/numbers.js'
import { secondsOfTime } from '../../values/codecs/temporal.js'

/** A value while an expression is evaluated. `undefined` is unknown: it may be anything, NULL too. */
export type Datum =
  | undefined
  | null
  | boolean
  | number
  | string
  | Buffer
  | Datum[]
  /** Not NULL, but known only to the server. Two with the same `id` are equal. */
  | { kind: 'opaque'; id?: string }
  /** `moves`: it comes from the clock. */
  | { kind: 'instant'; millis: number; moves?: boolean }
  /** An interval, or a time of day. */
  | { kind: 'span'; millis: number }
  | { kind: 'json'; value: unknown }
  | { kind: 'label'; text: string; labels: readonly string[] }

type TaggedDatum = Extract<Datum, { kind: string }>

/** No argument is NULL or unknown. */
export type SqlFunction = (...args: Datum[]) => Datum

/** The key lists a function's names, with spaces between. */
export type SqlFunctions = Record<string, SqlFunction>

export const OPAQUE: Datum = { kind: 'opaque' }
export const DAY_MS = 86_400_000

const INTERVALS = intervalCodec({ kind: 'interval', sql: 'interval', precision: 6 })

export function isTagged<Kind extends TaggedDatum['kind']>(
  datum: Datum,
  kind: Kind,
): datum is TaggedDatum & { kind: Kind } {
  return typeof datum === 'object' && datum !== null && 'kind' in datum && datum.kind === kind
}

export function isUnknown(datum: Datum): boolean {
  return datum === undefined || isTagged(datum, 'opaque')
}

export function asNumber(datum: Datum): number | undefined {
  const isNumeric =
    typeof datum === 'number' || typeof datum === 'boolean' || (typeof datum === 'string' && datum.trim())
  return isNumeric && !Number.isNaN(Number(datum)) ? Number(datum) : undefined
}

export function asTruth(datum: Datum): boolean | null | undefined {
  if (datum === null) return null
  if (typeof datum === 'string') return readBoolean(datum)
  return typeof datum === 'boolean' || typeof datum === 'number' ? Boolean(datum) : undefined
}

export function asText(datum: Datum): string | undefined {
  if (typeof datum === 'string' || typeof datum === 'number' || typeof datum === 'boolean')
    return String(datum)
  if (isTagged(datum, 'label')) return datum.text
  return isTagged(datum, 'json') ? JSON.stringify(datum.value) : undefined
}

export function asInstant(datum: Datum): (TaggedDatum & { kind: 'instant' }) | undefined {
  if (typeof datum !== 'string') return isTagged(datum, 'instant') ? datum : undefined
  if (/^-?infinity$/.test(datum)) return { kind: 'instant', millis: datum[0] === '-' ? -Infinity : Infinity }
  const [, day, time = '00:00', hours = '+00', minutes = '00'] =
    /^(\d{4}-\d\d-\d\d)(?:[ T]([\d:.]+))?(?:Z|([+-]\d\d):?(\d\d)?)?$/.exec(datum) ?? []
  const millis = Date.parse(`${day}T${time}${hours}:${minutes}`)
  return Number.isNaN(millis) ? undefined : { kind: 'instant', millis }
}

export function asSpan(datum: Datum): (TaggedDatum & { kind: 'span' }) | undefined {
  if (typeof datum !== 'string') return isTagged(datum, 'span') ? datum : undefined
  const seconds = /^\d+:\d\d:\d\d/.test(datum)
    ? secondsOfTime(datum.replace(/[+-].*/, ''))
    : unlessMisfit(() => INTERVALS.key(datum))
  return seconds === undefined ? undefined : { kind: 'span', millis: Number(seconds) * 1000 }
}

export function asJson(datum: Datum): (TaggedDatum & { kind: 'json' }) | undefined {
  if (typeof datum !== 'string') return isTagged(datum, 'json') ? datum : undefined
  try {
    return { kind: 'json', value: JSON.parse(datum) as unknown }
  } catch {
    return undefined
  }
}

export function asList(datum: Datum): Datum[] | undefined {
  if (typeof datum === 'string') return unlessMisfit(() => parseArrayLiteral(datum))
  return Array.isArray(datum) ? datum : undefined
}

function asBytes(datum: Datum): Buffer | undefined {
  if (typeof datum !== 'string') return Buffer.isBuffer(datum) ? datum : undefined
  return datum.startsWith('\\x') ? Buffer.from(datum.slice(2), 'hex') : Buffer.from(datum)
}

/** Converts standard text, or what an expression gave, to a column's type. */
export function asType(datum: Datum | Elements, type: ColumnType): Datum {
  if (datum === null || isUnknown(datum)) return datum
  switch (type.kind) {
    case 'boolean':
      return asTruth(datum) ?? OPAQUE
    case 'integer':
    case 'decimal':
    case 'float':
      return asNumber(datum) ?? OPAQUE
    case 'date':
    case 'timestamp':
      return asInstant(datum) ?? OPAQUE
    case 'time':
    case 'interval':
      return asSpan(datum) ?? OPAQUE
    case 'json':
      return asJson(datum) ?? OPAQUE
    case 'binary':
      return type.geometry ? OPAQUE : (asBytes(datum) ?? OPAQUE)
    case 'array':
      return asList(datum)?.map((item) => asType(item, Array.isArray(item) ? type : type.element)) ?? OPAQUE
    case 'enum':
      return typeof datum === 'string' ? { kind: 'label', text: datum, labels: type.labels } : datum
    default:
      return asText(datum) ?? OPAQUE
  }
}

function difference(a: number | undefined, b: number | undefined): number | undefined {
  if (a === undefined || b === undefined) return undefined
  return a === b ? 0 : a - b
}

function compareLists(a: Datum[] | undefined, b: Datum[] | undefined): number | undefined {
  if (!a || !b) return undefined
  const orders = a.slice(0, b.length).map((item, at) => compare(item, b[at]))
  return orders.every((order) => order === 0) ? a.length - b.length : orders.find((order) => order !== 0)
}

/** Negative, zero or positive; undefined if we cannot tell. Text takes the type of the other side, as in SQL. */
export function compare(a: Datum, b: Datum): number | undefined {
  if (isTagged(a, 'opaque') && isTagged(b, 'opaque') && a.id !== undefined && a.id === b.id) return 0
  if (a === null || b === null || isUnknown(a) || isUnknown(b)) return undefined
  const either = (test: (datum: Datum) => boolean): boolean => test(a) || test(b)
  if (either((datum) => isTagged(datum, 'instant')))
    return difference(asInstant(a)?.millis, asInstant(b)?.millis)
  if (either((datum) => isTagged(datum, 'span'))) return difference(asSpan(a)?.millis, asSpan(b)?.millis)
  if (either(Array.isArray)) return compareLists(asList(a), asList(b))
  if (either((datum) => typeof datum === 'number' || typeof datum === 'boolean'))
    return difference(asNumber(a), asNumber(b))
  if (either((datum) => Buffer.isBuffer(datum))) {
    const [first, second] = [asBytes(a), asBytes(b)]
    return first && second && Buffer.compare(first, second)
  }
  const [first, second] = [a, b].map((datum) =>
    asText(either((each) => isTagged(each, 'json')) ? (asJson(datum) ?? datum) : datum),
  )
  if (first === undefined || second === undefined) return undefined
  if (first === second) return 0
  const labels = [a, b].find((datum) => isTagged(datum, 'label'))?.labels
  if (labels?.includes(first) && labels.includes(second))
    return labels.indexOf(first) - labels.indexOf(second)
  return first < second ? -1 : 1
}
