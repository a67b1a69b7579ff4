import type { ColumnType } from '../schema/model.js'
import { type Codec, Misfit } from './codecs/codec.js'
import { commonUnits, plainDecimal } from './codecs/decimal.js'
import { secondsOfMoment, secondsOfTime } from './codecs/temporal.js'
import { containment } from './containment.js'
import { javaText } from './jdbc.js'
import { compilePattern } from './pattern.js'

type MatcherTest = (actual: string) => boolean

/** The column that a matcher is for. */
export interface MatcherSubject {
  type: ColumnType
  codec: Codec
  timeZone: string
  /** The assertion passes if the matcher does not. */
  isNegative: boolean
  /** A pattern may also fit Java's text for the value. */
  dbunit: boolean
  /** The standard text of an operand, which may be a token. */
  operand(text: string): string
  /** Replaces the tokens inside a text. */
  expand(text: string): string
}

const ORDERINGS: Record<string, (order: number) => boolean> = {
  '>': (order) => order > 0,
  '>=': (order) => order >= 0,
  '<': (order) => order < 0,
  '<=': (order) => order <= 0,
}
const COMPARISON = /^\[([<>]=? |!= |[<>]=?(?=-?\d|now)|!=(?=\w))(.+)\]$/s
const NULL_OPERAND = /^\[?null\]?$/i
const OUTER_WILDCARD = /(?<=^\s*(?:\(\?[ims]+\))?\^?)\.\*|(?<!\\)\.\*(?=\$?\s*$)/g
const MILLIS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 }
const SECONDS_OF: Partial<Record<ColumnType['kind'], (key: string) => string>> = {
  date: secondsOfMoment,
  timestamp: secondsOfMoment,
  time: secondsOfTime,
  interval: (key) => key,
}

function pattern(source: string, { codec, type, isNegative, dbunit }: MatcherSubject): MatcherTest {
  // `.*secret.*` means "anywhere". If it stopped at a line break, a negative assertion would miss the row.
  const fits = compilePattern(isNegative ? source.replace(OUTER_WILDCARD, '[^]*') : source)
  return (actual) => {
    const shown = codec.show?.(actual) ?? actual
    if (fits(shown) || (dbunit && fits(javaText(shown, type)))) return true
    if (type.kind === 'decimal') return fits(codec.key(actual))
    return type.kind === 'timestamp' && type.zoned && fits(shown.replace(/[+-][\d:]+$/, ''))
  }
}

/** A bound on whole numbers may have a fraction. */
function boundOf(text: string, subject: MatcherSubject): string {
  const isFraction = subject.type.kind === 'integer' && /^-?\d*\.\d+$/.test(text)
  return isFraction ? plainDecimal(text) : subject.codec.key(subject.operand(text))
}

function comparison(operator: string, operand: string, subject: MatcherSubject): MatcherTest {
  const { key, compare } = subject.codec
  if (operator === '!=' && NULL_OPERAND.test(operand)) return () => true
  if (operator !== '!=' && !compare) throw new Misfit('compares by order, which this type does not have')
  const bound = boundOf(operand, subject)
  const accepts = ORDERINGS[operator]
  if (accepts && compare) return (actual) => accepts(compare(key(actual), bound))
  return (actual) => key(actual) !== bound && compare?.(key(actual), bound) !== 0
}

function tolerance(centre: string, margin: string, subject: MatcherSubject): MatcherTest {
  const { kind } = subject.type
  const secondsOf = SECONDS_OF[kind]
  if (!secondsOf && kind !== 'integer' && kind !== 'decimal' && kind !== 'float') {
    throw new Misfit('has a tolerance, which needs a number or a time')
  }
  const [, amount, unit = ''] = /^(\d*\.?\d+(?:e-?\d+)?)\s*(ms|[smhd])?$/.exec(margin) ?? []
  if (!amount || Boolean(unit) !== Boolean(secondsOf)) {
    throw new Misfit(`needs a tolerance such as ${secondsOf ? '5s (ms, s, m, h or d)' : '0.5'}`)
  }
  const allowed = plainDecimal(unit ? `${Math.round(Number(amount) * MILLIS[unit]! * 1000)}e-6` : amount)
  const measure = secondsOf ?? ((key: string) => key)
  const middle = plainDecimal(measure(boundOf(centre, subject)))
  return (actual) => {
    const size = measure(subject.codec.key(actual))
    if (!/\d$/.test(size)) return false
    const [a, b, most] = commonUnits(plainDecimal(size), middle, allowed)
    return a - b <= most && b - a <= most
  }
}

/** The value in `[!= value]`, as written. */
export function unequalOperand(text: string): string | undefined {
  const [, operator = '', operand = ''] = COMPARISON.exec(text) ?? []
  return operator.startsWith('!=') && !NULL_OPERAND.test(operand.trim()) ? operand.trim() : undefined
}

/** The builder of the built-in matcher that a cell spells, if it spells one. It is never given NULL. */
export function builtInMatcher(text: string): ((subject: MatcherSubject) => MatcherTest) | undefined {
  if (text.startsWith('regex:')) return (subject) => pattern(text.slice('regex:'.length), subject)
  if (!text.startsWith('[') || !text.endsWith(']')) return undefined
  const inside = text.slice(1, -1)
  if (inside === 'any' || inside === 'not null') return () => () => true
  if (inside.startsWith('contains:'))
    return (subject) =>
      containment(subject.expand(inside.slice('contains:'.length)), subject.type, subject.timeZone)
  const [, operator, operand = ''] = COMPARISON.exec(text) ?? []
  if (operator) return (subject) => comparison(operator.trim(), operand.trim(), subject)
  const [centre = '', margin, extra] = inside.split('+-')
  if (
    margin === undefined ||
    extra !== undefined ||
    !/^\s*\.?\d/.test(margin) ||
    !/^(?:-?\.?\d|now|\[)/.test(centre)
  )
    return undefined
  return (subject) => tolerance(centre.trim(), margin.trim(), subject)
}
