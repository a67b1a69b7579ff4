import { CucumberDbError } from '../../errors.js'
import { countDiff } from '../../rows/compare/diff.js'
import type { Table } from '../../rows/schema/model.js'
import { isRefreshed } from '../cache/cached-table.js'
import type { TargetState } from '../cache/target-state.js'
import { RetryAfter } from '../session/session.js'
import type { WriteContext } from '../write/context.js'
import type { TableState } from './plan.js'

/** The locks that one reset takes beside a running application. It lasts for all tries of that reset. */
export class Contention {
  /** The tables that a try has meant to write. The next one locks them first, or a poller could win every time. */
  private readonly changed = new Set<Table>()
  /** Those that get rows from us. */
  private readonly filled: Set<Table>
  private hasLetInsertsPass = false

  constructor(private readonly target: TargetState) {
    this.filled = new Set(
      target.pendingLoads.flatMap(({ parts, reused }) =>
        [...parts.keys()].filter((table) => !reused.has(table)),
      ),
    )
  }

  /** A late row must not take an id that a load is about to use, nor get into a snapshot. */
  async lockFirst({ tx, schema }: WriteContext, isCaching: boolean): Promise<void> {
    const readsAll =
      isCaching &&
      tx.call.rules.reuse === 'snapshot' &&
      this.target.pendingLoads.some(({ withUserCode }) => withUserCode.size)
    await tx.lockOutWriters(this.changed, 'retry')
    await tx.lockOutWriters(schema.managed.filter((table) => readsAll || this.filled.has(table)))
  }

  async lockChanged({ tx }: WriteContext, states: ReadonlyMap<Table, TableState>): Promise<void> {
    for (const [table, { storedRows, wantedRows, changes }] of states) {
      const cached = this.target.cachedTables.get(table)
      const differs = wantedRows ? !changes || countDiff(changes) || changes.isReordered : storedRows
      if (differs || (cached && isRefreshed(cached))) this.changed.add(table)
      if (wantedRows && (!changes || changes.missing.length)) this.filled.add(table)
    }
    await tx.lockOutWriters(this.changed, 'write')
  }

  /**
   * An insert that waits for us may have drawn the id of one of our rows. We roll back once and let it pass.
   * The counter stays past our rows, so that cannot happen again.
   */
  async letWaitingInsertsPass({ tx }: WriteContext): Promise<void> {
    const isAtRisk = [...this.filled].some(({ id, counters }) => counters.includes(id))
    if (this.hasLetInsertsPass || !isAtRisk || !tx.giveWayAfterMs) return
    if (!(await tx.dialect.counters.areInsertsWaiting?.(tx))) return
    this.hasLetInsertsPass = true
    throw new RetryAfter(
      () => Promise.resolve(),
      new CucumberDbError('LOCK_TIMEOUT', 'Another session kept inserting rows during the reset.'),
    )
  }
}
