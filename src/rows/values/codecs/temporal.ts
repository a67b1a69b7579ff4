import type { TypeOf } from '../../schema/model.js'
import { count } from '../../../words.js'
import { formatOffset, formatWall, instantOf, offsetAt, parseOffset } from '../time-zone.js'
import { type Codec, compareOrdered, Misfit, same } from './codec.js'
import { compareDecimals, withoutTrailingZeros } from './decimal.js'

const CLOCK = String.raw`(\d{1,3}):(\d\d?)(?::(\d\d?)(?:[.,](\d+))?)?`
const ZONE = String.raw`\s*(Z|UTC|[+-]\d\d?(?::?\d\d){0,2})?`
const TIMESTAMP = new RegExp(String.raw`^(\d{4,5})-(\d\d?)-(\d\d?)(?:(?:T|\s+)${CLOCK})?${ZONE}$`, 'i')
const TIME = new RegExp(`^(-?)${CLOCK}${ZONE}$`, 'i')
/** These need no further check: each field is in range, whatever the month. */
const SAFE_DAY = String.raw`[1-9]\d{3}-(?:0[1-9]|1[0-2])-(?:0[1-9]|1\d|2[0-8])`
const SURELY_A_DATE = new RegExp(`^${SAFE_DAY}$`)
const SURELY_VALID = new RegExp(String.raw`^${SAFE_DAY} (?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d$`)
/** Values off the calendar, which pass as they are written. */
const OFF_CALENDAR =
  /^(?:-?infinity|0000-00-00(?: [0:.]+)?|\d{4}-\d\d-\d\d(?: [\d:.+-]+)? BC|\d{6,7}-\d\d-\d\d(?: [\d:.+-]+)?)$/
const FOUR_CENTURIES = 146_097 * 86_400

interface Moment {
  wall: number
  /** Empty, or a point and digits without trailing zeros. */
  fraction: string
  offset: number | undefined
}

function fractionOf(digits = ''): string {
  return digits && withoutTrailingZeros(`0.${digits}`).slice(1)
}

function checkedOffset(zone: string): number {
  const offset = parseOffset(zone)
  if (Math.abs(offset) >= 16 * 3600 || /^[+-]\d\d:?[6-9]\d/.test(zone))
    throw new Misfit('has no valid offset')
  return offset
}

function parseMoment(text: string, what: string): Moment {
  const match = TIMESTAMP.exec(text.trim())
  if (!match) throw new Misfit(`is not ${what}`)
  const [year = 0, month = 0, day = 0, hour = 0, minute = 0, second = 0] = match
    .slice(1, 7)
    .map((part) => Number(part ?? 0))
  // Date.UTC takes the years up to 99 for 19xx; the calendar repeats every 400 years.
  const date = new Date(Date.UTC(year + 400, month - 1, day))
  if (date.getUTCMonth() !== month - 1 || month > 12 || hour > 23 || minute > 59 || second > 59) {
    throw new Misfit('is no day or time of the calendar')
  }
  return {
    wall: date.getTime() / 1000 - FOUR_CENTURIES + hour * 3600 + minute * 60 + second,
    fraction: fractionOf(match[7]),
    offset: match[8] === undefined ? undefined : checkedOffset(match[8]),
  }
}

function wallIn(timeZone: string, { wall, offset }: Moment): number {
  return offset === undefined ? wall : wall - offset + offsetAt(wall - offset, timeZone)
}

export function fitPrecision(text: string, precision: number): void {
  const digits = text.includes('.') ? (/\.(\d+)/.exec(text)?.[1]?.length ?? 0) : 0
  if (digits > precision)
    throw new Misfit(`would be rounded: the column keeps ${count(precision, 'digit')} after the second`)
}

/** A date or timestamp key as a decimal number of seconds. NaN for the impossible dates that MySQL may hold. */
export function secondsOfMoment(key: string): string {
  if (key.endsWith('infinity')) return key.replace('i', 'I')
  const [, digits, rest = '', era] = /^(\d+)(-(?!00)\d\d-(?!00).*?)( BC)?$/.exec(key) ?? []
  if (!digits) return 'NaN'
  // The calendar repeats every 400 years. Counting starts before any date, so that the fraction always adds.
  const year = (era ? 1 - Number(digits) : Number(digits)) + 4800
  try {
    const { wall, fraction } = parseMoment(`${2000 + (year % 400)}${rest}`, 'a timestamp')
    return `${wall + Math.floor(year / 400) * FOUR_CENTURIES}${fraction}`
  } catch {
    return 'NaN'
  }
}

