import { type Codec, Misfit } from './codec.js'
import { plainDecimal, withoutTrailingZeros } from './decimal.js'

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g
const DEEPEST = 1000

/**
 * JSON in which no number has been rounded: a string or key starts with "s", and a number is "n" and its
 * text as written.
 */
export type ExactJson = null | boolean | string | ExactJson[] | { [key: string]: ExactJson }

export function parseExactJson(text: string): ExactJson {
  try {
    JSON.parse(text)
  } catch {
    throw new Misfit('is not JSON (a JSON string needs its own double quotes)')
  }
  const tagged = text.replace(STRING_OR_NUMBER, (token) =>
    token[0] === '"' ? `"s${token.slice(1)}` : `"n${token}"`,
  )
  return JSON.parse(tagged) as ExactJson
}

/** One spelling for all equal values: keys sorted, numbers plain. */
export function canonicalJson(value: ExactJson, depth = 0): string {
  if (depth > DEEPEST) throw new Misfit(`is nested more than ${DEEPEST} levels deep`)
  if (typeof value === 'string') {
    return value[0] === 's'
      ? JSON.stringify(value.slice(1))
      : withoutTrailingZeros(plainDecimal(value.slice(1)))
  }
  if (value === null || typeof value === 'boolean') return String(value)
  if (Array.isArray(value)) return `[${value.map((item) => canonicalJson(item, depth + 1)).join(', ')}]`
  const members = Object.entries(value)
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([key, member]) => `${canonicalJson(key)}: ${canonicalJson(member, depth + 1)}`)
  return `{${members.join(', ')}}`
}

function isObject(value: ExactJson): value is { [key: string]: ExactJson } {
  return typeof value === 'object' && value !== null && !Array.isArray(value)
}

/** Whether `whole` has every member and element of `part`, as PostgreSQL's `@>` decides. */
export function jsonContains(whole: ExactJson, part: ExactJson, isTop = true): boolean {
  if (isObject(part)) {
    if (!isObject(whole)) return false
    return Object.entries(part).every(
      ([key, member]) => key in whole && jsonContains(whole[key]!, member, false),
    )
  }
  if (Array.isArray(whole) && (isTop || Array.isArray(part))) {
    const wanted = Array.isArray(part) ? part : [part]
    return wanted.every((item) => whole.some((element) => jsonContains(element, item, false)))
  }
  return canonicalJson(whole) === canonicalJson(part)
}

export function jsonCodec(): Codec {
  const key = (text: string): string => {
    try {
      return canonicalJson(parseExactJson(text))
    } catch {
      // MariaDB stores whatever passes its own, looser check.
      return text
    }
  }
  return {
    parse(text) {
      canonicalJson(parseExactJson(text))
      return text
    },
    key,
    show: key,
  }
}
