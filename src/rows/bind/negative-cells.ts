import type { NestedCell } from '../../dataset/model.js'
import { quote } from '../../words.js'
import type { ColumnType } from '../schema/model.js'
import { describeTable } from '../schema/names.js'
import { Misfit } from '../values/codecs/codec.js'
import { misleadingMatcher, type NearMiss, nearMissIn } from '../values/near-miss.js'
import { INLINE_TOKEN } from '../values/tokens.js'
import type { CellSite } from './cell-site.js'

// A negative assertion passes on any cell that matches nothing, so there a misspelling would never show.

function report(nearMiss: NearMiss | undefined, text: string, { table, column, context }: CellSite): void {
  if (!nearMiss) return
  if (nearMiss.isEvident) throw new Misfit(nearMiss.reason)
  context.settings.warn(
    'CELL_DOUBTFUL',
    `In ${describeTable(table)}, column ${quote(column.name)}: ${quote(text)} ${nearMiss.reason}. As written, the assertion may pass when it should not.`,
  )
}

function refuseRandom(text: string): void {
  if (text.includes('[uuid]'))
    throw new Misfit('makes a new random UUID, which no row holds; use [not null] or regex:… for any UUID')
}

/** For a cell of a negative assertion that is about to be read as a value. */
export function vetPlainCell(text: string, site: CellSite): void {
  refuseRandom(text)
  const withoutTokens = text.replace(INLINE_TOKEN, (token) =>
    token.startsWith('[var:') || token === '[row]' || site.relativeDate(token, false) ? '0' : token,
  )
  report(nearMissIn(withoutTokens, site.context.settings), text, site)
}

/** For a list or a map, in which no token works. */
export function vetNestedCell({ json, written }: NestedCell, site: CellSite): void {
  const { kind } = site.column.type
  if ((kind !== 'json' && kind !== 'array') || (written === undefined && !json.includes('"'))) return
  const text = written ?? json
  refuseRandom(text)
  report(nearMissIn(text, site.context.settings), text, site)
}

/** A matcher that looks at the text of a value, where that text is not what people have in mind. */
function textMisread(text: string, { sql, ...type }: ColumnType): NearMiss | undefined {
  if (type.kind === 'other' && /range$/.test(type.base ?? sql) && text.startsWith('[contains:'))
    return {
      reason: "searches the range's text, not the values in it; use a query with @>",
      isEvident: false,
    }
  const isBytes = type.kind === 'binary' && !type.geometry
  return isBytes && /^regex:(?!.*\\x).*(?<!\\)[g-z]/s.test(text)
    ? { reason: 'is matched against hex digits, as in \\x0aff; use [contains:…] for text', isEvident: false }
    : undefined
}

/** For a built-in matcher. `[!= …]` is negative wherever it stands. */
export function vetMatcher(text: string, site: CellSite): void {
  report(textMisread(text, site.column.type), text, site)
  if (!site.context.isNegative && !text.startsWith('[!=')) return
  const { kind } = site.column.type
  const seeksText =
    kind !== 'array' && kind !== 'set' && (kind !== 'json' || /^\[contains: ?\p{L}/u.test(text))
  const [, part] = /^\[contains:(.*)\]$/s.exec(text) ?? []
  if (part !== undefined) refuseRandom(part)
  report(misleadingMatcher(text, seeksText), text, site)
  if (part !== undefined && /\[\s*var\s*:/i.test(part)) vetPlainCell(part, site)
  if (/^regex:.*\[var:\w+\]/is.test(text))
    throw new Misfit('holds a token, which does not work inside a pattern; use [contains:…]')
}
