import { isUtf8 } from 'node:buffer'
import type { Settings } from '../../../config/settings.js'
import { redact } from '../../../redact.js'
import type { Column } from '../../../rows/schema/model.js'
import { holdsBytes } from '../../../rows/values/codecs/bytes.js'
import { codecFor } from '../../../rows/values/codecs/index.js'
import { cellWriter } from '../../export/writers/cells.js'
import {
  type FailureClock,
  holdsRandomId,
  isEpoch,
  isGeneratedMoment,
  isRandomUuid,
  MOMENT,
  NOT_NULL,
  timeMatcher,
  UUID,
} from './generated.js'
import type { SuggestedCell } from './model.js'

/** A longer value is not written out. */
const LONGEST_VALUE = 1000
/** Characters that do not survive a terminal, a clipboard or Gherkin. A line feed has an escape. */
const UNPRINTABLE = /(?![\n\u200c\u200d])[\p{C}\p{Zl}\p{Zp}]/u
const GHERKIN = { isSheet: true, misread: /^\s|\s$|^null$/i, lost: UNPRINTABLE }
const VARYING = new RegExp(`${UUID.source}|${MOMENT.source}|\\b1\\d{9}(?:\\d{3})?\\b`, 'gi')

function varies(part: string, clock: FailureClock): boolean {
  if (part.search(UUID) === 0) return isRandomUuid(part)
  return isEpoch(part, clock) || isGeneratedMoment(part, clock)
}

function escapePattern(text: string): string {
  // A pattern is trimmed, so its outer spaces need escapes as well.
  return text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&').replace(/^\s|\s$|(?! )[\p{C}\p{Z}]/gu, (character) => {
    const named = { '\t': '\\t', '\r': '\\r', '\n': '\\n' }[character]
    return named ?? `\\u{${character.codePointAt(0)!.toString(16)}}`
  })
}

/** A pattern for a text, with a wildcard for each UUID or time in it that another run would change. */
function patternFor(text: string, clock: FailureClock): { source: string; hasWildcard: boolean } {
  let [source, end] = ['', 0]
  for (const { 0: part, index } of text.matchAll(VARYING)) {
    if (!varies(part, clock)) continue
    source += `${escapePattern(text.slice(end, index))}.+`
    end = index + part.length
  }
  return { source: source + escapePattern(text.slice(end)), hasWildcard: end > 0 }
}

/** Bytes that are plain text, with the tag that the option `bytes` does not affect. */
function asReadable(cell: string): string {
  if (!/^\\x(?:[\da-f]{2})+$/.test(cell)) return cell
  const bytes = Buffer.from(cell.slice(2), 'hex')
  const text = bytes.toString()
  // Gherkin trims a cell, and a bracket may start a variable.
  const isReadable = isUtf8(bytes) && !UNPRINTABLE.test(text) && !/\s$|\[var:/.test(text)
  return isReadable && redact(text) === text ? `[TEXT]${text}` : cell
}

/** Writes one column's values as cells that match them, now and in another run. `isNew`: written since the mark. */
export function cellSuggester(
  column: Column,
  settings: Settings,
  clock: FailureClock,
): (value: string | null, isNew: boolean) => SuggestedCell {
  const { kind } = column.type
  const codec = codecFor(column.type, settings.timeZone)
  const write = cellWriter(column.type, GHERKIN, settings, 'expect')
  const matcherFor = (value: string, isNew: boolean): string | undefined => {
    const isTemporal = kind === 'timestamp' || kind === 'date' || kind === 'time'
    const time = timeMatcher(column, codec.key(value), isNew, clock)
    if (time) return time
    if (holdsRandomId(column, value) || value.length > LONGEST_VALUE || redact(value) !== value)
      return NOT_NULL
    // A time shows by itself whether it came from the column's default. A random number or token does not.
    if (isTemporal) return undefined
    if (column.default?.volatile && !column.counter && kind !== 'uuid') return NOT_NULL
    if (!['text', 'json', 'array', 'other'].includes(kind)) return undefined
    const { source, hasWildcard } = patternFor(codec.show?.(value) ?? value, clock)
    if (hasWildcard) return kind === 'text' || kind === 'json' ? `regex:${source}` : NOT_NULL
    return undefined
  }
  return (value, isNew) => {
    if (value === null) return { value, text: '[null]', isLiteral: true }
    const matcher = matcherFor(value, isNew)
    if (matcher) return { value, text: matcher, isLiteral: false }
    // A reader can check a pattern, but not the base64 that a dataset would use.
    const isUnprintable = kind === 'text' && UNPRINTABLE.test(value)
    const text = isUnprintable ? `regex:${escapePattern(codec.key(value))}` : write(value)
    return { value, text: holdsBytes(column.type) ? asReadable(text) : text, isLiteral: true }
  }
}
