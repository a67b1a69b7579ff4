import type { ColumnType } from '../../schema/model.js'
import { type Elements, parseArrayLiteral } from '../../values/codecs/array.js'
import { unlessMisfit } from '../../values/codecs/codec.js'
import { intervalCodec } from '../../values/codecs/interval.js'
import { readBoolean } from '../../values/codecs/numbers.js'
import { secondsOfTime } from '../../values/codecs/temporal.js'

/** A value while an expression is evaluated. `undefined` is unknown: it may be anything, NULL too. */
export type SqlValue =
  | undefined
  | null
  | boolean
  | number
  | string
  | Buffer
  | SqlValue[]
  /** Not NULL, but known only to the server. Two with the same `id` are equal. */
  | { kind: 'opaque'; id?: string }
  /** `moves`: it comes from the clock. */
  | { kind: 'instant'; millis: number; moves?: boolean }
  /** An interval, or a time of day. */
  | { kind: 'span'; millis: number }
  | { kind: 'json'; value: unknown }
  | { kind: 'label'; text: string; labels: readonly string[] }

type TaggedValue = Extract<SqlValue, { kind: string }>

/** No argument is NULL or unknown. */
export type SqlFunction = (...args: SqlValue[]) => SqlValue

/** The key lists a function's names, with spaces between. */
export type SqlFunctions = Record<string, SqlFunction>

export const OPAQUE: SqlValue = { kind: 'opaque' }
export const DAY_MS = 86_400_000

const INTERVALS = intervalCodec({ kind: 'interval', sql: 'interval', precision: 6 })

export function isTagged<Kind extends TaggedValue['kind']>(
  operand: SqlValue,
  kind: Kind,
): operand is TaggedValue & { kind: Kind } {
  return typeof operand === 'object' && operand !== null && 'kind' in operand && operand.kind === kind
}

export function isUnknown(operand: SqlValue): boolean {
  return operand === undefined || isTagged(operand, 'opaque')
}

export function asNumber(operand: SqlValue): number | undefined {
  const isNumeric =
    typeof operand === 'number' ||
    typeof operand === 'boolean' ||
    (typeof operand === 'string' && operand.trim())
  return isNumeric && !Number.isNaN(Number(operand)) ? Number(operand) : undefined
}

export function asTruth(operand: SqlValue): boolean | null | undefined {
  if (operand === null) return null
  if (typeof operand === 'string') return readBoolean(operand)
  return typeof operand === 'boolean' || typeof operand === 'number' ? Boolean(operand) : undefined
}

export function asText(operand: SqlValue): string | undefined {
  if (typeof operand === 'string' || typeof operand === 'number' || typeof operand === 'boolean')
    return String(operand)
  if (isTagged(operand, 'label')) return operand.text
  return isTagged(operand, 'json') ? JSON.stringify(operand.value) : undefined
}

export function asInstant(operand: SqlValue): (TaggedValue & { kind: 'instant' }) | undefined {
  if (typeof operand !== 'string') return isTagged(operand, 'instant') ? operand : undefined
  if (/^-?infinity$/.test(operand))
    return { kind: 'instant', millis: operand[0] === '-' ? -Infinity : Infinity }
  const [, day, time = '00:00', hours = '+00', minutes = '00'] =
    /^(\d{4}-\d\d-\d\d)(?:[ T]([\d:.]+))?(?:Z|([+-]\d\d):?(\d\d)?)?$/.exec(operand) ?? []
  const millis = Date.parse(`${day}T${time}${hours}:${minutes}`)
  return Number.isNaN(millis) ? undefined : { kind: 'instant', millis }
}

export function asSpan(operand: SqlValue): (TaggedValue & { kind: 'span' }) | undefined {
  if (typeof operand !== 'string') return isTagged(operand, 'span') ? operand : undefined
  const seconds = /^\d+:\d\d:\d\d/.test(operand)
    ? secondsOfTime(operand.replace(/[+-].*/, ''))
    : unlessMisfit(() => INTERVALS.key(operand))
  return seconds === undefined ? undefined : { kind: 'span', millis: Number(seconds) * 1000 }
}

