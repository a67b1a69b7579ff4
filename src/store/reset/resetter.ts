import { CucumberDbError } from '../../errors.js'
import type { Load } from '../../rows/bind/model.js'
import type { ManagedSchema } from '../../rows/schema/managed-schema.js'
import { ResetMemory } from '../cache/reset-cache.js'
import { sameParts } from '../cache/same-rows.js'
import { chooseTargets } from '../cache/targets.js'
import { Vacuum } from '../clean/vacuum.js'
import type { Call } from '../session/call.js'
import type { Session } from '../session/session.js'
import type { Captures } from '../write/context.js'
import { runWrite } from '../write/run-write.js'
import { type Receipt, reinstateLoad } from './reinstate.js'
import { type ResetResult, resetTables } from './reset.js'
import { RestoreFailed } from './restore.js'

/** The ways to reset, fastest first. Each is tried if the one before it fails. */
const METHODS = ['repair', 'rewrite', 'load'] as const

/** Resets one database, and remembers between resets what makes the next one faster. */
export class Resetter {
  private readonly vacuum: Vacuum
  /** By the options that decide what a load gives. A change of schema makes a new scope. */
  private readonly memories = new WeakMap<ManagedSchema, Map<string, ResetMemory>>()
  private last: { scope: ManagedSchema; loads: Load[]; receipt: Receipt | undefined } | undefined
  private hasWarned = false

  constructor(private readonly session: Session) {
    this.vacuum = new Vacuum(session)
  }

  /** Leaves the managed tables holding exactly these loads. Returns what was captured by the end of each. */
  async reset(call: Call, scope: ManagedSchema, loads: Load[]): Promise<Captures[]> {
    const { reuse } = call.rules
    let obstacle: string | undefined
    for (const method of METHODS) {
      // In a scenario's transaction ids do not restart, so a load gives other rows than usual.
      const memory =
        reuse && !this.session.scenario
          ? (method !== 'load' && this.memories.get(scope)?.get(memoryKey(call))) || new ResetMemory()
          : undefined
      const result = await this.attempt(call, scope, loads, memory, method === 'rewrite').catch(
        (error: unknown) => {
          if (!(error instanceof RestoreFailed)) throw error
          if (!error.isLearntFrom) obstacle ??= error.message
        },
      )
      if (!result) continue
      // The server's reason may quote other rows each time, so the text alone would not make this a repeat.
      if (obstacle && !this.hasWarned) warnOfFallback(call, obstacle)
      this.hasWarned ||= obstacle !== undefined
      return this.finish(call, scope, loads, memory, result)
    }
    throw new Error('A reset without remembered rows restores none.')
  }

  /** Makes sure that one load of the last reset is still in place. */
  async confirm(call: Call, step: number): Promise<void> {
    const { scope, receipt } = this.last ?? {}
    if (!scope || !receipt)
      throw new CucumberDbError(
        'USAGE_INVALID',
        'There is no reset to confirm. Another suite may be using this database.',
      )
    await runWrite(this.session, call, scope, [], (context) => reinstateLoad(context, receipt, step))
  }

  private async attempt(
    call: Call,
    scope: ManagedSchema,
    loads: Load[],
    memory: ResetMemory | undefined,
    rewritesAll: boolean,
  ): Promise<ResetResult> {
    const { session } = this
    const targets = chooseTargets(scope, loads, memory, call.rules.triggers)
    const run = (isRehearsal: boolean, mayCommit: boolean): Promise<ResetResult> =>
      runWrite(
        session,
        call,
        scope,
        loads.flat(),
        (context) =>
          resetTables(context, targets, { rewritesAll, mayCommit, learns: !!memory && !isRehearsal }),
        isRehearsal ? 'undo' : undefined,
      )
    // A trigger that inserts elsewhere draws on counters which only a commit can set back.
    const commitsEarly =
      session.dialect.counters.timing === 'after-commit' &&
      !session.scenario &&
      call.rules.triggers &&
      targets.stages.some(({ late }) => late.size)
    // A rehearsal shows that the rows load, so that nothing is lost if they do not.
    if (commitsEarly && !this.isKnownToLoad(scope, loads)) await run(true, false)
    return run(false, commitsEarly)
  }

  private async finish(
    call: Call,
    scope: ManagedSchema,
    loads: Load[],
    memory: ResetMemory | undefined,
    result: ResetResult,
  ): Promise<Captures[]> {
    memory?.remember(result.images, result.snapshots)
    if (memory)
      this.memories.set(
        scope,
        (this.memories.get(scope) ?? new Map<string, ResetMemory>()).set(memoryKey(call), memory),
      )
    this.last = { scope, loads, receipt: result.receipt }
    await this.vacuum.after(call, result.dead)
    return result.captures
  }

  private isKnownToLoad(scope: ManagedSchema, loads: Load[]): boolean {
    const { last } = this
    return last?.scope === scope && loads.every((load, step) => sameParts(load, last.loads[step] ?? []))
  }
}

function memoryKey({ rules: { reuse, timeZone, disableConstraints, triggers, sequences } }: Call): string {
  return JSON.stringify([reuse, timeZone, disableConstraints, triggers, sequences])
}

function warnOfFallback(call: Call, obstacle: string): void {
  call.warn(
    'RESET_SLOW',
    `A reset could not repair only the changed rows, and wrote every table again, which is slower. The reason: ${obstacle}`,
  )
}
