import { call, type Expression, literal } from './expression.js'

export const COMPARISON = 4
export const UNARY = 9

/** Loosest first. The gap is the place of NOT. */
const LEVELS = [
  'or xor',
  'and',
  '',
  '= == <> != < <= > >= <=> is isnull notnull null between in like ilike glob regexp rlike',
  '|| -> ->> #> #>> @> <@ && ? ?| ?& & | << >> ~ ~* !~ !~* ~~ ~~* !~~ !~~*',
  '+ -',
  '* / % div mod',
  '^',
]

export const PRECEDENCE: ReadonlyMap<string, number> = new Map(
  LEVELS.flatMap((level, at) =>
    level ? level.split(' ').map((operator) => [operator, at + 1] as const) : [],
  ),
)

const SYNONYMS: Record<string, string> = { '==': '=', '!=': '<>', mod: '%' }

/** `collation`: case may or may not count, since the column's collation decides. */
export type CaseRule = 'exact' | 'ignored' | 'collation'

/** For each operator that tests a pattern: the function that makes a regular expression of it, and its case rule. */
const PATTERN_OPERATORS: Record<string, [translator: string | undefined, caseRule: CaseRule]> = {
  '~': [undefined, 'exact'],
  '~*': [undefined, 'ignored'],
  '~~': ['like_to_regex', 'exact'],
  '~~*': ['like_to_regex', 'ignored'],
  like: ['like_to_regex', 'collation'],
  ilike: ['like_to_regex', 'ignored'],
  glob: ['glob_to_regex', 'exact'],
  regexp: [undefined, 'collation'],
  rlike: [undefined, 'collation'],
}

function isCastTo(expression: Expression, type: RegExp): boolean {
  if (expression.kind !== 'call' || expression.name !== 'cast') return false
  const target = expression.args.at(-1)
  return target?.kind === 'literal' && typeof target.value === 'string' && type.test(target.value)
}

/** The call for an operator. Every test of a pattern becomes `matches(text, regex, caseRule)`. */
export function binary(
  operator: string,
  left: Expression,
  right: Expression,
  escape?: Expression,
): Expression {
  if (operator.startsWith('!~')) return call('not', binary(operator.slice(1), left, right))
  if (operator === 'xor') return call('<>', call('not', left), call('not', right))
  // Kept flat, so that a long list of alternatives is not deep.
  if ((operator === 'and' || operator === 'or') && left.kind === 'call' && left.name === operator)
    return call(operator, ...left.args, right)
  const pattern = PATTERN_OPERATORS[operator]
  if (!pattern) return call(SYNONYMS[operator] ?? operator, left, right)
  const [translator, caseRule] = pattern
  const regex = translator ? call(translator, right, ...(escape ? [escape] : [])) : right
  const isBinary = [left, right].some((side) => isCastTo(side, /^binary$/))
  return call(
    'matches',
    left,
    regex,
    literal(isCastTo(right, /^citext$/) ? 'ignored' : isBinary ? 'exact' : caseRule),
  )
}
