import { matches } from '../regex/match.js'
import { parseRegex } from '../regex/parse.js'
import { asText, type SqlValue, type SqlFunction, type SqlFunctions } from './value.js'
import type { CaseRule } from './operators.js'

/** `lower` and `upper` also give the bounds of a range. */
const RANGE = /^(?:empty|[[(].*,.*[\])])$/

function textual(work: (...texts: string[]) => SqlValue): SqlFunction {
  return (...args) => {
    const texts = args.map(asText)
    return texts.length && texts.every((text) => text !== undefined) ? work(...texts) : undefined
  }
}

function escaped(text: string): string {
  return text.replace(/[^\p{L}\p{N}]/gu, '\\$&')
}

/** Makes a regular expression of a pattern with `%` and `_`. `other` spells the remaining characters. */
function fromWildcards(pattern: string, escape: string, other: (character: string) => string): string {
  let regex = ''
  for (let at = 0; at < pattern.length; at++) {
    const character = pattern[at]!
    if (character === escape) regex += escaped(pattern[++at] ?? '')
    else regex += character === '%' ? '.*' : character === '_' ? '.' : other(character)
  }
  return `^(?:${regex})$`
}

function testRegex(text: string, source: string, caseRule: CaseRule): boolean | undefined {
  const regex = parseRegex(source)
  if (!regex) return undefined
  const isMatch = matches(regex, text, caseRule === 'ignored')
  return caseRule === 'collation' && isMatch !== matches(regex, text, true) ? undefined : isMatch
}

function trimmed(text: string, characters: string, ends: 'start' | 'end' | 'both'): string {
  let [start, end] = [0, text.length]
  while (ends !== 'end' && start < end && characters.includes(text[start]!)) start++
  while (ends !== 'start' && start < end && characters.includes(text[end - 1]!)) end--
  return text.slice(start, end)
}

function substring(text: string, from: string, length = 'Infinity'): SqlValue {
  const start = Number(from) - 1
  return start >= 0 ? text.slice(start, start + Number(length)) : undefined
}

export const TEXT_FUNCTIONS: SqlFunctions = {
  'length char_length character_length': (value) =>
    Buffer.isBuffer(value) ? value.length : textual((text) => [...text].length)(value),
  octet_length: (value) =>
    Buffer.isBuffer(value) ? value.length : textual((text) => Buffer.byteLength(text))(value),
  'lower lcase': textual((text) => (RANGE.test(text) ? undefined : text.toLowerCase())),
  'upper ucase': textual((text) => (RANGE.test(text) ? undefined : text.toUpperCase())),
  // With two arguments, servers disagree on which of them is the text.
  trim: textual((text, other) => (other === undefined ? trimmed(text, ' ', 'both') : undefined)),
  btrim: textual((text, characters = ' ') => trimmed(text, characters, 'both')),
  ltrim: textual((text, characters = ' ') => trimmed(text, characters, 'start')),
  rtrim: textual((text, characters = ' ') => trimmed(text, characters, 'end')),
  '|| concat': textual((...texts) => texts.join('')),
  left: textual((text, length) => text.slice(0, Number(length))),
  right: textual((text, length) => (Number(length) ? text.slice(-Number(length)) : '')),
  'substr substring': textual(substring),
  replace: textual((text, part, by = '') => text.split(part).join(by)),
  'strpos instr': textual((text, part) => text.indexOf(part) + 1),
  locate: textual((part, text = '') => text.indexOf(part) + 1),
  starts_with: textual((text, start) => text.startsWith(start)),
  matches: textual((text, source, caseRule) => testRegex(text, source, caseRule as CaseRule)),
  regexp_like: textual((text, source, flags = '') =>
    testRegex(text, source, flags.includes('c') ? 'exact' : flags.includes('i') ? 'ignored' : 'collation'),
  ),
  like_to_regex: textual((pattern, escape = '\\') => fromWildcards(pattern, escape, escaped)),
  'similar_to_escape similar_escape': textual((pattern, escape = '\\') =>
    fromWildcards(pattern, escape, (character) => character.replace(/[.$]/, '\\$&')),
  ),
  glob_to_regex: textual((pattern) => {
    const regex = pattern.replace(/\[[^\]]+\]|[^]/g, (part) =>
      part === '*' ? '.*' : part === '?' ? '.' : part[1] ? part : escaped(part),
    )
    return `^${regex}$`
  }),
}
