import { resembles } from './resembles.js'

/** Plain text that was probably meant as a matcher or a token. */
export interface NearMiss {
  /** Worded to follow the text, as a Misfit is. */
  reason: string
  /** False where people also store such text, so that it earns only a warning. */
  isEvident: boolean
}

/** The names under the options `tokens` and `matchers`. */
export interface CustomNames {
  tokens: object
  matchers: object
}

export const MISSPELT = 'looks like a matcher, but is none; check its spelling, or write [text:…] for text'
const MISSPELT_TOKEN = 'looks like a token, but is none; check its spelling, or write [text:…] for text'
const NOT_INLINE =
  'holds a token or matcher that does not work inside other text; use regex:…, or [text:…] for text'
const PLACEHOLDER =
  "looks like an Outline's placeholder that no Examples column fills; write [text:…] for text"

/** Ours in another case or spacing, which no seed means as text either. */
const RESPELT_MATCHER =
  /^\[\s*(?:any|empty|(?:not[\s_-]*)?nul+|(?:contains|regex)\s*:.*|(?:<>|==?)\s.*)\s*\]$/is

// The patterns below see a name in lower case, without spaces, hyphens and underscores.
const BARE_MATCHER =
  /^(?:(?:is)?(?:not?|non|!)?(?:null|empty|blank)|any(?:thing|value|text|string|number|date|uuid)?)$/
const BARE_TOKEN = /^(?:default|uuid|row|now(?:\(\))?|unixtimestamp|currenttimestamp)$/
const MATCHER_WITH_ARGUMENT =
  /^(?:(?:doesnot|not|!)?(?:contains?|includes?|i?like|regexp?|matches|starts?with|ends?with|equals?)|not|between|oneof|[gl]te?|js)$/
const TOKEN_WITH_ARGUMENT = /^(?:var|variable|capture|text|uuid)$/

type NearMissRule = [pattern: RegExp, reason: string, isEvident: boolean]

/** A longer cell is nobody's matcher, and some of the patterns for whole cells would be slow on it. */
const LONGEST_MATCHER = 500

const INSIDE_TEXT: NearMissRule[] = [
  [/\[\s*var\s*:[^\]]{1,200}\]/i, MISSPELT_TOKEN, true],
  [/\[(?:any|not null|now(?:[+-]\d\w{1,10})?|(?:capture|contains):[^\]]{1,200})\]/, NOT_INLINE, true],
  [/\[(?:uuid|row|today|yesterday|tomorrow)\]/i, MISSPELT_TOKEN, false],
]

