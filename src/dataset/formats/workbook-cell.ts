import type { CellObject } from '@e965/xlsx'
import type { Place } from '../../errors.js'
import { malformed } from '../malformed.js'
import { BLANK, type Cell, gridCell } from '../model.js'
import { withLineFeeds } from './lines.js'

const DAY = 86_400_000
/** How DbUnit's exporter marks a number as milliseconds since 1970. */
const EPOCH_FORMAT = '#'.repeat(20)
const LAST_SERIAL = 2_958_466

type Meaning = 'number' | 'date' | 'time' | 'duration'

function meaningOf(format: string): Meaning {
  const codes = format
    .slice(0, 255)
    .replace(/"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general|standard|boolean/gi, '')
  if (/\[[hms]+\]/i.test(codes)) return 'duration'
  if (/[yd]/i.test(codes)) return 'date'
  return /[hs]/i.test(codes) ? 'time' : /m/i.test(codes) ? 'date' : 'number'
}

function durationText(millis: number): string {
  const size = Math.abs(millis)
  const hours = String(Math.floor(size / 3_600_000)).padStart(2, '0')
  return `${millis < 0 ? '-' : ''}${hours}${new Date(size % DAY).toISOString().slice(13, -1).replace('.000', '')}`
}

/** Turns a workbook's cells into ours. Dates are worked out by arithmetic, so no time zone has a say. */
export class WorkbookCells {
  private readonly meanings = new Map<string, Meaning>()

  constructor(private readonly countsFrom1904: boolean) {}

  read({ t: type, v: value, z: format, f: formula }: CellObject, place: () => Place): Cell {
    if (formula && (value === undefined || type === 'z')) {
      const reason =
        'The formula has no saved result. Open the workbook in a spreadsheet program and save it.'
      throw malformed(reason, place())
    }
    if (type === 'e')
      throw malformed('The cell shows an error, such as #DIV/0! or #N/A. Correct it.', place())
    if (value === undefined || type === 'z') return BLANK
    if (typeof value === 'string') return gridCell(withLineFeeds(value))
    const text = typeof value === 'number' ? this.number(value, String(format ?? ''), place) : String(value)
    return { kind: 'typed', text }
  }

  private number(value: number, format: string, place: () => Place): string {
    if (!Number.isFinite(value)) throw malformed('The cell holds no valid number. Correct it.', place())
    if (format === EPOCH_FORMAT && Math.abs(value) < LAST_SERIAL * DAY) return new Date(value).toISOString()
    let meaning = this.meanings.get(format)
    if (!meaning) this.meanings.set(format, (meaning = meaningOf(format)))
    if (meaning !== 'number') return this.temporal(value, meaning, place)
    // Spreadsheets keep 15 digits; the rest is noise of the binary fraction.
    const rounded = Number(value.toPrecision(15))
    // A long number that uses all 15 was cut short when typed, as happens to card numbers.
    const isExact = Number.isSafeInteger(value) && rounded !== value
    if (Math.abs(value) >= 1e15 && !isExact && Number(value.toPrecision(14)) !== value) {
      const reason = `The number ${rounded} has more digits than a spreadsheet keeps. Format the cell as text and type it again.`
      throw malformed(reason, place())
    }
    // A format such as 00000 is how a sheet keeps the zeros of a postal code.
    if (Number.isSafeInteger(value))
      return String(value).padStart(value >= 0 && /^0+$/.test(format) ? format.length : 0, '0')
    const text = String(rounded)
    return text.includes('e')
      ? rounded.toLocaleString('en-US', { useGrouping: false, maximumSignificantDigits: 15 })
      : text
  }

  private temporal(serial: number, meaning: Meaning, place: () => Place): string {
    const millis = Math.round(serial * DAY)
    const isTime = serial >= 0 && millis < DAY && (meaning === 'time' || !this.countsFrom1904)
    if (isTime || (meaning === 'duration' && Math.abs(serial) < LAST_SERIAL)) return durationText(millis)
    // The 1900 calendar counts a 29 February that never was, as day 60.
    const isEarly = !this.countsFrom1904 && serial >= 1 && serial < 61
    if (Math.abs(serial) >= LAST_SERIAL || (isEarly && serial >= 60))
      throw malformed(
        `The cell is formatted as a date, but ${serial} is none. Correct it or its format.`,
        place(),
      )
    const epoch = this.countsFrom1904 ? Date.UTC(1904, 0, 1) : Date.UTC(1899, 11, isEarly ? 31 : 30)
    const [date, time] = new Date(epoch + millis).toISOString().slice(0, -1).split('T') as [string, string]
    return time === '00:00:00.000' ? date : `${date} ${time.replace('.000', '')}`
  }
}
