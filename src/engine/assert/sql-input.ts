import type { SqlInput } from '../requests.js'
import type { Place } from '../../errors.js'
import { isSqlFile } from '../../words.js'

/** A query that ends in `.sql` is the name of a file. */
export function sqlInput(query: string, place: Place): SqlInput {
  return isSqlFile(query) ? query : { text: query, place }
}
