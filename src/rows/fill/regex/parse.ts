import { LIMITS } from '../../../limits.js'

/** A regular expression of a check, as a tree. */
export type Regex =
  | { kind: 'character'; exact: RegExp; folded: RegExp; spelled: string }
  | { kind: 'sequence' | 'choice'; parts: Regex[] }
  | { kind: 'repeat'; part: Regex; min: number; max: number }
  | { kind: 'lookahead'; part: Regex; isNegated: boolean }
  | { kind: 'start' | 'end' }

const POSIX_CLASSES: Record<string, string> = {
  alnum: 'a-zA-Z0-9',
  alpha: 'a-zA-Z',
  ascii: '\\x00-\\x7f',
  blank: ' \\t',
  cntrl: '\\x00-\\x1f\\x7f',
  digit: '0-9',
  graph: '!-~',
  lower: 'a-z',
  print: ' -~',
  punct: '!-/:-@\\[-`{-~',
  space: '\\s',
  upper: 'A-Z',
  word: '\\w',
  xdigit: '0-9a-fA-F',
}
const PIECE =
  /\((?:\?(?:[:=!]|.))?|\[\^?\]?(?:\[:\w+:\]|\\.|[^\]])*\]|\\(?:x[\da-fA-F]{2}|u[\da-fA-F]{4}|.)|(?:[*+?]|\{\d+(?:,\d*)?\})\??|./gsu
const QUANTIFIERS: Record<string, [number, number]> = { '*': [0, Infinity], '+': [1, Infinity], '?': [0, 1] }
/** Back references, word boundaries, Unicode properties and groups with options. */
const UNSUPPORTED = /^\\[1-9bBmMyYpP]|^\(\?[^:=!]|^\[.*\\[pP]/
const MOST_REPEATS = 10_000
const MOST_CACHED = 1000

function character(piece: string, ignoresCase: boolean): Regex {
  const source = piece
    .replace(/\[:(\w+):\]/g, (_, name: string) => POSIX_CLASSES[name] ?? '')
    .replace(/^(\[\^?)\]/, '$1\\]')
  const folded = new RegExp(source, 'is')
  return { kind: 'character', exact: ignoresCase ? folded : new RegExp(source, 's'), folded, spelled: piece }
}

function boundsOf(piece: string): [number, number] | undefined {
  const [, min, comma, max] = /^\{(\d+)(,?)(\d*)\}/.exec(piece) ?? []
  if (min === undefined) return QUANTIFIERS[piece[0]!]
  if (Number(min) > MOST_REPEATS) throw new SyntaxError(piece)
  return [Number(min), comma ? Number(max || Infinity) : Number(min)]
}

/** Reads alternatives up to a closing parenthesis. `pieces` is reversed, and is used up. */
function choice(pieces: string[], ignoresCase: boolean, depth: number): Regex {
  const branches: Regex[][] = [[]]
  for (let piece = pieces.pop(); piece !== undefined && piece !== ')'; piece = pieces.pop()) {
    if (UNSUPPORTED.test(piece) || depth > LIMITS.depth) throw new SyntaxError(piece)
    const parts = branches.at(-1)!
    const bounds = parts.length ? boundsOf(piece) : undefined
    if (bounds) parts.push({ kind: 'repeat', part: parts.pop()!, min: bounds[0], max: bounds[1] })
    else if (piece === '|') branches.push([])
    else if (piece === '^' || piece === '\\A') parts.push({ kind: 'start' })
    else if (/^(?:\$|\\[zZ])$/.test(piece)) parts.push({ kind: 'end' })
    else if (piece[0] !== '(') parts.push(character(piece, ignoresCase))
    else {
      const part = choice(pieces, ignoresCase, depth + 1)
      parts.push(/[=!]/.test(piece) ? { kind: 'lookahead', part, isNegated: piece === '(?!' } : part)
    }
  }
  return { kind: 'choice', parts: branches.map((parts) => ({ kind: 'sequence', parts })) }
}

function parse(source: string): Regex | undefined {
  const bare = source.replace(/^\(\?(?:-?i|c)\)/, '')
  try {
    return choice((bare.match(PIECE) ?? []).reverse(), source.startsWith('(?i)'), 0)
  } catch (error) {
    if (error instanceof SyntaxError) return undefined
    throw error
  }
}

const parsed = new Map<string, Regex | undefined>()

/** Undefined for syntax that we do not follow. */
export function parseRegex(source: string): Regex | undefined {
  if (parsed.size > MOST_CACHED) parsed.clear()
  if (!parsed.has(source)) parsed.set(source, parse(source))
  return parsed.get(source)
}
