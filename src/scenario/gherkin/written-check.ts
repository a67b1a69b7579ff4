import type { Check } from '../../engine/requests.js'
import type { WrittenStep } from '../written.js'
import { refuseUnfilledPlaceholders } from './placeholders.js'

/** Adds to a step's check what only its feature file can tell. `database` is the connection that it names. */
export function asWritten(check: Check, step: WrittenStep, database: string | undefined): Check {
  refuseUnfilledPlaceholders(check, step)
  if (check.kind !== 'unchanged' && check.kind !== 'nothing-else') return check
  return { ...check, wording: { database, keyword: step.foreignKeyword } }
}
