import { Scanner } from '../script/scanner.js'
import { grammar } from './grammar.js'
import type { ObjectDefinition } from './clone-definitions.js'
import { identifier } from './quote.js'

export interface Move {
  source: string
  target: string
  /** The names of everything in the source, in lower case. */
  objects: Set<string>
  /** Whether the server ignores case in database names. */
  ignoresCase: boolean
}

const NAME = '(?:`(?:[^`]|``)*`|"(?:[^"]|"")*"|[^\\s@]+)'
const DEFINER = new RegExp(`^(CREATE\\s+(?:ALGORITHM=\\w+\\s+)?)DEFINER=${NAME}(?:@${NAME})?\\s+`)
const BEFORE_TABLE = /^(?:TABLE|EXISTS|FROM|JOIN|INTO)$/i
const QUALIFIED = /(?<![\w$.])(`[^`]+`|[\w$]+)(?=\.`?([\w$]*))/g

/** A definition as the clone needs it: owned by the connected user, and naming the clone in place of the source. */
export function retarget({ sql: original, sqlMode = '', name }: ObjectDefinition, move: Move): string {
  const sql = original.replace(DEFINER, '$1')
  const tokens = tokensOf(sql, sqlMode, name)
  const runsText = tokens.some(({ text }) => /^(?:PREPARE|EXECUTE)$/i.test(text))
  const isString = (text: string): boolean =>
    text[0] === "'" || (text[0] === '"' && !sqlMode.includes('ANSI_QUOTES'))
  let result = ''
  let copied = 0
  for (const [index, { text, start }] of tokens.entries()) {
    const near = (offset: number): string => tokens[index + offset]?.text ?? ''
    let replacement: string | undefined
    if (isString(text)) replacement = runsText ? retargetText(text, move) : undefined
    else if (isSource(text, move) && near(1) === '.' && near(-1) !== '.') {
      // In `shop.id`, "shop" may be a table or an alias rather than the database.
      const isDatabase = move.objects.has(unquote(near(2)).toLowerCase()) || BEFORE_TABLE.test(near(-1))
      if (isDatabase || near(3) === '.') replacement = identifier(move.target)
    }
    if (replacement === undefined) continue
    result += sql.slice(copied, start) + replacement
    copied = start + text.length
  }
  return result + sql.slice(copied)
}

/** Strings in a routine that runs SQL from text. A name may be joined on after the dot. */
function retargetText(text: string, move: Move): string {
  return text.replace(QUALIFIED, (qualifier, _, object: string) =>
    isSource(qualifier, move) && (!object || move.objects.has(object.toLowerCase()))
      ? identifier(move.target)
      : qualifier,
  )
}

function isSource(text: string, { source, ignoresCase }: Move): boolean {
  const name = unquote(text)
  return ignoresCase ? name.toLowerCase() === source.toLowerCase() : name === source
}

function unquote(text: string): string {
  const mark = text.charAt(0)
  return mark === '`' || mark === '"' ? text.slice(1, -1).replaceAll(mark + mark, mark) : text
}

function tokensOf(sql: string, sqlMode: string, name: string): { text: string; start: number }[] {
  const scanner = new Scanner(sql, grammar, { file: name })
  scanner.backslashEscapes = !sqlMode.includes('NO_BACKSLASH_ESCAPES')
  const tokens: { text: string; start: number }[] = []
  for (let start = 0, kind; (kind = scanner.next()); start = scanner.position) {
    if (kind !== 'blank') tokens.push({ text: sql.slice(start, scanner.position), start })
  }
  return tokens
}