function compareMoments(a: string, b: string): number {
  return compareDecimals(secondsOfMoment(a), secondsOfMoment(b))
}

export function dateCodec(): Codec {
  return {
    parse(text) {
      if (SURELY_A_DATE.test(text) || OFF_CALENDAR.test(text)) return text
      const { wall, fraction } = parseMoment(text, 'a date (2024-01-31)')
      if (wall % 86_400 || fraction) throw new Misfit('has a time of day, which the column would drop')
      return formatWall(wall).slice(0, -9)
    },
    key: same,
    compare: compareMoments,
  }
}

function offCalendar(timestamp: string): string {
  return timestamp.startsWith('0000-00') ? '0000-00-00 00:00:00' : timestamp
}

/** With a zone, the standard text is in UTC, and so is a server's text that names no offset. */
export function timestampCodec({ precision, zoned }: TypeOf<'timestamp'>, timeZone: string): Codec {
  const what = 'a timestamp (2024-01-31 13:45:00)'
  const zonedKey = (text: string): string => {
    if (text.endsWith('+00')) return text
    if (OFF_CALENDAR.test(text)) return offCalendar(text)
    const { wall, fraction, offset = 0 } = parseMoment(text, what)
    return `${formatWall(wall - offset)}${fraction}+00`
  }
  const showZoned = (text: string): string => {
    if (OFF_CALENDAR.test(text)) return text
    const { wall, fraction } = parseMoment(zonedKey(text), what)
    const offset = offsetAt(wall, timeZone)
    return formatWall(wall + offset) + fraction + formatOffset(offset)
  }
  return {
    parse(text) {
      if ((!zoned || timeZone === 'UTC') && SURELY_VALID.test(text)) return zoned ? `${text}+00` : text
      if (OFF_CALENDAR.test(text)) return zoned ? offCalendar(text) : withoutTrailingZeros(offCalendar(text))
      const moment = parseMoment(text, what)
      if (!zoned) return formatWall(wallIn(timeZone, moment)) + moment.fraction
      const instant =
        moment.offset === undefined ? instantOf(moment.wall, timeZone) : moment.wall - moment.offset
      return `${formatWall(instant)}${moment.fraction}+00`
    },
    fit: (text) => fitPrecision(text, precision),
    key: zoned ? zonedKey : withoutTrailingZeros,
    show: zoned ? showZoned : withoutTrailingZeros,
    compare: compareMoments,
  }
}

/** A time key as a decimal number of seconds. */
export function secondsOfTime(key: string): string {
  const [, sign, hour, minute, second, fraction, zone] = TIME.exec(key) ?? []
  const offset = zone ? parseOffset(zone) - 86_400 : 0
  return `${sign}${Number(hour) * 3600 + Number(minute) * 60 + Number(second) - offset}${fractionOf(fraction)}`
}

export function timeCodec({ precision, zoned, duration }: TypeOf<'time'>, timeZone: string): Codec {
  const parse = (text: string): string => {
    const [match, sign, hour = '', minute = '', second = '0', digits, zone] = TIME.exec(text.trim()) ?? []
    if (!match || Number(minute) > 59 || Number(second) > 59) throw new Misfit('is not a time (13:45:00)')
    if (zone && !zoned) throw new Misfit('has a time zone, which the column would drop')
    const clock =
      [hour, minute, second].map((part) => String(Number(part)).padStart(2, '0')).join(':') +
      fractionOf(digits)
    if (!zoned) return (clock === '00:00:00' ? '' : sign) + clock
    return sign + clock + formatOffset(zone ? checkedOffset(zone) : offsetAt(Date.now() / 1000, timeZone))
  }
  const key = zoned ? same : withoutTrailingZeros
  return {
    parse,
    fit(text) {
      fitPrecision(text, precision)
      const seconds = Number(secondsOfTime(text.replace(/(?<=\d)[+-].*/, '')))
      const fits = duration ? Math.abs(seconds) < 839 * 3600 : seconds >= 0 && seconds <= 86_400
      if (!fits) throw new Misfit('is out of range')
    },
    key,
    show: key,
    compare: (a, b) => compareOrdered(Number(secondsOfTime(a)), Number(secondsOfTime(b))),
  }
}
