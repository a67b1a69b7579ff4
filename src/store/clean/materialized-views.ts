import { failedWith } from '../../dialects/connection.js'
import type { Table } from '../../rows/schema/model.js'
import { quote } from '../../words.js'
import { serverText } from '../session/failure.js'
import type { WriteContext } from '../write/context.js'

/** Each view's fingerprint after we last refreshed it. Keyed by `Table`, so a schema change clears it. */
const fingerprintsAfterRefresh = new WeakMap<Table, string>()

function warnNotCleaned({ tx }: WriteContext, view: Table, reason: string): void {
  tx.call.warn(
    'VIEW_NOT_CLEANED',
    `The ${view.view?.index ? 'search index' : 'materialized view'} ${quote(view.label)} keeps its rows from one scenario to the next: ${reason}. ` +
      'If that is intended, add it to the option "keep".',
  )
}

async function fingerprintsOf({ tx }: WriteContext, views: readonly Table[]): Promise<Map<Table, string>> {
  const found = await tx.dialect.cleaning!.materializedViews!.fingerprints(tx, views)
  return new Map(views.map((view, at) => [view, found[at]!]))
}

/** The materialized views that are not as we left them, in the order in which to refresh them. */
export async function staleViews(context: WriteContext): Promise<Table[]> {
  const views = context.schema.managedViews.filter((view) => {
    if (view.ownedByRole !== false && !view.unreadable) return true
    warnNotCleaned(context, view, 'only its owner may refresh it')
    return false
  })
  if (!views.length) return []
  const fingerprints = await fingerprintsOf(context, views)
  return views.filter((view) => fingerprints.get(view) !== fingerprintsAfterRefresh.get(view))
}

/** Call it while every managed table is empty, and before any row is loaded. */
export async function refreshViews(context: WriteContext, views: readonly Table[]): Promise<void> {
  if (!views.length) return
  const { tx } = context
  tx.mayHaveRunUserCode = true
  await tx.flush()
  for (const view of views) {
    tx.touched.add(view)
    await tx.attempt([tx.dialect.cleaning!.materializedViews!.refresh(view)]).catch((error: unknown) => {
      if (!failedWith(error, 'other', 'permission', 'schema')) throw error
      warnNotCleaned(context, view, `refreshing it over the empty tables failed (${serverText(error)})`)
    })
  }
  for (const [view, fingerprint] of await fingerprintsOf(context, views))
    fingerprintsAfterRefresh.set(view, fingerprint)
}

/** Triggers have filled these indexes since their refresh. Until something else writes to them, they need no other. */
export async function noteMaintainedIndexes(context: WriteContext): Promise<void> {
  const indexes = context.schema.managedViews.filter(({ view }) => view?.isMaintained)
  for (const [index, fingerprint] of indexes.length ? await fingerprintsOf(context, indexes) : [])
    fingerprintsAfterRefresh.set(index, fingerprint)
}
