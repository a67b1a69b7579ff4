import { CucumberDbError, type Place } from '../errors.js'

export function malformed(reason: string, place: Place, cause?: unknown): CucumberDbError {
  return new CucumberDbError('DATASET_MALFORMED', reason, { place, cause })
}
