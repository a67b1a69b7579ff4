import { Misfit } from './codecs/codec.js'

// A "wall" time is what a zone's clocks show, counted in seconds as if that zone were UTC.

const DAY = 86_400
const formats = new Map<string, Intl.DateTimeFormat>()

function formatFor(timeZone: string): Intl.DateTimeFormat {
  let format = formats.get(timeZone)
  if (!format) {
    format = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' })
    formats.set(timeZone, format)
  }
  return format
}

/** A zone by name. Offsets are refused, since PostgreSQL reads their sign the other way round. */
export function isTimeZone(name: string): boolean {
  try {
    return name === 'UTC' || (/^[a-z]/i.test(name) && Boolean(formatFor(name)))
  } catch {
    return false
  }
}

/** Seconds east of UTC, from `Z`, `+01`, `-0330` or `+00:53:28`. */
export function parseOffset(text: string): number {
  const [, sign, hours = 0, minutes = 0, seconds = 0] = /([+-])(\d\d?):?(\d\d)?:?(\d\d)?$/.exec(text) ?? []
  return (sign === '-' ? -1 : 1) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds))
}

export function formatOffset(offset: number): string {
  const clock = new Date(Math.abs(offset) * 1000).toISOString().slice(11, 19)
  return (offset < 0 ? '-' : '+') + clock.replace(/(?::00)+$/, '')
}

export function offsetAt(instant: number, timeZone: string): number {
  return timeZone === 'UTC' ? 0 : parseOffset(formatFor(timeZone).format(instant * 1000))
}

/** As PostgreSQL does: a skipped time takes the offset before the change, a repeated one the offset after. */
export function instantOf(wall: number, timeZone: string): number {
  const before = offsetAt(wall - DAY, timeZone)
  const after = offsetAt(wall + DAY, timeZone)
  return before === after || offsetAt(wall - after, timeZone) === after ? wall - after : wall - before
}

/** `yyyy-MM-dd HH:mm:ss`, for the years 0 to 99999. */
export function formatWall(wall: number): string {
  const iso = new Date(wall * 1000).toISOString()
  if (iso[0] === '-' || iso.startsWith('+1')) throw new Misfit('is out of range')
  return iso.slice(0, -5).replace('T', ' ').replace(/^\+0*/, '')
}
