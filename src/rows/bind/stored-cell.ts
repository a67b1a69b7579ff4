import { ownEntry } from '../../collections.js'
import { Misfit } from '../values/codecs/codec.js'
import {
  readLiteral,
  spellStored,
  storageClassOf,
  type Stored,
  storedValueOf,
  textOfStored,
} from '../values/stored.js'
import type { Expected } from '../values/value.js'
import type { CellSite } from './cell-site.js'

function isSame(a: Stored, b: Stored): boolean {
  if (a.storage === b.storage) return a.content === b.content
  return storageClassOf(a) === storageClassOf(b) && textOfStored(a) === textOfStored(b)
}

/** `[stored:…]`: a value with its storage class. Undefined where the cell is text, or the user's own token. */
export function storedCell(literal: string, site: CellSite): Expected | undefined {
  const { type } = site.column
  const { purpose, settings } = site.context
  const value = readLiteral(literal)
  if (!value || ownEntry(settings.tokens, 'stored') || ownEntry(settings.matchers, 'stored')) return undefined
  if (!type.affinity) {
    if (type.loose)
      throw new Misfit("needs storage classes, which a query's results and an older endpoint do not tell")
    return value.storage === 'blob' ? site.convert(textOfStored(value)) : site.literal(textOfStored(value))
  }
  if (purpose === 'seed') return spellStored(type, value)
  const test = (actual: string | null): boolean =>
    actual !== null && isSame(storedValueOf(type, actual), value)
  return { kind: 'matcher', text: `[stored:${literal}]`, test }
}
