import type { Check } from '../../engine/requests.js'
import { CucumberDbError, type Place } from '../../errors.js'
import { isHtmlTag } from '../../rows/values/near-miss.js'
import { resembles } from '../../rows/values/resembles.js'
import { quote, suggest } from '../../words.js'
import type { OutlineStep, WrittenStep } from '../written.js'

/** Not `(?<name>`, which is a pattern's group. */
const PLACEHOLDER = /(?<!\(\?|\\k)<( ?[\p{L}_][\p{L}\d _.-]{0,60})>/gu

/** `column` is the table's column above the text. */
function refuseIn(text: string, outline: OutlineStep, place: Place, column?: string): void {
  for (const [, name = ''] of text.matchAll(PLACEHOLDER)) {
    if (outline.columns.includes(name)) continue
    const isMisspelt = outline.columns.some((known) => resembles(name, known))
    const isRenamed = outline.unusedColumns.length > 0 || (column !== undefined && resembles(name, column))
    // SQL may hold `a <b and c> d`, and text may hold markup.
    const isProse = isHtmlTag(name) || name.includes(' ') || text.includes(`</${name}>`)
    if (!isMisspelt && (isProse || !isRenamed)) continue
    const asText = column === undefined ? '' : ' If it is text, write [text:…].'
    throw new CucumberDbError(
      'VALUE_INVALID',
      `The Examples have no column ${quote(name)}, so ${quote(`<${name}>`)} was not filled in and would match no row.${suggest(name, outline.columns)}${asText}`,
      { place },
    )
  }
}

/** Gherkin leaves a misspelt `<placeholder>` as text. Where matching nothing is a pass, that would never show. */
export function refuseUnfilledPlaceholders(check: Check, { outline, table = [], place }: WrittenStep): void {
  if (!outline) return
  if (check.kind === 'query') refuseIn(outline.text, outline, place)
  const isAbsent = check.kind === 'rows' && check.mode === 'absent'
  for (const [row, cells] of (outline.table ?? []).entries()) {
    for (const [at, cell] of cells.entries()) {
      const isNegative = cell.startsWith('[!=') || (isAbsent && row > 0)
      if (isNegative && !cell.includes('[text:'))
        refuseIn(cell, outline, { ...place, line: table[row]?.line }, table[0]?.cells[at] ?? '')
    }
  }
}
