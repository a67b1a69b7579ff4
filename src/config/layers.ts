import { wildcard } from '../rows/schema/names.js'
import type { Config, ConnectionConfig, Options } from './options.js'
import { listOf } from './settings.js'

export const DEFAULT_CONNECTION = 'default'

/** These describe one database, so a named connection never takes them from the top level. */
const NOT_INHERITED = [
  'url',
  'applicationUrl',
  'migrate',
  'manage',
  'sequences',
  'schemas',
  'baseline',
  'settle',
  'onConnect',
  'defaults',
  'token',
]

/** Later layers win, option by option. */
export function overlay<T extends Options>(...layers: (T | undefined)[]): T {
  const entries = layers.flatMap((layer) => Object.entries(layer ?? {}))
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined)) as T
}

function inherited(options: Options): Options {
  return Object.fromEntries(Object.entries(options).filter(([name]) => !NOT_INHERITED.includes(name)))
}

/** The top level's options, then a named connection's own. `tagged` are the entries of `tags` that are met. */
export function layersOf(
  config: Config,
  name: string,
  meets: (expression: string) => boolean,
): { plain: Options; tagged: Options[] }[] {
  const tagged = ({ tags = {} }: ConnectionConfig): Options[] =>
    Object.entries(tags).flatMap(([expression, options]) => (meets(expression) ? [options] : []))
  if (name === DEFAULT_CONNECTION) return [{ plain: config, tagged: tagged(config) }]
  const own = config.connections?.[name] ?? {}
  return [
    { plain: inherited(config), tagged: tagged(config).map(inherited) },
    { plain: own, tagged: tagged(own) },
  ]
}

/** A tag can keep more tables, but never exposes one that the other scenarios rely on. */
export function keepOf(config: Config, name: string, meets: (expression: string) => boolean): string[] {
  const layers = layersOf(config, name, meets)
  const all = [overlay(...layers.map(({ plain }) => plain)), ...layers.flatMap(({ tagged }) => tagged)]
  return all.flatMap((options) => listOf(options.keep))
}

/** Whether a pattern of `keep` takes in an entry. Either may have a schema that the other leaves out. */
function covers(pattern: string, entry: string): boolean {
  const bare = (name: string): string => name.slice(name.indexOf('.') + 1)
  if (pattern.includes('.') === entry.includes('.')) return wildcard(pattern)(entry)
  return bare(pattern) !== '*' ? wildcard(bare(pattern))(bare(entry)) : pattern === '*'
}

/** The entries of `keep` in `before` that `after` no longer has, with or without tags. */
export function droppedKeep(before: Config, after: Config, name: string): string[] {
  const dropped = [false, true].flatMap((isMet) => {
    const patterns = keepOf(after, name, () => isMet)
    return keepOf(before, name, () => isMet).filter((entry) => !patterns.some((each) => covers(each, entry)))
  })
  return [...new Set(dropped)]
}
