import { ownEntry } from '../../collections.js'
import { quote } from '../../words.js'
import { describeTable } from '../schema/names.js'
import type { CellContext, ScriptEngine } from '../values/extensions.js'
import { builtInMatcher, unequalOperand } from '../values/matchers.js'
import { engineFor, enginePrefixes, isPredicate, scriptValue } from '../values/scripts.js'
import { NAMED_TOKEN } from '../values/tokens.js'
import { type Expected, isSpelledByServer, UNKNOWN } from '../values/value.js'
import type { CellSite } from './cell-site.js'
import { vetMatcher } from './negative-cells.js'
import { callUser, textOfValue, truthOf } from './user-code.js'

/** A cell that spells one of our matchers or the user's. `operand` reads a value to compare with. */
export function matcherCell(
  text: string,
  site: CellSite,
  operand: (text: string) => string,
): Expected | undefined {
  const { codec, column, context } = site
  const [, name, argument] = NAMED_TOKEN.exec(text) ?? []
  const own = name === undefined ? undefined : ownEntry(context.settings.matchers, name)
  const builtIn = builtInMatcher(text)
  if (!own && !builtIn) return undefined
  site.refuseMatcherInSeed()
  if (!own) vetMatcher(text, site)
  if (site.awaitsVariable(text)) return UNKNOWN
  const { isNegative = false, settings } = context
  const { timeZone, dbunit } = settings
  const expand = (part: string): string => site.expand(part)
  const test = own
    ? (actual: string) => truthOf(text, () => own(codec.show?.(actual) ?? actual, argument))
    : builtIn!({ type: column.type, codec, timeZone, isNegative, dbunit, operand, expand })
  const excluded = own ? undefined : unequalOperand(text)
  return {
    kind: 'matcher',
    text,
    test: (actual) => (actual === null ? text === '[any]' : test(actual)),
    excluded: excluded !== undefined && isSpelledByServer(column.type) ? operand(excluded) : undefined,
  }
}

function runScript(engine: ScriptEngine, source: string, where: CellContext): unknown {
  try {
    return engine(source, where)
  } catch (error) {
    if (!String(error).endsWith('value is not defined')) throw error
    throw new Error('"value" exists only in a matcher, which is wholly in parentheses: js:(value > 1)', {
      cause: error,
    })
  }
}

/** A cell whose value comes from the user's token or script. */
export function computedCell(text: string, site: CellSite): Expected | undefined {
  const { column, codec, context } = site
  const { tokens, scripts } = context.settings
  const [, name, argument] = NAMED_TOKEN.exec(text) ?? []
  const token = name === undefined ? undefined : ownEntry(tokens, name)
  const prefix = enginePrefixes(scripts).find((known) => text.startsWith(`${known}:`))
  if (!token && prefix === undefined) return undefined

  const engine = prefix === undefined ? undefined : engineFor(prefix, scripts)
  const source = text.slice(`${prefix}:`.length).trim()
  const predicate = isPredicate(source) ? engine : undefined
  if (predicate) site.refuseMatcherInSeed()
  if (!site.isLive()) return UNKNOWN
  const where = site.where()
  if (predicate) {
    // In JavaScript null < 5 is true, so NULL is passed only to a predicate that mentions null.
    const test = (actual: string | null): boolean =>
      (actual !== null || /\bnull\b/.test(source)) &&
      truthOf(text, () => predicate(source, { ...where, value: scriptValue(actual, column.type, codec) }))
    return { kind: 'matcher', text, test }
  }
  const result = textOfValue(
    callUser(() => (engine ? runScript(engine, source, where) : token!(argument, where))),
  )
  return result === null ? site.null() : site.convert(result)
}

export function warnOfTokenInText(text: string, { table, column, context: { settings } }: CellSite): void {
  const name = Object.keys(settings.tokens).find(
    (each) => text.includes(`[${each}]`) || text.includes(`[${each}:`),
  )
  if (name === undefined) return
  settings.warn(
    'TOKEN_IGNORED',
    `In ${describeTable(table)}, column ${quote(column.name)}: [${name}] stays text, since your tokens work only as a whole cell. Put ${quote(`[${name}]`)} under the option "replacements", or write [text:…] for text.`,
  )
}
