import { types } from 'node:util'
import { CucumberDbError, messageOf } from '../../errors.js'
import { hexOf } from '../values/codecs/bytes.js'
import { Misfit } from '../values/codecs/codec.js'
import { quote } from '../../words.js'

export function callUser(work: () => unknown): unknown {
  let result: unknown
  try {
    result = work()
  } catch (error) {
    throw new Misfit(`threw an error: ${messageOf(error)}`)
  }
  if (!types.isPromise(result)) return result
  result.catch(() => {})
  throw new Misfit('gave a promise; tokens, matchers and scripts must be synchronous')
}

/** The verdict of a user's matcher. Anything but a boolean is a mistake, never a match. */
export function truthOf(cell: string, work: () => unknown): boolean {
  try {
    const verdict = callUser(work)
    if (typeof verdict !== 'boolean') throw new Misfit(`gave ${typeof verdict} where true or false is needed`)
    return verdict
  } catch (error) {
    throw new CucumberDbError('VALUE_INVALID', `The matcher ${quote(cell)} ${messageOf(error)}.`)
  }
}

/** A value from a user's code as a cell would spell it. */
export function textOfValue(value: unknown): string | null {
  if (value === null || typeof value === 'string') return value
  if (value === undefined || typeof value === 'function') throw new Misfit('gave no value')
  // As JSON it would be {}, which matches no row.
  if (types.isPromise(value)) throw new Misfit('is a promise; await it first')
  if (types.isDate(value)) return Number.isNaN(value.getTime()) ? 'Invalid Date' : value.toISOString()
  if (types.isUint8Array(value)) return hexOf(Buffer.from(value))
  return typeof value === 'object' ? String(callUser(() => JSON.stringify(value))) : String(value)
}
