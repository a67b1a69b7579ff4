import { ownEntry } from '../../../collections.js'
import {
  asJson,
  asList,
  asText,
  compare,
  type SqlValue,
  isTagged,
  type SqlFunction,
  type SqlFunctions,
} from './value.js'

function ofJson(work: (value: unknown, ...rest: SqlValue[]) => SqlValue): SqlFunction {
  return (document, ...rest) => {
    const json = asJson(document)
    return json && work(json.value, ...rest)
  }
}

function typeOfJson(value: unknown): string {
  return value === null ? 'null' : Array.isArray(value) ? 'array' : typeof value
}

/** The keys of a plain key, or of a path such as `$.a.b`. */
export function jsonKeys(path: SqlValue): string[] {
  const text = asText(path) ?? ''
  return text.startsWith('$') ? (text.slice(1).match(/[^.[\]"]+/g) ?? []) : [text]
}

function member(value: unknown, path: SqlValue): unknown {
  return jsonKeys(path).reduce(
    (part, key) =>
      typeof part === 'object' && part ? ownEntry(part as Record<string, unknown>, key) : undefined,
    value,
  )
}

function unquoted(value: unknown): SqlValue {
  if (value === undefined || value === null) return null
  return typeof value === 'string' ? value : JSON.stringify(value)
}

function hasKey(value: unknown, key: SqlValue): boolean {
  return Array.isArray(value) ? value.includes(key) : member(value, key) !== undefined
}

function ofLists(work: (items: SqlValue[], isInOther: (item: SqlValue) => boolean) => boolean): SqlFunction {
  return (a, b) => {
    const [items, other] = [asList(a), asList(b)]
    if (!Array.isArray(a) && !Array.isArray(b)) return undefined
    return items && other && work(items, (item) => other.some((each) => compare(item, each) === 0))
  }
}

const isSubset = ofLists((items, isInOther) => items.every(isInOther))

/** Functions of arrays, JSON and ranges. */
export const COLLECTION_FUNCTIONS: SqlFunctions = {
  cardinality: (list) => asList(list)?.flat().length,
  'array_length array_upper': (list, dimension) =>
    dimension === 1 ? asList(list) && (asList(list)!.length || null) : undefined,
  '<@': isSubset,
  '@>': (a, b) => isSubset(b, a),
  '&&': ofLists((items, isInOther) => items.some(isInOther)),
  isempty: (range) => range === 'empty',
  json_valid: (text) => asJson(text) !== undefined,
  // Text that is not JSON makes the server refuse the row, so it has no type that a check asks for.
  'jsonb_typeof json_typeof json_type': (document, path) => {
    const json = asJson(document)
    return path !== undefined ? undefined : json ? typeOfJson(json.value) : 'invalid'
  },
  'jsonb_array_length json_array_length json_length': ofJson((value, path) =>
    path === undefined && typeof value === 'object' && value ? Object.keys(value).length : undefined,
  ),
  '-> json_extract': ofJson((value, path) =>
    member(value, path) === undefined ? null : { kind: 'json', value: member(value, path) },
  ),
  '->> json_value': ofJson((value, path) => unquoted(member(value, path))),
  json_unquote: (json) => (isTagged(json, 'json') ? unquoted(json.value) : undefined),
  '? jsonb_exists json_exists': ofJson(hasKey),
  '?&': ofJson((value, keys) => asList(keys)?.every((key) => hasKey(value, key))),
  '?|': ofJson((value, keys) => asList(keys)?.some((key) => hasKey(value, key))),
  json_contains_path: ofJson((value, mode, ...paths) =>
    paths[mode === 'all' ? 'every' : 'some']((path) => hasKey(value, path)),
  ),
}