const WHOLE_CELLS: NearMissRule[] = [
  [RESPELT_MATCHER, MISSPELT, true],
  [/^\[(?=.*\w)\s*(?:[<>=]{1,2}|[≠≤≥]|!=)\s*(?![\s<>=]).*[^<>=]\]$|^\[\s*[<>=≠≤≥]\s*\w\]$/s, MISSPELT, true],
  [/^\[\s*(?:-?\.?\d|now).{0,60}(?:±|\+\s*\/?\s*-).*\]$/is, MISSPELT, true],
  [/^\[\s*(?:not )?(?:i?like .*%.*|between \S*\d\S* and \S+)\]$/is, MISSPELT, true],
  [/^\[\s*(?:now\s*[+-]\s*\d.*|(?:day|hour|min|sec),\s*[a-z]\w*|ref\s*:[^=]+=.*)\]$/is, MISSPELT_TOKEN, true],
  [/^\[(?:not null|(?:contains|regex|var|capture):[^\]]*)$/s, 'lacks its closing bracket', true],
  [/^reg(?:exp?|x)\s*:(?:\S|.*[*+\\^$[])|^(?:js|javascript)\s*:\s*\(.*\bvalue\b/is, MISSPELT, true],
  [/^regexp?\s*:|^(?:contains|like):\S|^not null$/i, MISSPELT, false],
  [/^\[[a-z]\w{0,40}:[^\s/].*\]$/s, MISSPELT, false],
  [/^\[(?:contains|matches|starts with|ends with|var|capture) .*\]$/is, MISSPELT, false],
]

/** Tests of escaping look for these, so they are no placeholders. */
const HTML_TAG = /^(?:[abipsu]|br|hr|h\d|em|strong|div|span|script|style|img|svg|iframe|html|body|ul|li)$/i

export function isHtmlTag(name: string): boolean {
  return HTML_TAG.test(name)
}

export function isRespeltMatcher(text: string): boolean {
  return RESPELT_MATCHER.test(text)
}

function misspeltName(text: string, { tokens, matchers }: CustomNames): NearMiss | undefined {
  const [, written, argument] = /^\[([^:\]]{1,40})(:.*)?\]$/s.exec(text) ?? []
  if (written === undefined) return undefined
  const name = written.toLowerCase().replace(/[\s_-]/g, '')
  const isTypoOf = (names: string[]): boolean => names.some((known) => resembles(name, known))
  const isMatcher = argument
    ? MATCHER_WITH_ARGUMENT.test(name) || isTypoOf(['contains', 'regex'])
    : BARE_MATCHER.test(name) || isTypoOf(['notnull', 'empty'])
  if (isMatcher || isTypoOf(Object.keys(matchers))) return { reason: MISSPELT, isEvident: true }
  const isToken = argument
    ? TOKEN_WITH_ARGUMENT.test(name) || isTypoOf(['capture', 'var'])
    : BARE_TOKEN.test(name) || isTypoOf(['default'])
  if (isToken) return { reason: MISSPELT_TOKEN, isEvident: true }
  // With a token "email", [EMAIL] may still be what an application writes over a removed address.
  return isTypoOf(Object.keys(tokens)) ? { reason: MISSPELT_TOKEN, isEvident: false } : undefined
}

/**
 * Text that matches no row makes a negative assertion pass, so there it must be what its author meant.
 * `text` is a cell that is no token, with its working inline tokens taken out.
 */
export function nearMissIn(text: string, custom: CustomNames): NearMiss | undefined {
  const named = misspeltName(text, custom)
  if (named) return named
  const rules = text.length > LONGEST_MATCHER ? INSIDE_TEXT : [...WHOLE_CELLS, ...INSIDE_TEXT]
  const fitting = rules.filter(([pattern]) => pattern.test(text))
  const [, reason, isEvident = false] = fitting.find(([, , evident]) => evident) ?? fitting[0] ?? []
  if (reason) return { reason, isEvident }
  const [, name] = /^<([\p{L}_][\p{L}\d _-]{0,60})>$/u.exec(text) ?? []
  return name && !isHtmlTag(name) ? { reason: PLACEHOLDER, isEvident: false } : undefined
}

/** A real matcher that looks for something other than its author probably meant. */
export function misleadingMatcher(text: string, seeksText: boolean): NearMiss | undefined {
  const [, part] = /^\[contains:(.*)\]$/s.exec(text) ?? []
  if (part !== undefined && seeksText) {
    if (/^ \S/.test(part))
      return { reason: 'looks for the space after its colon too; remove it, or use regex:…', isEvident: true }
    if (/^(["']).+\1$|^%.+%$/s.test(part))
      return { reason: 'looks for its first and last character too', isEvident: false }
  }
  if (/^\[!= ?(["']).+\1\]$/s.test(text)) return { reason: 'compares with its quotes too', isEvident: false }
  const source = /^regex:(.*)$/s.exec(text)?.[1]?.trim()
  if (source === undefined) return undefined
  if (/^\/.+\/[gimsu]{0,3}$/s.test(source))
    return {
      reason: 'looks for its slashes too; a pattern is written without them',
      isEvident: /^\/\^|\$\/[a-z]*$/.test(source),
    }
  return /^\^[\w -]+$|^[\w -]+\$$/.test(source)
    ? { reason: 'has to match the whole value; add .* for the rest', isEvident: false }
    : undefined
}
