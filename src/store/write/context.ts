import type { Table } from '../../rows/schema/model.js'
import type { TriggerContext } from '../triggers/policy.js'

/** What one write works with. */
export interface WriteContext extends TriggerContext {
  /** Foreign keys are neither checked nor followed. */
  areChecksOff: boolean
  /** The tables that the whole write lists rows for. */
  listed: ReadonlySet<Table>
  /** For listed tables that triggers may add to: what they held without those rows, as `rowIdentities` spells it. */
  rowsBeforeTriggers: Map<Table, Set<string>>
}

/** Values that [capture:…] remembered, by name. */
export type Captures = [name: string, value: string | null][]

/**
 * Every write that `work` makes with the context that it is given leaves the database as if no trigger or rule
 * had fired. Foreign keys are still checked, deferred ones perhaps as early as the end of `work`.
 */
export function withoutTriggers<T>(
  context: WriteContext,
  work: (untriggered: WriteContext) => Promise<T>,
): Promise<T> {
  return context.triggers.suppress((triggers) => work({ ...context, triggers }))
}
