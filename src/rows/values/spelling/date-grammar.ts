import { monthNumber } from './months.js'

export interface WrittenDate {
  /** The same for all dates that are spelled alike. */
  layout: string
  year: string
  /** Month and day. Where `isOrdered` is false, the two numbers as they were written. */
  fields: [number, number]
  isOrdered: boolean
  /** The time of day and zone, if any. */
  rest: string
}

const LONGEST = 80
const REST = String.raw`(?:(?:T|,?\s+)(\d.*))?$`
const YEAR = String.raw`(\d{4}|\d\d)`
const NAME = String.raw`(\p{L}{3,10})\.?`
const pattern = (source: string): RegExp => new RegExp(`^${source}${REST}`, 'iu')
const YEAR_FIRST = pattern(String.raw`(\d{4})([-/.年]) ?(\d\d?)(?:\2|月) ?(\d\d?)[.日]?`)
const COMPACT = pattern(String.raw`(\d{4})()(\d\d)(\d\d)`)
const YEAR_LAST = pattern(String.raw`(\d\d?)([-/.]) ?(\d\d?)\2 ?${YEAR}\.?`)
const DAY_NAME = pattern(String.raw`(\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?${NAME},?[-/ ]?${YEAR}`)
const NAME_DAY = pattern(String.raw`${NAME}[-/ ](\d\d?)(?:st|nd|rd|th)?,?[-/ ]${YEAR}`)
const TWELVE_HOURS = /^(\d\d?)(:\d\d(?::\d\d(?:[.,]\d+)?)?)?\s?([ap])\.?\s?m\.?(\s?(?:Z|UTC|[+-][\d:]+))?$/i

/** `2:05 PM` as `14:05`. Undefined for any other spelling. */
export function fromTwelveHours(text: string): string | undefined {
  const [, hour, minutes = ':00', half = '', zone = ''] = TWELVE_HOURS.exec(text.trim()) ?? []
  if (!hour || Number(hour) < 1 || Number(hour) > 12) return undefined
  return `${(Number(hour) % 12) + (half.toLowerCase() === 'p' ? 12 : 0)}${minutes}${zone}`
}

function withName(day = '', name = '', year = '', rest = ''): WrittenDate | undefined {
  const month = monthNumber(name)
  return month ? { layout: 'name', year, fields: [month, Number(day)], isOrdered: true, rest } : undefined
}

export function parseWrittenDate(written: string): WrittenDate | undefined {
  const text = written.trim()
  if (text.length > LONGEST) return undefined
  let match = YEAR_FIRST.exec(text) ?? COMPACT.exec(text)
  if (match) {
    const [, year = '', mark, month, day, rest = ''] = match
    return { layout: `year${mark}`, year, fields: [Number(month), Number(day)], isOrdered: true, rest }
  }
  if ((match = YEAR_LAST.exec(text))) {
    const [, first, mark, second, year = '', rest = ''] = match
    return { layout: `${mark}year`, year, fields: [Number(first), Number(second)], isOrdered: false, rest }
  }
  if ((match = DAY_NAME.exec(text))) return withName(match[1], match[2], match[3], match[4])
  match = NAME_DAY.exec(text)
  return match ? withName(match[2], match[1], match[3], match[4]) : undefined
}
