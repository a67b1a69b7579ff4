import { ownEntry } from '../../collections.js'
import type { Cell } from '../../dataset/model.js'
import type { Replacement } from '../values/extensions.js'
import type { CellSite } from './cell-site.js'
import { callUser, textOfValue } from './user-code.js'

type Replacements = Readonly<Record<string, Replacement>>

/** These say exactly what to store, so an export can rely on them. */
const VERBATIM = /^\[(?:text|stored):.*\]$|^\[BASE64\]/s

const patterns = new WeakMap<Replacements, RegExp>()

/** Finds the keys that are replaced inside text. Where two start at one place, the longer wins. */
function patternOf(replacements: Replacements): RegExp {
  if (!patterns.has(replacements)) {
    const keys = Object.keys(replacements).filter((key) => key && replacements[key] !== null)
    const escaped = keys.sort((a, b) => b.length - a.length).map((key) => key.replace(/[^\w\s]/g, '\\$&'))
    patterns.set(replacements, new RegExp(escaped.join('|') || '(?!)', 'g'))
  }
  return patterns.get(replacements)!
}

export function holdsPlaceholder(text: string, replacements: Replacements): boolean {
  return Object.hasOwn(replacements, text) || text.search(patternOf(replacements)) >= 0
}

/** The cell with the option `replacements` applied. Undefined if it needs a function that cannot be called yet. */
export function withReplacements(cell: Cell, site: CellSite): Cell {
  const { replacements } = site.context.settings
  let isKnown = true
  const valueOf = (key: string): string | null => {
    const replacement = ownEntry(replacements, key)
    if (typeof replacement !== 'function') return textOfValue(replacement)
    isKnown &&= site.isLive()
    return isKnown ? textOfValue(callUser(() => replacement(undefined, site.where()))) : null
  }
  const within = (text: string, escape = (value: string): string => value): string =>
    text.replace(patternOf(replacements), (key) => escape(valueOf(key) ?? ''))

  const isNested = typeof cell === 'object' && cell?.kind === 'nested'
  const written = isNested ? cell.written : cell
  if (typeof written === 'string' && VERBATIM.test(written)) return cell
  let replaced = cell
  if (typeof written === 'string' && Object.hasOwn(replacements, written)) {
    const text = valueOf(written)
    // Only a text of the config's own is read again as a cell.
    replaced = text === null || typeof replacements[written] === 'string' ? text : { kind: 'typed', text }
  } else if (typeof cell === 'string') replaced = within(cell)
  else if (isNested) {
    const json = within(cell.json, (value) => JSON.stringify(value).slice(1, -1))
    replaced = { kind: 'nested', json, ...(cell.written !== undefined && { written: within(cell.written) }) }
  }
  return isKnown ? replaced : undefined
}
