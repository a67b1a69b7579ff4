import { unlessMisfit } from '../../rows/values/codecs/codec.js'
import { canonicalJson, parseExactJson } from '../../rows/values/codecs/json.js'
import { literal } from './quote.js'

const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.e+-]*|[[\]{}:]/gi
const PUNCTUATION: Record<string, string> = {
  '{': 'JSON_OBJECT(',
  '[': 'JSON_ARRAY(',
  '}': ')',
  ']': ')',
  ':': ',',
}
/** The server reads up to 15 digits without an exponent exactly. */
const HARD_NUMBER = /^-?(?:[\d.]{17}|[\d.]+e)/i
/** At most 65 digits, and 30 of them after the point. */
const DECIMAL = /^-?(?=[\d.]{1,65}$)\d+(?:\.\d{1,30})?$/

/** A double, as the server would make it. A number that this would change stays a decimal. */
function numberOf(token: string, keepsZeros: boolean): string {
  if (/e/i.test(token)) return token
  const shortest = Object.is(Number(token), -0) ? '-0' : String(Number(token))
  const isDouble = keepsZeros
    ? token.replace(/\.0$/, '') === shortest
    : Number.isFinite(Number(token)) && canonicalJson(`n${token}`) === canonicalJson(`n${shortest}`)
  return DECIMAL.test(token) && !(isDouble && token.includes('.')) ? token : `${token}e0`
}

/**
 * MySQL reads a number in JSON text as a double, and not always as the nearest one. SQL's own numbers are exact.
 * `keepsZeros`: the text is the server's own, in which only a decimal prints as 1.50.
 */
export function jsonValue(text: string, keepsZeros: boolean): string {
  const needsSql = (token: string): boolean =>
    HARD_NUMBER.test(token) || (keepsZeros && /^-?\d+\./.test(token))
  // Only valid JSON may become SQL. The server refuses half of a surrogate pair, which a literal would hide.
  const isRewritten =
    text.match(TOKEN)?.some(needsSql) && unlessMisfit(() => [parseExactJson(text)]) && !hasLoneSurrogate(text)
  if (!isRewritten) return `CAST(${literal(text)} AS JSON)`
  const sql = text.replace(TOKEN, (token) =>
    token[0] === '"'
      ? literal(JSON.parse(token) as string)
      : (PUNCTUATION[token] ?? numberOf(token, keepsZeros)),
  )
  return `CAST(${sql} AS JSON)`
}

function hasLoneSurrogate(json: string): boolean {
  return /(?<!\\)(?:\\\\)*\\ud[89a-f]/.test(JSON.stringify(JSON.parse(json)))
}
