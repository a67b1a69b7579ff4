import type { ColumnType } from '../schema/model.js'
import { Misfit } from './codecs/codec.js'
import { formatOffset, formatWall, instantOf, offsetAt } from './time-zone.js'

export interface Clock {
  /** Milliseconds since 1970: the scenario's one instant. */
  now: number
  timeZone: string
}

const RELATIVE = /^\[now\s*((?:[+-]\d{1,10}[yMdhms]\s*)*)(?:(\d\d):(\d\d)(?::(\d\d))?)?\]$/i
const SECONDS: Record<string, number> = {
  d: 86_400,
  h: 3600,
  m: 60,
  s: 1,
  DAY: 86_400,
  HOUR: 3600,
  MIN: 60,
  SEC: 1,
}
const STEPS = { NOW: 0, PLUS_ONE: 1, MINUS_ONE: -1, PLUS_TEN: 10, MINUS_TEN: -10 }
const FINE_STEPS = { ...STEPS, PLUS_30: 30, MINUS_30: -30 }
const RIDER_STEPS: Record<string, Record<string, number>> = {
  DAY: {
    NOW: 0,
    YESTERDAY: -1,
    TOMORROW: 1,
    WEEK_BEFORE: -7,
    WEEK_AFTER: 7,
    MONTH_BEFORE: -30,
    MONTH_AFTER: 30,
    YEAR_BEFORE: -365,
    YEAR_AFTER: 365,
  },
  HOUR: STEPS,
  MIN: FINE_STEPS,
  SEC: FINE_STEPS,
}

export const RIDER_DATE = /\[(?:DAY|HOUR|MIN|SEC),[A-Z_\d]+\]/

export function isRelativeDate(text: string): boolean {
  return RELATIVE.test(text)
}

/** Both are kept, since a wall time that today's clocks skip is still meant for another day. */
interface Position {
  instant: number
  wall: number
}

function atInstant(instant: number, timeZone: string): Position {
  return { instant, wall: instant + offsetAt(instant, timeZone) }
}

function atWall(wall: number, timeZone: string): Position {
  return { instant: instantOf(wall, timeZone), wall }
}

function addMonths(wall: number, months: number): number {
  const date = new Date(wall * 1000)
  const day = date.getUTCDate()
  date.setUTCMonth(date.getUTCMonth() + months)
  if (date.getUTCDate() !== day) date.setUTCDate(0)
  return date.getTime() / 1000
}

/** Years, months and days move the calendar; smaller units are elapsed time. */
function shift({ instant, wall }: Position, amount: number, unit: string, timeZone: string): Position {
  const size = SECONDS[unit]
  if (size === undefined && unit !== 'y' && unit !== 'M')
    throw new Misfit('has a unit that is not y, M, d, h, m or s')
  const moved = size ? wall + amount * size : addMonths(wall, amount * (unit === 'y' ? 12 : 1))
  if (!(moved > -62_135_596_800 && moved < 253_402_300_800)) throw new Misfit('is out of range')
  const isElapsed = amount === 0 || (size && size < 86_400)
  return isElapsed ? atInstant(instant + moved - wall, timeZone) : atWall(moved, timeZone)
}

/** The milliseconds that `[now+1d 10:00]` or `[DAY,YESTERDAY]` stands for, if the text is such a token. */
export function readRelativeDate(text: string, { now, timeZone }: Clock): number | undefined {
  const today = (): Position => atInstant(Math.floor(now / 1000), timeZone)
  const [, prefix = '', name = ''] = /^\[(DAY|HOUR|MIN|SEC),([A-Z_\d]+)\]$/.exec(text) ?? []
  const steps = RIDER_STEPS[prefix]?.[name]
  if (steps !== undefined) return shift(today(), steps, prefix, timeZone).instant * 1000

  const [match, offsets = '', hour, minute, second = 0] = RELATIVE.exec(text) ?? []
  if (!match) return undefined
  let position = today()
  const millis = hour ? 0 : now - position.instant * 1000
  if (hour) {
    if (Number(hour) > 23 || Number(minute) > 59 || Number(second) > 59)
      throw new Misfit('has no valid time of day')
    const midnight = Math.floor(position.wall / 86_400) * 86_400
    position = atWall(midnight + Number(hour) * 3600 + Number(minute) * 60 + Number(second), timeZone)
  }
  for (const [, amount, unit = ''] of offsets.matchAll(/([+-]\d+)(\w)/g)) {
    position = shift(position, Number(amount), unit, timeZone)
  }
  return position.instant * 1000 + millis
}

/** An instant as a user would write it for this type, no finer than the column keeps. */
export function spellInstant(millis: number, type: ColumnType | undefined, timeZone: string): string {
  const instant = Math.floor(millis / 1000)
  const offset = offsetAt(instant, timeZone)
  const wall = formatWall(instant + offset)
  if (type?.kind === 'date') return wall.slice(0, -9)
  if (type?.kind !== 'timestamp' && type?.kind !== 'time') return wall
  const digits = String(millis - instant * 1000)
    .padStart(3, '0')
    .slice(0, type.precision)
  const rest = (digits && `.${digits}`) + (type.zoned ? formatOffset(offset) : '')
  return (type.kind === 'time' ? wall.slice(-8) : wall) + rest
}
