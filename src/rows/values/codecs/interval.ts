import type { TypeOf } from '../../schema/model.js'
import { type Codec, Misfit } from './codec.js'
import { commonUnits, compareDecimals, plainDecimal, withoutTrailingZeros } from './decimal.js'
import { fitPrecision } from './temporal.js'

interface Interval {
  months: bigint
  days: bigint
  micros: bigint
}

const SECOND = 1_000_000n
const DAY = 86_400n * SECOND
const UNITS: [spelling: RegExp, field: keyof Interval, size: bigint][] = [
  [/^(?:y|yrs?|years?)$/, 'months', 12n],
  [/^(?:mons?|months?)$/, 'months', 1n],
  [/^(?:w|weeks?)$/, 'days', 7n],
  [/^(?:d|days?)$/, 'days', 1n],
  [/^(?:h|hrs?|hours?)$/, 'micros', 3600n * SECOND],
  [/^(?:m|mins?|minutes?)$/, 'micros', 60n * SECOND],
  [/^(?:s|secs?|seconds?|)$/, 'micros', SECOND],
  [/^(?:ms|msecs?|milliseconds?)$/, 'micros', 1000n],
  [/^(?:us|usecs?|microseconds?)$/, 'micros', 1n],
]
/** What a type that ends with this field would cut off. */
const FINER_THAN = {
  year: ({ months, days, micros }: Interval): bigint => months % 12n || days || micros,
  month: ({ days, micros }: Interval): bigint => days || micros,
  day: ({ micros }: Interval): bigint => micros,
  hour: ({ micros }: Interval): bigint => micros % (3600n * SECOND),
  minute: ({ micros }: Interval): bigint => micros % (60n * SECOND),
}
const PART = /\s*(?:([+-]?)(\d+):(\d\d?)(?::(\d\d?(?:\.\d+)?))?|([+-]?\d+(?:\.\d+)?)\s*([a-z]+|$)),?/y
const NOT_AN_INTERVAL = 'is not an interval (1 day 02:30:00, 90 minutes, P1DT2H)'

function add(interval: Interval, amount: string, unit: string): void {
  const found = UNITS.find(([spelling]) => spelling.test(unit))
  if (!found) throw new Misfit(NOT_AN_INTERVAL)
  const [, field, size] = found
  const [units, one] = commonUnits(plainDecimal(amount), '1')
  let rest = units * size
  // A fraction spills into the smaller fields, as in PostgreSQL: a month has 30 days.
  const fields = [
    ['months', 30n],
    ['days', DAY],
    ['micros', 1n],
  ] as const
  for (const [name, toNext] of fields.slice(fields.findIndex(([name]) => name === field))) {
    interval[name] += rest / one
    rest = (rest % one) * toNext
  }
  if (rest) throw new Misfit('is finer than a microsecond')
}

function fromIso(text: string): string {
  const [date = '', time = ''] = text.slice(1).split('t')
  return `${date.replaceAll('m', 'mon')} ${time}`
}

function parseInterval(written: string): Interval {
  const lower = written.trim().toLowerCase()
  const isPast = lower.endsWith(' ago')
  const text = (lower[0] === 'p' ? fromIso(lower) : lower.replace(/^@| ago$/g, '')).trim()
  const interval = { months: 0n, days: 0n, micros: 0n }
  PART.lastIndex = 0
  do {
    const [match, sign, hours, minutes, seconds = '0', amount, unit = ''] = PART.exec(text) ?? []
    if (!match || Number(minutes) > 59 || Number(seconds) >= 60) throw new Misfit(NOT_AN_INTERVAL)
    const parts = amount
      ? [[amount, unit]]
      : [
          [`${sign}${hours}`, 'h'],
          [`${sign}${minutes}`, 'm'],
          [sign + seconds, 's'],
        ]
    for (const [size, name] of parts)
      add(interval, isPast ? `-${size}`.replace(/^--/, '').replace('-+', '-') : size!, name!)
  } while (PART.lastIndex < text.length)
  return interval
}

function secondsOf(micros: bigint): string {
  return withoutTrailingZeros(plainDecimal(`${micros}e-6`))
}

/** The key is the length in seconds, which makes intervals equal where PostgreSQL's `=` does. */
export function intervalCodec({ precision, finest }: TypeOf<'interval'>): Codec {
  const isInfinite = (text: string): boolean => /^-?infinity$/.test(text)
  return {
    parse(text) {
      if (isInfinite(text)) return text
      const { months, days, micros } = parseInterval(text)
      const size = micros < 0n ? -micros : micros
      const sign = micros < 0n ? '-' : '+'
      // Hours apart, since older servers read each field as a 32-bit number.
      const clock = `${sign}${size / (3600n * SECOND)} hours ${sign}${secondsOf(size % (3600n * SECOND))} seconds`
      return `${months} months ${days < 0n ? '' : '+'}${days} days ${clock}`
    },
    fit(text) {
      fitPrecision(text, precision)
      if (finest && !isInfinite(text) && FINER_THAN[finest](parseInterval(text)))
        throw new Misfit(`is finer than this column, which keeps whole ${finest}s`)
    },
    key(text) {
      if (isInfinite(text)) return text.replace('i', 'I')
      const { months, days, micros } = parseInterval(text)
      return secondsOf((months * 30n + days) * DAY + micros)
    },
    compare: compareDecimals,
  }
}
