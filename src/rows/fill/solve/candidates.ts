import type { Column } from '../../schema/model.js'
import { hexOf } from '../../values/codecs/bytes.js'
import { sampleValues } from '../sample-values.js'
import { sample } from '../regex/sample.js'
import { jsonKeys } from '../sql/collection-functions.js'
import { asInstant, asNumber, asSpan, asText, DAY_MS, isTagged } from '../sql/value.js'
import type { Hints } from './hints.js'

const HOUR_MS = 3_600_000
const LONGEST_VALUE = 10_000
/** Days before and after any run, within the range of MySQL's TIMESTAMP. */
const FAR_DAYS = [Date.UTC(1971, 0, 1), Date.UTC(2037, 0, 1)]

function numbersIn({ values }: Hints): number[] {
  return values.flatMap((value) => asNumber(value) ?? []).filter(Number.isFinite)
}

function textsIn({ values }: Hints): string[] {
  return values.filter((value) => typeof value === 'string')
}

/** A number next to text, bytes or a list is most likely a length. */
function lengthsIn(hints: Hints): number[] {
  const lengths = hints.values
    .filter((value) => typeof value === 'number')
    .flatMap((length) => [length, length + 1])
  return lengths.filter((length) => Number.isInteger(length) && length > 0 && length <= LONGEST_VALUE)
}

/** Each bound, then its neighbours at each distance, then the middle of each two. `shift` keeps rows apart. */
function around(bounds: number[], steps: number[], shift: number): number[] {
  const sorted = bounds.toSorted((a, b) => a - b)
  const shifted = shift
    ? steps.flatMap((step) => bounds.flatMap((bound) => [bound + step * shift, bound - step * shift]))
    : []
  return [
    ...shifted,
    ...bounds,
    ...steps.flatMap((step) =>
      bounds.flatMap((bound) => [bound + step * (shift + 1), bound - step * (shift + 1)]),
    ),
    ...sorted.slice(1).map((bound, at) => (bound + sorted[at]!) / 2),
  ]
}

/** Negative numbers come last. */
function numbers(hints: Hints, serial: number, isWhole: boolean): string[] {
  const bounds = numbersIn(hints)
  const near = around(isWhole ? bounds.map(Math.round) : bounds, isWhole ? [1] : [1, 0.1, 0.01], serial - 1)
  return [...near, ...bounds.map((bound) => bound * serial), 0, serial + 1]
    .sort((a, b) => Number(a < 0) - Number(b < 0))
    .map((number) => String(Number(number.toPrecision(15))))
}

/** Values that do not depend on the clock come first, so that rows are the same in every run. */
function instants({ values }: Hints, serial: number): string[] {
  const bounds = values
    .flatMap((value) => asInstant(value) ?? [])
    .filter(({ millis }) => Number.isFinite(millis))
  const spans = values.filter((value) => isTagged(value, 'span')).map(({ millis }) => millis)
  const years = numbersIn({ values, patterns: [] }).filter((year) => year > 1000 && year < 3000)
  const fixed = [
    ...bounds.filter(({ moves }) => !moves).map(({ millis }) => millis),
    ...years.map((year) => Date.UTC(year, 0)),
  ]
  const moving = bounds.filter(({ moves }) => moves).map(({ millis }) => millis - (millis % DAY_MS))
  const steps = [DAY_MS, ...spans, ...spans.map((span) => span + DAY_MS), HOUR_MS, 1000]
  const times = [
    ...around(fixed, steps, serial - 1),
    ...FAR_DAYS.map((day) => day + (serial - 1) * DAY_MS),
    ...around(moving, steps, serial - 1),
  ]
  return times.flatMap(
    (millis) => (new Date(Math.round(millis / 1000) * 1000).toJSON() as string | null) ?? [],
  )
}

function spans({ values }: Hints, serial: number, isTime: boolean): string[] {
  const bounds = values.flatMap((value) => asSpan(value)?.millis ?? []).filter(Number.isFinite)
  return around(bounds, [HOUR_MS, 60_000, 1000], serial - 1)
    .filter((millis) => !isTime || (millis >= 0 && millis < DAY_MS))
    .map((millis) =>
      isTime ? new Date(millis).toISOString().slice(11, 19) : `${Math.round(millis / 1000)} seconds`,
    )
}

