import { ownEntry } from '../../collections.js'
import type { Operation } from '../../config/options.js'
import { CucumberDbError } from '../../errors.js'
import { quote, suggest } from '../../words.js'

export const OPERATIONS = [
  'insert',
  'clean-insert',
  'update',
  'refresh',
  'delete',
  'delete-all',
  'truncate-table',
  'none',
] as const

export type BuiltInOperation = (typeof OPERATIONS)[number]

/** Database Rider's names for what we do anyway. */
const SYNONYMS: Record<string, BuiltInOperation> = {
  'truncate-insert': 'clean-insert',
  'identity-insert': 'insert',
}

function plain(name: string): string {
  return name
    .trim()
    .toLowerCase()
    .replace(/[_\s]+/g, '-')
}

/** Ours or the user's, in our spelling or DbUnit's. */
export function findOperation(
  name: string,
  own: Readonly<Record<string, Operation>>,
): BuiltInOperation | Operation {
  const wanted = plain(name)
  const found =
    ownEntry(own, name) ??
    OPERATIONS.find((operation) => operation === wanted) ??
    ownEntry(SYNONYMS, wanted) ??
    Object.entries(own).find(([ownName]) => plain(ownName) === wanted)?.[1]
  if (found) return found
  throw new CucumberDbError(
    'USAGE_INVALID',
    `There is no operation ${quote(name)}.${suggest(wanted, [...OPERATIONS, ...Object.keys(own)])}`,
  )
}