export function asJson(operand: SqlValue): (TaggedValue & { kind: 'json' }) | undefined {
  if (typeof operand !== 'string') return isTagged(operand, 'json') ? operand : undefined
  try {
    return { kind: 'json', value: JSON.parse(operand) as unknown }
  } catch {
    return undefined
  }
}

export function asList(operand: SqlValue): SqlValue[] | undefined {
  if (typeof operand === 'string') return unlessMisfit(() => parseArrayLiteral(operand))
  return Array.isArray(operand) ? operand : undefined
}

function asBytes(operand: SqlValue): Buffer | undefined {
  if (typeof operand !== 'string') return Buffer.isBuffer(operand) ? operand : undefined
  return operand.startsWith('\\x') ? Buffer.from(operand.slice(2), 'hex') : Buffer.from(operand)
}

/** Converts standard text, or what an expression gave, to a column's type. */
export function asType(operand: SqlValue | Elements, type: ColumnType): SqlValue {
  if (operand === null || isUnknown(operand)) return operand
  switch (type.kind) {
    case 'boolean':
      return asTruth(operand) ?? OPAQUE
    case 'integer':
    case 'decimal':
    case 'float':
      return asNumber(operand) ?? OPAQUE
    case 'date':
    case 'timestamp':
      return asInstant(operand) ?? OPAQUE
    case 'time':
    case 'interval':
      return asSpan(operand) ?? OPAQUE
    case 'json':
      return asJson(operand) ?? OPAQUE
    case 'binary':
      return type.geometry ? OPAQUE : (asBytes(operand) ?? OPAQUE)
    case 'array':
      return asList(operand)?.map((item) => asType(item, Array.isArray(item) ? type : type.element)) ?? OPAQUE
    case 'enum':
      return typeof operand === 'string' ? { kind: 'label', text: operand, labels: type.labels } : operand
    default:
      return asText(operand) ?? OPAQUE
  }
}

function difference(a: number | undefined, b: number | undefined): number | undefined {
  if (a === undefined || b === undefined) return undefined
  return a === b ? 0 : a - b
}

function compareLists(a: SqlValue[] | undefined, b: SqlValue[] | undefined): number | undefined {
  if (!a || !b) return undefined
  const orders = a.slice(0, b.length).map((item, at) => compare(item, b[at]))
  return orders.every((order) => order === 0) ? a.length - b.length : orders.find((order) => order !== 0)
}

/** Negative, zero or positive; undefined if we cannot tell. Text takes the type of the other side, as in SQL. */
export function compare(a: SqlValue, b: SqlValue): number | undefined {
  if (isTagged(a, 'opaque') && isTagged(b, 'opaque') && a.id !== undefined && a.id === b.id) return 0
  if (a === null || b === null || isUnknown(a) || isUnknown(b)) return undefined
  const either = (test: (operand: SqlValue) => boolean): boolean => test(a) || test(b)
  if (either((operand) => isTagged(operand, 'instant')))
    return difference(asInstant(a)?.millis, asInstant(b)?.millis)
  if (either((operand) => isTagged(operand, 'span'))) return difference(asSpan(a)?.millis, asSpan(b)?.millis)
  if (either(Array.isArray)) return compareLists(asList(a), asList(b))
  if (either((operand) => typeof operand === 'number' || typeof operand === 'boolean'))
    return difference(asNumber(a), asNumber(b))
  if (either((operand) => Buffer.isBuffer(operand))) {
    const [first, second] = [asBytes(a), asBytes(b)]
    return first && second && Buffer.compare(first, second)
  }
  const [first, second] = [a, b].map((operand) =>
    asText(either((each) => isTagged(each, 'json')) ? (asJson(operand) ?? operand) : operand),
  )
  if (first === undefined || second === undefined) return undefined
  if (first === second) return 0
  const labels = [a, b].find((operand) => isTagged(operand, 'label'))?.labels
  if (labels?.includes(first) && labels.includes(second))
    return labels.indexOf(first) - labels.indexOf(second)
  return first < second ? -1 : 1
}
