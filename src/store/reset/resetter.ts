import { CucumberDbError } from '../../errors.js'
import type { Load } from '../../rows/bind/model.js'
import type { ManagedSchema } from '../../rows/schema/managed-schema.js'
import { ResetCache } from '../cache/reset-cache.js'
import { sameParts } from '../cache/same-rows.js'
import { chooseTargetState } from '../cache/target-state.js'
import { noteMaintainedIndexes } from '../clean/materialized-views.js'
import { Vacuum } from '../clean/vacuum.js'
import type { Call } from '../session/call.js'
import type { Session } from '../session/session.js'
import type { Captures, WriteContext } from '../write/context.js'
import { runWrite } from '../write/run-write.js'
import { Contention } from './contention.js'
import { type LoadOptions, LoadRunner } from './load-runner.js'
import { describeReset, type LastReset, reinstateLoad } from './reinstate.js'
import { RestoreFailed, restoreTargetState } from './restore.js'

/** The ways to reset, fastest first. Each is tried if the one before it fails. */
const METHODS = ['repair', 'rewrite', 'load'] as const

/** Resets one database, and remembers between resets what makes the next one faster. */
export class Resetter {
  private readonly vacuum: Vacuum
  /** Keyed by `ManagedSchema`, so a schema change clears it, and then by `optionsKey`. */
  private readonly caches = new WeakMap<ManagedSchema, Map<string, ResetCache>>()
  private last: { schema: ManagedSchema; loads: Load[]; lastReset: LastReset | undefined } | undefined
  private hasWarned = false

  constructor(private readonly session: Session) {
    this.vacuum = new Vacuum(session)
  }

  /** Leaves the managed tables holding exactly these loads. Returns what was captured by the end of each. */
  async reset(call: Call, schema: ManagedSchema, loads: Load[]): Promise<Captures[]> {
    const { reuse } = call.rules
    let reason: string | undefined
    for (const method of METHODS) {
      // In a scenario's transaction ids do not restart, so a load gives other rows than usual.
      const cache =
        reuse && !this.session.scenario
          ? (method !== 'load' && this.caches.get(schema)?.get(optionsKey(call))) || new ResetCache()
          : undefined
      try {
        const captures = await this.attempt(call, schema, loads, cache, method === 'rewrite')
        // Warnings are printed once for each text, but this text may quote other rows each time.
        if (reason && !this.hasWarned) warnOfFallback(call, reason)
        this.hasWarned ||= reason !== undefined
        return captures
      } catch (error) {
        if (!(error instanceof RestoreFailed)) throw error
        if (!error.willNotRecur) reason ??= error.message
      }
    }
    throw new Error('A reset with an empty cache cannot fail to restore from it.')
  }

  /** Makes sure that one load of the last reset is still in place. */
  async confirm(call: Call, step: number): Promise<void> {
    const { schema, lastReset } = this.last ?? {}
    if (!schema || !lastReset)
      throw new CucumberDbError(
        'USAGE_INVALID',
        'There is no reset to confirm. Another suite may be using this database.',
      )
    await runWrite(this.session, call, schema, [], (context) => reinstateLoad(context, lastReset, step))
  }

  private async attempt(
    call: Call,
    schema: ManagedSchema,
    loads: Load[],
    cache: ResetCache | undefined,
    rewritesAll: boolean,
  ): Promise<Captures[]> {
    const { session } = this
    const target = chooseTargetState(schema, loads, cache, call.rules.triggers)
    const contention = new Contention(target)
    const reset = (options: LoadOptions) => async (context: WriteContext) => {
      await contention.lockFirst(context, options.isCaching)
      await restoreTargetState(context, target, rewritesAll, contention)
      const runner = new LoadRunner(context, target, options)
      for (const pending of target.pendingLoads) await runner.run(pending)
      await noteMaintainedIndexes(context)
      await contention.letWaitingInsertsPass(context)
      const lastReset = options.isCaching ? await describeReset(context, runner) : undefined
      return { runner, lastReset, deadRows: context.tx.deadRows }
    }
    // An insert trigger may need ids from counters that cannot be set back without a commit.
    const mayCommit =
      session.dialect.counters.timing === 'after-commit' &&
      !session.scenario &&
      call.rules.ids === 'restart' &&
      call.rules.triggers &&
      target.pendingLoads.some(({ withUserCode }) => withUserCode.size)
    // So first load once and roll back: rows that the server refuses must not cost the stored ones.
    const trial = reset({ mayCommit: false, isCaching: false })
    if (mayCommit && !this.isKnownToLoad(schema, loads))
      await runWrite(session, call, schema, loads.flat(), trial, { outcome: 'undo' })
    const work = reset({ mayCommit, isCaching: cache !== undefined })
    const { runner, lastReset, deadRows } = await runWrite(session, call, schema, loads.flat(), work)

    if (cache) {
      cache.remember(runner.used, runner.snapshots)
      const byOptions = this.caches.get(schema) ?? new Map<string, ResetCache>()
      this.caches.set(schema, byOptions.set(optionsKey(call), cache))
    }
    this.last = { schema, loads, lastReset }
    await this.vacuum.after(call, deadRows)
    return runner.loads.map(({ captures }) => captures)
  }

  private isKnownToLoad(schema: ManagedSchema, loads: Load[]): boolean {
    const { last } = this
    return last?.schema === schema && loads.every((load, step) => sameParts(load, last.loads[step] ?? []))
  }
}

/** The options that decide what a load stores. */
function optionsKey({ rules }: Call): string {
  const { reuse, timeZone, disableConstraints, triggers, sequences, ids } = rules
  return JSON.stringify([reuse, timeZone, disableConstraints, triggers, sequences, ids])
}

function warnOfFallback(call: Call, reason: string): void {
  call.warn(
    'RESET_SLOW',
    `A reset could not repair only the changed rows, and wrote every table again, which is slower. The reason: ${reason}`,
  )
}
