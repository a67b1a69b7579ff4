/** The ways in which applications store a time in a database that has no type for it. */
export const TIME_FORMS = [
  'text',
  'text-ms',
  'text-offset',
  'iso',
  'iso-offset',
  'seconds',
  'milliseconds',
  'julian',
] as const

/**
 * - `text`: 2024-01-31 13:45:00
 * - `text-ms`: 2024-01-31 13:45:00.000
 * - `text-offset`: 2024-01-31 13:45:00.000 +00:00
 * - `iso`: 2024-01-31T13:45:00.000Z
 * - `iso-offset`: 2024-01-31T13:45:00.000+00:00
 * - `seconds`, `milliseconds`: a number, counted from 1970
 * - `julian`: a number of days, as SQLite's `julianday()` gives
 */
export type TimeForm = (typeof TIME_FORMS)[number]

/** What stands between the day and the time, and after the milliseconds. */
const TEXTS: Partial<Record<TimeForm, [separator: string, zone: string]>> = {
  'text-ms': [' ', ''],
  'text-offset': [' ', ' +00:00'],
  iso: ['T', 'Z'],
  'iso-offset': ['T', '+00:00'],
}

/** A unit's length, and how long before 1970 its count starts, in milliseconds. */
const COUNTS: Partial<Record<TimeForm, [unit: number, start: number]>> = {
  seconds: [1000, 0],
  milliseconds: [1, 0],
  julian: [86_400_000, 210_866_760_000_000],
}

/** Numbers from here on are milliseconds. As seconds they would lie after the year 5000. */
const FEWEST_MILLISECONDS = 1e11
/** The years 1 to 9999. As seconds they would lie in the first weeks of 1970. */
const JULIAN_DAYS = { first: 1_721_425.5, last: 5_373_484.5 }

export function isCounted(form: TimeForm | undefined): boolean {
  return form !== undefined && form in COUNTS
}

/** From a standard text in UTC, as `2024-01-31 13:45:00.5+00`, to the text of what the application stores. */
export function storedTime(standard: string, form: TimeForm): string {
  const [, day, clock, fraction = ''] = /^(\S+) ([\d:]+)(?:\.(\d+))?\+00$/.exec(standard) ?? []
  if (!day) return standard
  const time = `${clock}.${fraction.padEnd(3, '0')}`
  const [text, count] = [TEXTS[form], COUNTS[form]]
  if (count) return String((Date.parse(`${day}T${time}Z`) + count[1]) / count[0])
  return text ? `${day}${text[0]}${time}${text[1]}` : standard.slice(0, -3)
}

function formOfNumber(number: number): TimeForm {
  if (number >= JULIAN_DAYS.first && number <= JULIAN_DAYS.last) return 'julian'
  return Math.abs(number) >= FEWEST_MILLISECONDS ? 'milliseconds' : 'seconds'
}

/** The form that a stored value has, if it has one. */
export function formOfTime(stored: string): TimeForm | undefined {
  if (/^-?\d+(?:\.\d+)?$/.test(stored)) return formOfNumber(Number(stored))
  const [, separator, fraction = '', zone] = /^\d{4}-\d\d-\d\d([ T])[\d:]{8}(\.\d+)?(.*)$/.exec(stored) ?? []
  const fitting = TIME_FORMS.find((form) => TEXTS[form]?.join() === `${separator},${zone}`)
  if (fitting === 'text-ms' && fraction.length !== 4) return 'text'
  return fraction.length === 4 ? fitting : undefined
}

/** The instant that a stored number stands for, as ISO text. Its size tells the unit if the form does not. */
export function instantOfNumber(number: number, form: TimeForm | undefined): string | undefined {
  const [unit, start] = (form && COUNTS[form]) ?? COUNTS[formOfNumber(number)]!
  const date = new Date(Math.round(number * unit) - start)
  return Number.isNaN(date.getTime()) ? undefined : date.toISOString()
}
