/** The ways in which applications store a time in a database that has no type for it. */
export const TIME_FORMS = ['text', 'text-ms', 'iso', 'iso-offset', 'seconds', 'milliseconds'] as const

/**
 * - `text`: 2024-01-31 13:45:00
 * - `text-ms`: 2024-01-31 13:45:00.000
 * - `iso`: 2024-01-31T13:45:00.000Z
 * - `iso-offset`: 2024-01-31T13:45:00.000+00:00
 * - `seconds`, `milliseconds`: a number, counted from 1970
 */
export type TimeForm = (typeof TIME_FORMS)[number]

/** Numbers from here on are milliseconds. As seconds they would lie after the year 5000. */
const FEWEST_MILLISECONDS = 1e11

/** From a standard text in UTC, as `2024-01-31 13:45:00.5+00`, to the text of what the application stores. */
export function storedTime(standard: string, form: TimeForm): string {
  const [, day, clock, fraction = ''] = /^(\S+) ([\d:]+)(?:\.(\d+))?\+00$/.exec(standard) ?? []
  if (!day) return standard
  const time = `${clock}.${fraction.padEnd(3, '0')}`
  switch (form) {
    case 'text':
      return standard.slice(0, -3)
    case 'text-ms':
      return `${day} ${time}`
    case 'iso':
      return `${day}T${time}Z`
    case 'iso-offset':
      return `${day}T${time}+00:00`
    default:
      return String(Date.parse(`${day}T${time}Z`) / (form === 'seconds' ? 1000 : 1))
  }
}

/** The instant that a stored number stands for, as ISO text. Its size tells the unit if the form does not. */
export function instantOfNumber(number: number, form: TimeForm | undefined): string | undefined {
  const isMilliseconds =
    form === 'milliseconds' || (form !== 'seconds' && Math.abs(number) >= FEWEST_MILLISECONDS)
  const date = new Date(Math.round(isMilliseconds ? number : number * 1000))
  return Number.isNaN(date.getTime()) ? undefined : date.toISOString()
}
