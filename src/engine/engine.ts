import type { Settings } from '../config/settings.js'
import { DatasetLoader } from '../dataset/loader.js'
import type { Source } from '../dataset/source.js'
import { CucumberDbError } from '../errors.js'
import type { Load } from '../rows/bind/model.js'
import { ManagedSchema } from '../rows/schema/managed-schema.js'
import type { AppConnections } from '../store/application/app-connections.js'
import type { OpenDatabase } from '../store/open/database.js'
import { withCall } from '../store/session/call.js'
import { Assertions } from './assert/assertions.js'
import type { MarkScope } from './assert/change-watch.js'
import type { StepContext } from './context.js'
import { type Preloaded, resetFor } from './opening.js'
import { perform, remember, seed } from './perform.js'
import type { Action, Check } from './requests.js'
import { Settler } from './settle.js'
import { summarize } from './summary.js'

/** Draws what an action wrote. A function, since most runs never show it. */
export type LoadReport = () => string

/** One database for the length of one scenario, or of one `connect`. */
export class Engine {
  private readonly loader: DatasetLoader
  private readonly assertions = new Assertions((age, work) => this.run(age, work))
  private readonly preloaded = new Map<Action, Preloaded>()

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
    this.preloaded.clear()
    const loads = await this.run('fresh', (context) => resetFor(context, coming))
    for (const each of loads) this.preloaded.set(coming[each.step]!, each)
  }

  async seed(source: Source): Promise<void> {
    this.preloaded.clear()
    await this.run('fresh', (context) => seed(context, source))
  }

  /** `isAtOnce`: nothing can have happened since the reset. */
  perform(action: Action, isAtOnce = false): Promise<LoadReport> {
    const preloaded = this.preloaded.get(action)
    this.preloaded.delete(action)
    if (action.kind === 'empty-database') this.preloaded.clear()
    return this.run(preloaded ? 'cached' : 'fresh', async (context) => {
      if (preloaded && !isAtOnce) await this.opened.store.confirm(context.call, preloaded.step)
      remember(context, preloaded?.captures)
      const load: Load = preloaded?.load ?? (await perform(context, action))
      return () => summarize(context.schema, this.settings.timeZone, load)
    })
  }

  /** From here, changes count: in these tables, and in those of `scope`. */
  async mark(tables: readonly string[], scope: MarkScope): Promise<void> {
    await this.settler.wait()
    return this.assertions.mark(tables, scope)
  }

  /** Throws unless the check holds within `seconds`, or else once the application is idle. */
  async verify(check: Check, seconds = 0): Promise<void> {
    if (!seconds) await this.settler.wait()
    return this.assertions.verify(check, seconds)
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
}
