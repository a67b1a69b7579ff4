import type { Settings } from '../config/settings.js'
import { DatasetLoader } from '../dataset/loader.js'
import type { Source } from '../dataset/source.js'
import { CucumberDbError } from '../errors.js'
import type { BoundTable, Load } from '../rows/bind/model.js'
import { mergeTables } from '../rows/bind/reshape.js'
import { ManagedSchema } from '../rows/schema/managed-schema.js'
import type { AppConnections } from '../store/application/app-connections.js'
import type { OpenDatabase } from '../store/open/database.js'
import { withCall } from '../store/session/call.js'
import { Assertions } from './assert/assertions.js'
import type { MarkedName, MarkScope } from './assert/change-watch.js'
import type { Rewrite } from './assert/context.js'
import { noteCaptures } from './captures.js'
import type { StepContext } from './context.js'
import { matchValue } from './match-value.js'
import { type Preloaded, resetFor } from './opening.js'
import { perform, remember, seed } from './perform.js'
import { type Action, type Check, eachLoadOf } from './requests.js'
import { Settler } from './settle.js'
import { summarize } from './summary.js'

/** A `connect` may load for ever, and never clean. */
const MOST_PARTS_REMEMBERED = 2000

/** Draws what an action wrote. A function, since most runs never show it. */
export type LoadReport = () => string

/** One database for the length of one scenario, or of one `connect`. */
export class Engine {
  readonly loader: DatasetLoader
  private readonly assertions = new Assertions((age, work) => this.run(age, work))
  private readonly preloaded = new Map<Action, Preloaded>()
  /** The rows of the loads since the last reset, so that a later dataset may list them again. */
  private written: BoundTable[] = []

  /** `instant` is what `[now]` stands for. Without one, each call reads the clock. */
  constructor(
    readonly opened: OpenDatabase,
    readonly settings: Settings,
    readonly vars: Record<string, unknown>,
    private readonly instant?: number,
    private readonly settler = new Settler(),
  ) {
    settler.add(this)
    this.loader = new DatasetLoader(settings)
  }

  get application(): AppConnections {
    if (this.opened.local) return this.opened.local.application
    throw new CucumberDbError(
      'USAGE_INVALID',
      'The option "url" names an endpoint, which shares no connection. db.kysely and rollback need the database\'s own URL.',
    )
  }

  /** Runs `work` within the option `timeout`. */
  run<T>(age: 'fresh' | 'cached', work: (context: StepContext) => Promise<T>): Promise<T> {
    const { opened, settings, loader, vars } = this
    const now = settings.now ?? this.instant ?? Date.now()
    return withCall(settings, async (call) => {
      const schema = ManagedSchema.of(await opened.store.catalog(call, age), settings)
      return work({ call, opened, schema, settings, loader, now, vars })
    })
  }

  /** Empties the database. Loads among `coming` may be written in the same step; `perform` then only confirms them. */
  async reset(coming: readonly Action[] = []): Promise<void> {
    this.forgetLoads()
    const actions = coming.flatMap(eachLoadOf)
    const loads = await this.run('fresh', (context) => resetFor(context, actions))
    for (const each of loads) this.preloaded.set(actions[each.step]!, each)
  }

  async seed(source: Source): Promise<void> {
    this.forgetLoads()
    this.written = await this.run('fresh', (context) => seed(context, source))
    noteCaptures(this.vars, this.written)
  }

  /** `isAtOnce`: nothing can have happened since the reset. */
  async perform(action: Action, isAtOnce = false): Promise<LoadReport> {
    if (action.kind === 'empty-database') this.forgetLoads()
    const loads: Load[] = []
    let schema: ManagedSchema
    for (const each of eachLoadOf(action)) {
      const preloaded = this.preloaded.get(each)
      this.preloaded.delete(each)
      await this.run(preloaded ? 'cached' : 'fresh', async (context) => {
        if (preloaded && !isAtOnce) await this.opened.store.confirm(context.call, preloaded.step)
        remember(context, preloaded?.captures)
        const { rows, inserted = [] } = preloaded
          ? { rows: preloaded.load, inserted: preloaded.load }
          : await perform(context, each, this.written)
        loads.push(rows)
        noteCaptures(this.vars, rows)
        this.written = [...this.written, ...inserted].slice(-MOST_PARTS_REMEMBERED)
        schema = context.schema
      })
    }
    return () =>
      summarize(schema, this.settings.timeZone, loads.length > 1 ? mergeTables(loads.flat()) : loads[0]!)
  }

  /** Throws unless a JavaScript value fits the cell. */
  match(value: unknown, cell: unknown): void {
    const { settings, loader, vars } = this
    const now = settings.now ?? this.instant ?? Date.now()
    // Only a cell that refers to another table would look at the schema, and a value has no foreign key.
    matchValue(value, cell, { schema: undefined as never, settings, loader, now, vars, purpose: 'expect' })
  }

  /** From here, changes count: in these tables, and in those of `scope`. */
  async mark(tables: readonly MarkedName[], scope: MarkScope): Promise<void> {
    await this.settler.wait()
    return this.assertions.mark(tables, scope)
  }

  /** Throws unless the check holds within `seconds`, or else once the application is idle. */
  async verify(check: Check, seconds = 0, onRewrite?: (rewrite: Rewrite) => void): Promise<void> {
    if (!seconds) await this.settler.wait()
    return this.assertions.verify(check, seconds, onRewrite)
  }

  /** As `verify`, but throws `message` unless the check fails. */
  async refute(check: Check, message: string, seconds = 0): Promise<void> {
    if (!seconds) await this.settler.wait()
    return this.assertions.refute(check, message, seconds)
  }

  /** Whether the check holds now. A mistake in it counts as no. */
  holds(check: Check): Promise<boolean> {
    return this.assertions.verify(check, 0).then(
      () => true,
      () => false,
    )
  }

  private forgetLoads(): void {
    this.preloaded.clear()
    this.written = []
  }
}
