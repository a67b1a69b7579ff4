/** YAML and JSON, parsed but not yet interpreted. */
export type Tree = Scalar | List | Mapping

export interface Scalar {
  kind: 'scalar'
  line: number
  text: string | null
  /** `plain` is unquoted, so inside a nested value it may be a number or a boolean. `bytes` is \x hex. */
  style: 'plain' | 'quoted' | 'bytes'
}

export interface List {
  kind: 'list'
  line: number
  items: Tree[]
  /** A one-line YAML `[…]` as written. */
  written?: string
}

export interface Mapping {
  kind: 'map'
  line: number
  keys: string[]
  keyLines: number[]
  values: Tree[]
}

const JSON_NUMBER = /^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?$/

export function isNull(tree: Tree): boolean {
  return tree.kind === 'scalar' && tree.text === null
}

/** As JSON, with numbers spelled as they were written. */
export function jsonOf(tree: Tree): string {
  if (tree.kind === 'list') return `[${tree.items.map(jsonOf).join(',')}]`
  if (tree.kind === 'map')
    return `{${tree.keys.map((key, at) => `${JSON.stringify(key)}:${jsonOf(tree.values[at]!)}`).join(',')}}`
  const { text, style } = tree
  if (text === null || style !== 'plain') return JSON.stringify(text)
  if (/^(?:true|True|TRUE|false|False|FALSE)$/.test(text)) return text.toLowerCase()
  return JSON_NUMBER.test(text) ? text : JSON.stringify(text)
}

/** The position of the first name that was there before, or -1. */
export function firstRepeat(names: readonly string[]): number {
  if (names.length <= 16) return names.findIndex((name, at) => names.indexOf(name) < at)
  const seen = new Set<string>()
  return names.findIndex((name) => seen.size === seen.add(name).size)
}
