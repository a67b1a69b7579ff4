import { distance } from 'fastest-levenshtein'
import type { Table } from './model.js'
import { spellingsOf, squeezed, wildcard } from './names.js'

/** Tables that an entry of `keep` or `manage` seems to mean, and how to write it. */
export interface Guess {
  tables: Table[]
  /** A sentence on what is wrong with the entry, if its spelling does not show that. */
  hint?: string
  /** The entry also makes sense as it is, for tables to come. */
  isDoubtful?: boolean
}

const IRREGULAR = {
  people: 'person',
  children: 'child',
  men: 'man',
  indices: 'index',
  matrices: 'matrix',
  criteria: 'criterion',
  data: 'datum',
  media: 'medium',
  mice: 'mouse',
  feet: 'foot',
}
const ENDINGS = [
  ['s', ''],
  ['es', ''],
  ['ies', 'y'],
  ['ves', 'f'],
  ['ves', 'fe'],
  ['es', 'is'],
  ['zzes', 'z'],
  ...Object.entries(IRREGULAR),
] as const
const ONLY_STAR = 'The only wildcard is *.'

function isPluralOf(plural: string, singular: string): boolean {
  return ENDINGS.some(
    ([many, one]) => plural.endsWith(many) && plural.slice(0, -many.length) + one === singular,
  )
}

/** The same name in another number, case style, quoting or schema; failing that, a misspelt one. */
function byName(entry: string, tables: readonly Table[]): Guess {
  const bare = entry.slice(entry.lastIndexOf('.') + 1).toLowerCase()
  if (entry.includes('*') || !squeezed(bare)) return { tables: [] }
  const plain = squeezed(bare)
  const same = tables.filter(({ name }) => squeezed(name) === plain)
  const inflected = tables.filter(
    ({ name }) => isPluralOf(squeezed(name), plain) || isPluralOf(plain, squeezed(name)),
  )
  const misspelt = tables.filter(
    ({ name }) => bare.length >= 4 && distance(bare, name.toLowerCase()) <= Math.min(3, bare.length / 3),
  )
  return { tables: [...same, ...inflected, ...misspelt].slice(0, 1) }
}

function fitting(tables: readonly Table[], fits: (name: string) => boolean): Table[] {
  return tables.filter((table) => spellingsOf(table).some(fits))
}

/** A wildcard with quotes, spaces or the wrong schema around it, or one of SQL's or a shell's. */
function byWildcard(entry: string, tables: readonly Table[]): Guess {
  const pattern = entry.replace(/["'`\\\s]/g, '').replace(/[%?]/g, '*')
  if (!pattern.includes('*')) return { tables: [] }
  const hint = /[%?]/.test(entry) && { hint: ONLY_STAR }
  const found = fitting(tables, wildcard(pattern))
  const bare = pattern.slice(pattern.lastIndexOf('.') + 1)
  if (found.length || /^\*+$/.test(bare)) return { tables: found, ...hint }
  return { tables: fitting(tables, wildcard(bare)), isDoubtful: true, ...hint }
}

function byRegularExpression(entry: string, tables: readonly Table[]): Guess {
  const source = entry
    .replace(/^\/(.*)\/[a-z]*$/s, '$1')
    .replace(/\{([^{}]*[a-z][^{}]*)\}/gi, (_, choices: string) => `(${choices.replaceAll(',', '|')})`)
  // A repeated group, or many repeats, could take exponential time.
  const isTame = !/\)[*+{]/.test(source) && source.split(/[*+?{]/).length <= 4
  if (!/[\^$|[(\\/{]|\.[*+]/.test(entry) || !isTame) return { tables: [] }
  try {
    const expression = new RegExp(/^[/^]|\$$/.test(entry) ? source : `^(?:${source})$`, 'i')
    return {
      tables: fitting(tables, (name) => expression.test(name)),
      hint: `It is not read as a regular expression. ${ONLY_STAR}`,
      // As in `audit.*`, which is also every table of a schema.
      isDoubtful: /^\w*[^\W_]\.\*$/.test(entry),
    }
  } catch {
    return { tables: [] }
  }
}

function byList(entry: string, tables: readonly Table[]): Guess {
  const items = entry
    .split(/[\s,;|]+/)
    .map((item) => item.replace(/^[["'`]+|[\]"'`]+$/g, ''))
    .filter(Boolean)
  const found = items.length > 1 ? items.flatMap((item) => fitting(tables, wildcard(item))) : []
  return { tables: [...new Set(found)], hint: 'In an array, each name is an item of its own.' }
}

/** Which of these tables an entry that fits none was probably written for. */
export function guessMeant(entry: string, tables: readonly Table[]): Guess | undefined {
  const guesses = [byRegularExpression, byWildcard, byList, byName]
    .map((guess) => guess(entry, tables))
    .filter((guess) => guess.tables.length)
  return guesses.find(({ isDoubtful }) => !isDoubtful) ?? guesses[0]
}
