import { type Context, createContext, runInContext, Script } from 'node:vm'
import { ownEntry } from '../../collections.js'
import type { ScriptEngine } from './extensions.js'
import { CucumberDbError } from '../../errors.js'
import type { ColumnType } from '../schema/model.js'
import type { Codec } from './codecs/codec.js'
import { plainText } from './stored.js'

type Scripts = boolean | Record<string, ScriptEngine>

const KNOWN_ENGINES = ['js', 'groovy']
const LONGEST_RUN_MS = 5000
// Database Rider's files call these Java methods on `value`.
const JAVA_METHODS = `
  String.prototype.contains = String.prototype.includes
  String.prototype.equals = function (other) { return this.valueOf() === other }`

let context: Context | undefined
let latest: { source: string; script: Script } | undefined

const javaScript: ScriptEngine = (source, bindings) => {
  if (!context) runInContext(JAVA_METHODS, (context = createContext()))
  // The block keeps one cell's `let` from clashing with the next one's.
  if (latest?.source !== source) latest = { source, script: new Script(`{${source}\n}`) }
  // Outside a matcher there is no `value`. Were it undefined, `js:value > 1` would quietly stand for false.
  delete context['value']
  Object.assign(context, bindings)
  return latest.script.runInContext(context, { timeout: LONGEST_RUN_MS })
}

export function enginePrefixes(scripts: Scripts): string[] {
  return [...KNOWN_ENGINES, ...Object.keys(scripts)]
}

export function engineFor(prefix: string, scripts: Scripts): ScriptEngine {
  const own = typeof scripts === 'object' ? ownEntry(scripts, prefix) : undefined
  if (own) return own
  if (prefix === 'js' && scripts) return javaScript
  const remedy =
    prefix === 'js'
      ? 'Set the option scripts: true to run it'
      : `Supply the engine with scripts: { ${prefix}: (source) => … }`
  throw new CucumberDbError(
    'SCRIPTS_DISABLED',
    `This cell is a "${prefix}:" script. ${remedy}, or write [text:…] for plain text.`,
  )
}

export function isPredicate(source: string): boolean {
  return source.startsWith('(') && source.endsWith(')') && /\bvalue\b/.test(source)
}

/** The server's text as the `value` of a predicate. */
export function scriptValue(actual: string | null, type: ColumnType, codec: Codec): unknown {
  if (actual === null) return null
  const key = codec.key(actual)
  switch (type.kind) {
    case 'boolean':
      return key === 'true'
    case 'integer':
      return Number.isSafeInteger(Number(key)) ? Number(key) : BigInt(key)
    case 'decimal':
    case 'float':
      return Number(key)
    case 'json':
      return JSON.parse(plainText(type, actual))
    default:
      return codec.show?.(actual) ?? actual
  }
}
