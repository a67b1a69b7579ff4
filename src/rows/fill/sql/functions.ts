import { COLLECTION_FUNCTIONS } from './collection-functions.js'
import {
  asInstant,
  asJson,
  asList,
  asNumber,
  asSpan,
  asText,
  asTruth,
  compare,
  type SqlValue,
  DAY_MS,
  isTagged,
  type SqlFunction,
  type SqlFunctions,
} from './value.js'
import { TEXT_FUNCTIONS } from './text-functions.js'

function numeric(work: (...numbers: number[]) => number | undefined): SqlFunction {
  return (...args) => {
    const numbers = args.map(asNumber)
    const result = numbers.every((number) => number !== undefined) ? work(...numbers) : undefined
    // Rounded, since the server computes with decimals.
    return result === undefined || !Number.isFinite(result) ? undefined : Number(result.toPrecision(15))
  }
}

function add(a: SqlValue, b: SqlValue, sign: number): SqlValue {
  if (isTagged(a, 'instant') && isTagged(b, 'instant')) return { kind: 'span', millis: a.millis - b.millis }
  if (!isTagged(a, 'instant') && !isTagged(a, 'span')) return numeric((x, y) => x + sign * y)(a, b)
  const millis = typeof b === 'number' ? b * DAY_MS : asSpan(b)?.millis
  return millis === undefined ? undefined : { ...a, millis: a.millis + sign * millis }
}

function startOf(unit: SqlValue, moment: SqlValue): SqlValue {
  const instant = asInstant(moment)
  const kept = ['year', 'month', 'day', 'hour', 'minute', 'second'].indexOf(asText(unit)?.toLowerCase() ?? '')
  if (!instant || kept < 0 || !Number.isFinite(instant.millis)) return undefined
  const start = new Date(instant.millis).toISOString().slice(0, 4 + 3 * kept)
  return { ...instant, millis: Date.parse(start + '0000-01-01T00:00:00Z'.slice(start.length)) }
}

function partOf(unit: SqlValue, moment: SqlValue): SqlValue {
  const millis = (asInstant(moment) ?? asSpan(moment))?.millis
  if (millis === undefined || !Number.isFinite(millis)) return undefined
  const date = new Date(millis)
  const parts = new Map([
    ['epoch', millis / 1000],
    ['year', isTagged(moment, 'span') ? Math.floor(millis / DAY_MS / 365.25) : date.getUTCFullYear()],
    ['month', date.getUTCMonth() + 1],
    ['day', date.getUTCDate()],
    ['dow', date.getUTCDay()],
    ['isodow', date.getUTCDay() || 7],
    ['hour', date.getUTCHours()],
    ['minute', date.getUTCMinutes()],
    ['second', date.getUTCSeconds()],
  ])
  return parts.get(asText(unit)?.toLowerCase() ?? '')
}

const CASTS: [type: RegExp, convert: SqlFunction][] = [
  [/\[\]$/, asList],
  [/^(?:(?:small|big)?int(?:eger)?|(?:un)?signed)$/, numeric(Math.round)],
  [/^(?:numeric|decimal|real|double|float)$/, asNumber],
  [/^money$/, (value) => asNumber(asText(value)?.replace(/[$,]/g, ''))],
  [/^bool/, asTruth],
  [/^date$/, (value) => startOf('day', value)],
  [/^(?:timestamp|datetime)/, asInstant],
  [/^(?:time|interval)/, asSpan],
  [/^jsonb?$/, asJson],
  [/^(?:text|citext|bpchar|(?:var)?char(?:acter)?)$/, asText],
]

function cast(value: SqlValue, type: SqlValue): SqlValue {
  const convert = CASTS.find(([pattern]) => pattern.test(asText(type) ?? ''))?.[1]
  return convert ? convert(value) : value
}

function extreme(sign: number): SqlFunction {
  return (...args) =>
    args.reduce((best, arg) => {
      const order = compare(arg, best)
      return order === undefined ? undefined : order * sign > 0 ? arg : best
    })
}

const SCALAR_FUNCTIONS: SqlFunctions = {
  not: (value) => (asTruth(value) === undefined ? undefined : !asTruth(value)),
  'cast convert': cast,
  '+': (a, b) => add(a, b, 1),
  '-': (a, b) => add(a, b, -1),
  '*': numeric((a, b) => a * b),
  // Servers disagree on the quotient of two integers.
  '/': numeric((a, b) => (Number.isInteger(a) && Number.isInteger(b) && a % b ? undefined : a / b)),
  '% mod': numeric((a, b) => a % b),
  div: numeric((a, b) => Math.trunc(a / b)),
  '&': numeric((a, b) => a & b),
  'pow power': numeric(Math.pow),
  abs: numeric(Math.abs),
  sign: numeric(Math.sign),
  floor: numeric(Math.floor),
  'ceil ceiling': numeric(Math.ceil),
  round: numeric((value, places = 0) => Math.round(value * 10 ** places) / 10 ** places),
  'trunc truncate': numeric((value, places = 0) => Math.trunc(value * 10 ** places) / 10 ** places),
  greatest: extreme(1),
  least: extreme(-1),
  timezone: (_, moment) => moment,
  date_trunc: startOf,
  'extract date_part': partOf,
  year: (moment) => partOf('year', moment),
  month: (moment) => partOf('month', moment),
  dayofmonth: (moment) => partOf('day', moment),
  unix_timestamp: (moment) => partOf('epoch', moment),
  to_days: (moment) => numeric((seconds) => Math.floor(seconds / 86_400) + 719_528)(partOf('epoch', moment)),
}

/** The functions whose result is NULL if an argument is. Any other has an unknown result. */
export const FUNCTIONS: ReadonlyMap<string, SqlFunction> = new Map(
  Object.entries({ ...SCALAR_FUNCTIONS, ...TEXT_FUNCTIONS, ...COLLECTION_FUNCTIONS }).flatMap(
    ([names, work]) => names.split(' ').map((name) => [name, work] as const),
  ),
)
