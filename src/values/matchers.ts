import type { ColumnType } from '../schema/model.js'
import { leavesOf, parseArrayLiteral, parseElements } from './codecs/array.js'
import { type Codec, Misfit } from './codecs/codec.js'
import { commonUnits, plainDecimal } from './codecs/decimal.js'
import { codecFor } from './codecs/index.js'
import { type ExactJson, jsonContains, parseExactJson } from './codecs/json.js'
import { secondsOfMoment, secondsOfTime } from './codecs/temporal.js'

type Test = (actual: string) => boolean

/** The column that a matcher is for. */
export interface Subject {
  type: ColumnType
  codec: Codec
  timeZone: string
  /** The standard text of an operand, which may be a token. */
  operand(text: string): string
}

const ORDERINGS: Record<string, (order: number) => boolean> = {
  '>': (order) => order > 0,
  '>=': (order) => order >= 0,
  '<': (order) => order < 0,
  '<=': (order) => order <= 0,
}
const MILLIS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 }
const SECONDS_OF: Partial<Record<ColumnType['kind'], (key: string) => string>> = {
  date: secondsOfMoment,
  timestamp: secondsOfMoment,
  time: secondsOfTime,
  interval: (key) => key,
}

function compilePattern(written: string): RegExp {
  const [, flags = '', rest = ''] = /^(?:\(\?([ims]+)\))?(.*)$/s.exec(written.trim()) ?? []
  const source = rest.replace(/\\Q(.*?)(?:\\E|$)/gs, (_, plain: string) =>
    plain.replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&'),
  )
  // Java allows `\-` and a lone `]`, which only the mode without "u" takes. That mode misreads these escapes.
  const modes = /\\[pPAZzhHR]/.test(source) ? ['u'] : ['u', '']
  let fault: unknown
  for (const mode of modes) {
    try {
      // On its own first: `a)(b` would be valid once wrapped.
      new RegExp(source, mode)
      return new RegExp(`(?:${source})(?![^])`, `${flags}${mode}y`)
    } catch (error) {
      fault = error
    }
  }
  throw new Misfit(`is not a valid pattern: ${(fault as Error).message.replace(/^.*: /s, '')}`)
}

function pattern(source: string, { codec, type }: Subject): Test {
  const expression = compilePattern(source)
  const fits = (text: string): boolean => {
    expression.lastIndex = 0
    return expression.test(text)
  }
  return (actual) => {
    const shown = codec.show?.(actual) ?? actual
    if (fits(shown)) return true
    if (type.kind === 'decimal') return fits(codec.key(actual))
    return type.kind === 'timestamp' && type.zoned && fits(shown.replace(/[+-][\d:]+$/, ''))
  }
}

/** A bound on whole numbers may have a fraction. */
function boundOf(text: string, subject: Subject): string {
  const isFraction = subject.type.kind === 'integer' && /^-?\d*\.\d+$/.test(text)
  return isFraction ? plainDecimal(text) : subject.codec.key(subject.operand(text))
}

function comparison(operator: string, operand: string, subject: Subject): Test {
  const { key, compare } = subject.codec
  if (operator === '!=' && /^\[?null\]?$/i.test(operand)) return () => true
  if (operator !== '!=' && !compare) throw new Misfit('compares by order, which this type does not have')
  const bound = boundOf(operand, subject)
  if (!compare) return (actual) => key(actual) !== bound
  const accepts = ORDERINGS[operator] ?? ((order) => order !== 0)
  return (actual) => accepts(compare(key(actual), bound))
}

function tolerance(centre: string, margin: string, subject: Subject): Test {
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

function jsonPart(part: string): ExactJson | undefined {
  try {
    return parseExactJson(part)
  } catch (error) {
    if (/^\s*[[{]/.test(part)) throw error
    return undefined
  }
}

function containment(part: string, { type, codec, timeZone }: Subject): Test {
  if (!part) throw new Misfit('names nothing to look for')
  const json = type.kind === 'json' ? jsonPart(part) : undefined
  if (json !== undefined) return (actual) => jsonContains(parseExactJson(actual), json)
  if (type.kind === 'set') {
    const members = codec.parse(part).split(',')
    return (actual) => members.every((member) => actual.split(',').includes(member))
  }
  if (type.kind !== 'array') return (actual) => (codec.show?.(actual) ?? actual).includes(part)
  const element = codecFor(type.element, timeZone)
  const written = /^[[{]/.test(part) ? leavesOf(parseElements(part, type.element.kind === 'json')) : [part]
  const wanted = written.map((item) => item && element.key(element.parse(item)))
  return (actual) => {
    const present = leavesOf(parseArrayLiteral(actual)).map((item) => item && element.key(item))
    return wanted.every((item) => present.includes(item))
  }
}

/** The builder of the built-in matcher that a cell spells, if it spells one. It is never given NULL. */
export function builtInMatcher(text: string): ((subject: Subject) => Test) | undefined {
  if (text.startsWith('regex:')) return (subject) => pattern(text.slice('regex:'.length), subject)
  if (!text.startsWith('[') || !text.endsWith(']')) return undefined
  const inside = text.slice(1, -1)
  if (inside === 'any' || inside === 'not null') return () => () => true
  if (inside.startsWith('contains:'))
    return (subject) => containment(inside.slice('contains:'.length), subject)
  const [, operator, operand = ''] = /^([<>]=? |!= |[<>]=?(?=-?\d|now)|!=(?=\w))(.+)$/s.exec(inside) ?? []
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