function texts(plain: string, hints: Hints, serial: number): string[] {
  const lengths = lengthsIn(hints)
  const resized = lengths.map((length) =>
    length >= plain.length ? plain.padEnd(length, 'x') : serial.toString(36).padStart(length, '0'),
  )
  const reworded = [
    plain,
    plain.replaceAll('_', '-'),
    plain.replaceAll('-', '_'),
    plain.replace(/[\W_]/g, ''),
    ...resized,
  ]
  return [
    ...textsIn(hints),
    ...reworded.flatMap((text) => [text, text.toLowerCase(), text.toUpperCase()]),
    `user${serial}@example.com`,
    `https://example.com/${serial}`,
    ...hints.patterns.flatMap((pattern) => [0, ...lengths].map((length) => sample(pattern, serial, length))),
    serial.toString(36),
    ...textsIn(hints).flatMap((text) => [text + plain, plain + text]),
    ...lengths.map((length) => String(serial).padStart(length, '0')),
    ...[...numbersIn(hints), serial].map(String),
    ...documents(hints, serial),
    '',
  ]
}

function documents(hints: Hints, serial: number): string[] {
  const names = textsIn(hints)
  const withKeys = (value: unknown): unknown =>
    Object.assign(
      {},
      ...names.map((name) => jsonKeys(name).reduceRight((inner, key) => ({ [key]: inner }), value)),
    )
  const lists = [1, ...lengthsIn(hints)].map((length) => Array.from({ length }, (_, at) => serial + at))
  const members = [`value-${serial}`, serial, true, [], {}]
  return [
    ...[{}, [], { value: serial }, ...lists, ...members, ...[...members, ...names].map(withKeys)].map(
      (value) => JSON.stringify(value),
    ),
    ...hints.values.flatMap((value) => (isTagged(value, 'json') ? asText(value)! : [])),
  ]
}

function lists(element: Column, hints: Hints, serial: number): string[] {
  const first = (at: number): string[] => sampleValues(element, at).slice(0, 1)
  const items = [
    ...candidates(element, hints, serial).map((item) => [item]),
    textsIn(hints),
    ...lengthsIn(hints).map((length) =>
      Array.from({ length }, (_, at) => first(serial + at)[0] ?? first(1)[0]),
    ),
    ...lengthsIn(hints).flatMap((length) => [
      textsIn(hints).slice(0, length),
      numbersIn(hints).slice(0, length),
    ]),
    [],
  ]
  return items.map((list) => JSON.stringify(list))
}

function derived(column: Column, hints: Hints, serial: number): string[] {
  const { type } = column
  switch (type.kind) {
    case 'integer':
    case 'decimal':
    case 'float':
      return numbers(hints, serial, type.kind === 'integer')
    case 'text':
      return texts(sampleValues(column, serial)[0]!, hints, serial)
    case 'date':
    case 'timestamp':
      return instants(hints, serial)
    case 'time':
    case 'interval':
      return spans(hints, serial, type.kind === 'time')
    case 'boolean':
      return ['false', 'true']
    case 'enum':
    case 'set':
      return type.labels
    case 'json':
      return documents(hints, serial)
    case 'array':
      return lists({ ...column, type: type.element }, hints, serial)
    case 'binary':
      return [
        ...lengthsIn(hints).map((length) => `\\x${serial.toString(16).padStart(2 * length, '0')}`),
        ...hints.values.flatMap((value) =>
          Buffer.isBuffer(value) ? hexOf(value) : typeof value === 'string' ? value : [],
        ),
      ]
    default:
      return [
        ...sampleValues(column, serial + 1),
        ...textsIn(hints),
        ...(type.kind === 'other' && type.money ? numbers(hints, serial, false) : []),
      ]
  }
}

/** Texts to try in a column, the most natural first. Some may not fit its type. Each `serial` gives others. */
export function candidates(column: Column, hints: Hints, serial: number): string[] {
  return [
    ...sampleValues(column, serial).slice(0, column.type.kind === 'text' ? 1 : undefined),
    ...derived(column, hints, serial),
  ]
}
