import type { Column } from '../../../rows/schema/model.js'
import { offsetAt, parseOffset } from '../../../rows/values/time-zone.js'
import { realNow } from '../../../timers.js'
import type { StepContext } from '../../context.js'

// Which values would be different in another run: those that came from a clock or from a random source.

/** In seconds since 1970. */
export interface FailureClock {
  /** What `[now]` stands for. */
  scenario: number
  /** The real time of the failure. */
  present: number
  timeZone: string
}

export function clockOf({ now, settings }: StepContext): FailureClock {
  return { scenario: now / 1000, present: realNow() / 1000, timeZone: settings.timeZone }
}

export const NOT_NULL = '[not null]'
export const UUID = /[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}/gi
export const MOMENT = /(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d:\d\d)(?:\.\d+)?(Z|[+-]\d\d(?::?\d\d)?)?/g

const [MINUTE, QUARTER_HOUR, DAY] = [60, 900, 86_400]
/** For columns that round to whole seconds, and clocks that disagree a little. */
const SLACK = 2

/** People write UUIDs such as 00000000-0000-0000-0000-000000000001, which use few different digits. */
export function isRandomUuid(text: string): boolean {
  return new Set(text.replace(/^\\x|-/g, '').toLowerCase()).size > 6
}

/** As a cuid, a token or a hash is: unlike words, it falls into very short runs of letters and digits. */
function isRandomText(text: string): boolean {
  const isId = /^[\w-]{20,128}$/.test(text) && text.split(/[_-]/).length <= 4
  const isHash = /^[\w$:.,=+/-]{40,300}$/.test(text) && /[a-z\d]{16}/i.test(text) && !text.includes('://')
  if (!isId && !isHash) return false
  const runs = text.match(/[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+/g) ?? []
  return text.length < runs.length * (/\d/.test(text) ? 3.5 : 2.5)
}

/** Whether the whole value is random text, or a random UUID as text or as 16 bytes. */
export function holdsRandomId({ type }: Column, value: string): boolean {
  const isUuid =
    type.kind === 'binary'
      ? type.maxBytes === 16 && value.length === 34
      : value.length === 36 && value.search(UUID) === 0
  return isUuid ? isRandomUuid(value) : type.kind === 'text' && isRandomText(value)
}

/** Whether a time is a whole number of periods away from some moment of the scenario. */
function isInStep(seconds: number, period: number, { scenario, present }: FailureClock): boolean {
  const start = Math.abs(present - scenario) < QUARTER_HOUR ? Math.min(scenario, present) : present
  const sinceStart = (((seconds - start + SLACK) % period) + period) % period
  return sinceStart <= Math.max(present - start, 0) + 2 * SLACK
}

/** Near the present, or some days or hours from it, as an expiry date is. Zones shift that by quarters of an hour. */
function isFromClock(seconds: number, clock: FailureClock): boolean {
  const distance = Math.abs(seconds - clock.present)
  // A round time in another year was written by hand, even if the scenario happens to run at one too.
  const isHandWritten = distance > 400 * DAY && seconds % MINUTE === 0
  return distance < 2 * DAY || (!isHandWritten && isInStep(seconds, QUARTER_HOUR, clock))
}

/** Seconds since 1970 of the first timestamp in a text. NaN if it has none. */
function instantIn(text: string, timeZone: string): number {
  const [, day, time, zone] = new RegExp(MOMENT.source).exec(text) ?? []
  const wall = Date.parse(`${day}T${time}Z`) / 1000
  if (Number.isNaN(wall)) return NaN
  return wall - (zone ? parseOffset(zone) : offsetAt(wall, timeZone))
}

export function isGeneratedMoment(text: string, clock: FailureClock): boolean {
  return isFromClock(instantIn(text, clock.timeZone), clock)
}

/** Seconds or milliseconds since 1970, near the present. */
export function isEpoch(text: string, { present }: FailureClock): boolean {
  return [1, 1000].some((unit) => Math.abs(Number(text) / unit - present) < 2 * DAY)
}

/**
 * A matcher for a time that a clock gave. `value` is the codec's key. `isNew`: it was written since the mark.
 * An older one may date from an earlier scenario, whose rows were reused.
 */
export function timeMatcher(
  column: Column,
  value: string,
  isNew: boolean,
  clock: FailureClock,
): string | undefined {
  switch (column.type.kind) {
    case 'timestamp': {
      const instant = instantIn(value, clock.timeZone)
      if (!isFromClock(instant, clock)) return undefined
      return isNew && Math.abs(instant - clock.scenario) < MINUTE / 2 ? '[now +- 1m]' : NOT_NULL
    }
    case 'date': {
      const noon = Date.parse(`${value}T12:00:00Z`) / 1000
      return Math.abs(noon - clock.present) < 2 * DAY ? NOT_NULL : undefined
    }
    case 'time': {
      const seconds = Date.parse(`1970-01-01T${value.slice(0, 8)}Z`) / 1000
      return seconds % QUARTER_HOUR !== 0 && isInStep(seconds, QUARTER_HOUR, clock) ? NOT_NULL : undefined
    }
    case 'integer':
    case 'decimal':
    case 'float':
      return isEpoch(value, clock) ? NOT_NULL : undefined
    default:
      return undefined
  }
}
