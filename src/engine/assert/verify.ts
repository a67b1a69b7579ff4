import type { Check } from '../requests.js'
import type { ChangeWatch } from './change-watch.js'
import { checkChange } from './changes.js'
import type { AssertContext, Verdict } from './context.js'
import { checkCount } from './count.js'
import { checkQuery } from './query.js'
import { checkEmpty } from './strict.js'
import { checkDataset, checkRows } from './tables.js'
import { checkUnchanged } from './unchanged.js'

export async function verify(context: AssertContext, check: Check, watch: ChangeWatch): Promise<Verdict> {
  switch (check.kind) {
    case 'dataset':
      return { differences: await checkDataset(context, check) }
    case 'rows':
      return { differences: await checkRows(context, check) }
    case 'count':
      return { differences: await checkCount(context, check) }
    case 'empty':
      return { differences: await checkEmpty(context) }
    case 'query':
      return { differences: await checkQuery(context, check) }
    case 'change':
      return { differences: await checkChange(context, check, watch) }
    case 'unchanged':
    case 'nothing-else':
      return checkUnchanged(context, check, watch)
  }
}
