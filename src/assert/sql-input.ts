import type { SqlInput } from '../engine/requests.js'
import type { Place } from '../errors.js'

/** A query that ends in `.sql` is the name of a file. */
export function sqlInput(query: string, place: Place): SqlInput {
  return /\.sql$/i.test(query) ? query : { text: query, place }
}
