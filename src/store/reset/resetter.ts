import { CucumberDbError } from '../../errors.js'
import type { Load } from '../../rows/bind/model.js'
import type { ManagedSchema } from '../../rows/schema/managed-schema.js'
import type { TableContents } from '../cache/contents.js'
import type { KnownFingerprints } from '../cache/known-fingerprints.js'
import { ResetCache } from '../cache/reset-cache.js'
import { sameParts } from '../cache/same-rows.js'
import { segmentsOf } from '../cache/segments.js'
import { chooseTargetState } from '../cache/target-state.js'
import { noteMaintainedIndexes } from '../clean/materialized-views.js'
import { Vacuum } from '../clean/vacuum.js'
import type { Call } from '../session/call.js'
import type { Epoch } from '../session/commit-watch.js'
import type { Session } from '../session/session.js'
import type { Transaction } from '../session/transaction.js'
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
  /** While it lasts, the database is as the last reset left it. */
  private untouched: Epoch | undefined
  private hasWarned = false

  constructor(
    private readonly session: Session,
    private readonly fingerprints: KnownFingerprints,
    private readonly contents: TableContents,
  ) {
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
    const { session, untouched } = this
    if (untouched && untouched === (await session.read(call, (runner) => session.commits.look(runner, call))))
      return
    await runWrite(session, call, schema, [], (context) => reinstateLoad(context, lastReset, step))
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
      await restoreTargetState(context, target, rewritesAll, contention, this.fingerprints)
      const runner = new LoadRunner(context, target, options)
      for (const pending of target.pendingLoads) await runner.run(pending)
      await noteMaintainedIndexes(context)
      await contention.letWaitingInsertsPass(context)
      const lastReset = options.isCaching ? await describeReset(context, runner) : undefined
      return { runner, lastReset, tx: context.tx, epoch: session.commits.latest }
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
    const { runner, lastReset, tx, epoch } = await runWrite(session, call, schema, loads.flat(), work)

    if (cache) {
      cache.remember(runner.used, runner.snapshots)
      const byOptions = this.caches.get(schema) ?? new Map<string, ResetCache>()
      this.caches.set(schema, byOptions.set(optionsKey(call), cache))
    }
    this.last = { schema, loads, lastReset }
    this.untouched = session.commits.continueAfter(epoch, !tx.mayHaveRunUserCode)
    if (cache) this.share(schema, runner, tx, epoch)
    await this.vacuum.after(call, tx.deadRows)
    return runner.loads.map(({ captures }) => captures)
  }

  /** Passes on what a reset has left, so that the scenario's mark and the next reset need not find it out. */
  private share(schema: ManagedSchema, runner: LoadRunner, tx: Transaction, before: Epoch | undefined): void {
    const known = schema.managed.filter((table) => !runner.altered.has(table))
    const left = new Map(known.map((table) => [table, runner.cachedTables.get(table)]))
    this.contents.offer(tx.call, left)
    if (!this.untouched || tx.mayHaveRunUserCode) return
    // No foreign key has acted on another table's rows: the plan rules that out, or `refuseLostRows` does.
    const segments = [...left].flatMap(([table, cached]) => segmentsOf(table, cached))
    this.fingerprints.carryOver(before!, this.untouched, tx.written, segments)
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
