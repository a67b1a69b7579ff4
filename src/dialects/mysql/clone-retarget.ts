import { replaceTokens, type SqlToken, tokenize } from '../../sql/tokens.js'
import type { ObjectDefinition } from './clone-definitions.js'
import { identifier, quoting } from './quote.js'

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
const BEFORE_TABLE = /^(?:TABLE|EXISTS|FROM|JOIN|INTO)$/
const QUALIFIED = /(?<![\w$.])(`[^`]+`|[\w$]+)(?=\.`?([\w$]*))/g

/** A definition as the clone needs it: owned by the connected user, and naming the clone in place of the source. */
export function retarget({ sql: original, sqlMode = '' }: ObjectDefinition, move: Move): string {
  const sql = original.replace(DEFINER, '$1')
  const tokens = tokenize(sql, { ...quoting, backslashEscapes: !sqlMode.includes('NO_BACKSLASH_ESCAPES') })
  const runsText = tokens.some(({ keyword }) => keyword === 'PREPARE' || keyword === 'EXECUTE')
  const isString = ({ kind, text }: SqlToken): boolean =>
    kind === 'string' || (text[0] === '"' && !sqlMode.includes('ANSI_QUOTES'))
  return replaceTokens(sql, tokens, (token, at) => {
    const near = (offset: number): string => tokens[at + offset]?.keyword ?? ''
    if (isString(token)) return runsText ? retargetText(token.text, move) : undefined
    if (!isSource(token.value, move) || near(1) !== '.' || near(-1) === '.') return undefined
    // In `shop.id`, "shop" may be a table or an alias rather than the database.
    const isDatabase =
      move.objects.has(tokens[at + 2]?.value.toLowerCase() ?? '') || BEFORE_TABLE.test(near(-1))
    return isDatabase || near(3) === '.' ? identifier(move.target) : undefined
  })
}

/** Strings in a routine that runs SQL from text. A name may be joined on after the dot. */
function retargetText(text: string, move: Move): string {
  return text.replace(QUALIFIED, (qualifier, _, object: string) =>
    isSource(qualifier.replaceAll('`', ''), move) && (!object || move.objects.has(object.toLowerCase()))
      ? identifier(move.target)
      : qualifier,
  )
}

function isSource(name: string, { source, ignoresCase }: Move): boolean {
  return ignoresCase ? name.toLowerCase() === source.toLowerCase() : name === source
}
