import type { Difference } from '../../rows/compare/difference.js'
import type { StepContext } from '../context.js'
import type { Check } from '../requests.js'
import type { ChangeWatch } from './change-watch.js'
import { checkChange, checkUnchanged } from './changes.js'
import { checkCount } from './count.js'
import { checkQuery } from './query.js'
import { checkDataset, checkRows } from './tables.js'

/** All that is wrong. Nothing, if the check holds. */
export function verify(context: StepContext, check: Check, watch: ChangeWatch): Promise<Difference[]> {
  switch (check.kind) {
    case 'dataset':
      return checkDataset(context, check)
    case 'rows':
      return checkRows(context, check)
    case 'count':
      return checkCount(context, check)
    case 'query':
      return checkQuery(context, check)
    case 'change':
      return checkChange(context, check, watch)
    case 'unchanged':
    case 'nothing-else':
      return checkUnchanged(context, check, watch)
  }
}
