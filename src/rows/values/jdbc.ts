// What DbUnit, its driver and the server make of a value that does not fit, and how Java prints one.
import type { ColumnType, TypeOf } from '../schema/model.js'
import { commonUnits, plainDecimal } from './codecs/decimal.js'
import { timestampCodec } from './codecs/temporal.js'
import { formatWall } from './time-zone.js'

const CLOCK = String.raw`(\d{1,4}):(\d{1,4}):(\d{1,4})(?:\.(\d{1,9}))?`
const MOMENT = new RegExp(String.raw`^(\d{4})-(\d\d?)-(\d\d?)(?:[ T]${CLOCK})?\s*(Z|[+-]\d\d(?::?\d\d)?)?$`)
const TIME = new RegExp(`^${CLOCK}$`)
const FOUR_CENTURIES = 146_097 * 86_400

/** The whole number of `10 ** -scale` that is nearest to a plain decimal. A half goes away from zero. */
function roundedUnits(plain: string, scale: number): bigint {
  const [units, one] = commonUnits(plain, plainDecimal(`1e${-scale}`))
  return (2n * units + (units < 0 ? -one : one)) / (2n * one)
}

function fittedMoment(text: string, type: TypeOf<'date' | 'time' | 'timestamp'>, timeZone: string): string {
  // In a date column, a short number is more likely a date such as 20240131.
  const isCount = /^-?\d{1,15}$/.test(text) && (type.kind === 'timestamp' || text.length > 9)
  const isClock = type.kind === 'time' && TIME.test(text)
  const written = isCount ? new Date(Number(text)).toISOString() : isClock ? `2000-01-01 ${text}` : text
  const fields = MOMENT.exec(written)
  const [year = 0, month = 0, day = 0, hour = 0, minute = 0, second = 0] = (fields ?? [])
    .slice(1, 7)
    .map((field) => Number(field ?? 0))
  if (!fields || !month || !day) return text
  const [digits = '', zone = ''] = fields.slice(7)
  const precision = type.kind === 'date' ? 0 : type.precision
  const isCut = type.kind === 'date' || type.cutsFraction || type.loose
  const units = roundedUnits(`0.${(isCut ? digits.slice(0, precision) : digits) || 0}`, precision)
  const [carry, rest] = [units / 10n ** BigInt(precision), units % 10n ** BigInt(precision)]
  // Date.UTC rolls over as Java's calendar does, but takes the years up to 99 for 19xx.
  const wall =
    Date.UTC(year + 400, month - 1, day, hour, minute, second + Number(carry)) / 1000 - FOUR_CENTURIES
  const moment = `${formatWall(wall)}.${String(rest).padStart(precision, '0')}${zone}`
  if (type.kind === 'timestamp') return moment
  const local = timestampCodec({ kind: 'timestamp', sql: '', precision, zoned: false }, timeZone).parse(
    moment,
  )
  return local.split(' ')[type.kind === 'date' ? 0 : 1]!
}

/**
 * The value that is stored in Java for a text that does not fit its column. May throw a Misfit.
 * `isWritten`: the server gets its turn too. In Java, an expected value never reaches it.
 */
export function fittedAsJdbc(
  written: string,
  type: ColumnType,
  timeZone: string,
  isWritten: boolean,
): string {
  const text = written.trim()
  const whole = (): string => plainDecimal(text).split('.')[0]!
  switch (type.kind) {
    case 'date':
    case 'time':
    case 'timestamp':
      return fittedMoment(text, type, timeZone)
    case 'boolean':
      return String(Number(whole()) !== 0)
    case 'integer':
      return type.max === '1' ? String(Number(whole()) !== 0) : whole()
    case 'decimal':
      return isWritten && type.scale !== undefined
        ? `${roundedUnits(plainDecimal(text), type.scale)}e${-type.scale}`
        : written
    case 'text':
      return isWritten ? written.replace(new RegExp(`(?<=^.{${type.maxChars ?? 0}}) +$`, 'su'), '') : written
    case 'enum':
      return type.labels.find((label) => isWritten && label.toLowerCase() === text.toLowerCase()) ?? written
    default:
      return written
  }
}

function javaDouble(number: number): string {
  const isPlain = number === 0 || (Math.abs(number) >= 1e-3 && Math.abs(number) < 1e7)
  const text = isPlain ? String(number) : number.toExponential().replace(/e\+?/, 'E')
  return text.replace(/^(-?\d+)(?=E|$)/, '$1.0')
}

/** Java's text for a value that we show as `shown`. */
export function javaText(shown: string, type: ColumnType): string {
  switch (type.kind) {
    case 'timestamp':
      return shown.replace(
        /(:\d\d:\d\d)(\.\d+)?(?:[+-][\d:]+)?$/,
        (_, clock, fraction = '.0') => clock + fraction,
      )
    case 'time':
      return shown.replace(/\.\d+/, '')
    case 'float':
      return Number.isNaN(Number(shown)) ? shown : javaDouble(Number(shown))
    case 'bit':
      return type.length === 1 ? String(shown === '1') : shown
    case 'integer':
      return type.flag ? String(shown !== '0') : shown
    default:
      return shown
  }
}
