import { listOf } from '../config/settings.js'
import type { ExpectOptions } from './database.js'
import type { Source } from '../dataset/source.js'
import { CucumberDbError } from '../errors.js'
import { quote } from '../words.js'
import type { Check } from './requests.js'

const MODES = ['exact', 'contains', 'strict']

/** From a caller's options, which no compiler may have checked. */
export function datasetCheck(
  source: Source,
  { mode = 'exact', ignore = [], ...unknown }: ExpectOptions = {},
): Check {
  const [stray] = Object.keys(unknown)
  if (stray !== undefined)
    throw new CucumberDbError('USAGE_INVALID', `There is no option ${quote(stray)}. Use "mode" or "ignore".`)
  if (!MODES.includes(mode))
    throw new CucumberDbError(
      'USAGE_INVALID',
      `There is no mode ${quote(String(mode))}. Use "exact", "contains" or "strict".`,
    )
  return { kind: 'dataset', source, mode, ignore: listOf(ignore) }
}
