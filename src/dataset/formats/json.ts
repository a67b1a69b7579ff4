import { printParseErrorCode, visit } from 'jsonc-parser'
import type { Place } from '../../errors.js'
import { limitExceeded, LIMITS } from '../../limits.js'
import { quote } from '../../words.js'
import { malformed } from '../malformed.js'
import { withLineFeeds } from './lines.js'
import { firstRepeat, type List, type Mapping, type Tree } from './tree.js'

const UNKNOWN_ESCAPE = 'a string has an unknown escape. Write a backslash as \\\\'

/** By the parser's name for an error. */
const STRING_FAULTS: Record<string, string> = {
  UnexpectedEndOfString: 'a string is not closed on its line',
  InvalidEscapeCharacter: UNKNOWN_ESCAPE,
  InvalidUnicode: UNKNOWN_ESCAPE,
  InvalidCharacter: 'a string with escapes also has a raw tab or control character. Write a tab as \\t',
}

/** What may come next, inside `open`, after a token or a separator. */
function expectedIn(open: List | Mapping | undefined, isAfterValue: boolean): string {
  if (!open) return isAfterValue ? 'the end of the text' : 'a value'
  if (open.kind === 'list') return isAfterValue ? '"," or "]"' : 'a value'
  if (open.keys.length > open.values.length) return isAfterValue ? '":"' : 'a value'
  return isAfterValue ? '"," or "}"' : 'a name in double quotes'
}

/** JSON.parse would round long numbers, drop a repeated key and lose the lines. */
export function parseJson(written: string, place: Place): Tree[] {
  const text = withLineFeeds(written)
  // Unlike in YAML, no text is no document: it is what a failed export leaves.
  if (!/[^ \t\n]/.test(text))
    throw malformed('The JSON is empty. Write {} for a dataset without tables.', place)
  const firstLine = place.line ?? 1
  const documents: Tree[] = []
  const open: (List | Mapping)[] = []
  let isAfterValue = false

  const add = (tree: Tree): void => {
    const parent = open.at(-1)
    ;(!parent ? documents : parent.kind === 'list' ? parent.items : parent.values).push(tree)
    isAfterValue = tree.kind === 'scalar'
    if (tree.kind === 'scalar') return
    if (open.push(tree) > LIMITS.depth) throw limitExceeded('depth', { ...place, line: tree.line })
  }
  const close = (_: number, length: number): void => {
    // The parser also closes what the end of the text leaves open, before it reports that.
    if (!length) return
    const tree = open.pop()!
    isAfterValue = true
    const repeat = tree.kind === 'map' ? firstRepeat(tree.keys) : -1
    if (tree.kind !== 'map' || repeat < 0) return
    const reason = `${quote(tree.keys[repeat]!)} is named twice. Merge the two, or remove one.`
    throw malformed(reason, { ...place, line: tree.keyLines[repeat] })
  }

  visit(
    text,
    {
      onArrayBegin: (_, __, line) => add({ kind: 'list', line: firstLine + line, items: [] }),
      onObjectBegin: (_, __, line) =>
        add({ kind: 'map', line: firstLine + line, keys: [], keyLines: [], values: [] }),
      onArrayEnd: close,
      onObjectEnd: close,
      onSeparator: () => void (isAfterValue = false),
      onObjectProperty(name, _, __, line) {
        const map = open.at(-1) as Mapping
        map.keys.push(name)
        map.keyLines.push(firstLine + line)
        isAfterValue = true
      },
      onLiteralValue(value: unknown, offset, length, line) {
        const isQuoted = typeof value === 'string'
        const cell = isQuoted || value === null ? value : text.slice(offset, offset + length)
        add({ kind: 'scalar', line: firstLine + line, text: cell, style: isQuoted ? 'quoted' : 'plain' })
      },
      onError(code, offset, length, line) {
        const name = printParseErrorCode(code)
        // A raw tab does no harm, unless its error has replaced that of a wrong escape.
        if (name === 'InvalidCharacter' && !text.slice(offset, offset + length).includes('\\')) return
        const [rest] = text.slice(offset, offset + 20).split('\n')
        const found = rest ? quote(rest) : 'the end of the text'
        const fault =
          STRING_FAULTS[name] ?? `expected ${expectedIn(open.at(-1), isAfterValue)} but found ${found}`
        throw malformed(`This is not valid JSON: ${fault}.`, { ...place, line: firstLine + line })
      },
    },
    { disallowComments: true },
  )
  return documents
}
