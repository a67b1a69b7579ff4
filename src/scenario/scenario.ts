import { DEFAULT_CONNECTION, type Project } from '../config/project.js'
import type { Settings } from '../config/settings.js'
import type { Rewrite } from '../engine/assert/context.js'
import { isAssertionFailure } from '../engine/assert/failure.js'
import { type Database, databaseOn } from '../engine/database.js'
import { Engine } from '../engine/engine.js'
import { Settler } from '../engine/settle.js'
import { CucumberDbError, messageOf, type Place } from '../errors.js'
import { quote } from '../words.js'
import { databaseOff } from './database-off.js'
import type { Tags } from './gherkin/tags.js'
import { at, openScenario, rollBack } from './life.js'
import type { OpenDatabases } from './open-databases.js'
import type { StepPlan } from './plan.js'
import type { Attach } from './report.js'
import type { FeatureUpdates } from './update/feature-updates.js'

interface Setup {
  name: string
  place: Place
  tags: Tags
  plan: StepPlan
  /** Those that are not off. */
  connections: { name: string; settings: Settings }[]
  project: Project
  databases: OpenDatabases
  /** No scenario has run on this worker before. */
  isFirst: boolean
  /** Set if failing steps are to be rewritten. */
  updates: FeatureUpdates | undefined
}

const HOW_TO_INSERT =
  'This step only checks. To insert rows, write: Given these rows in table "…":, or: Given the dataset "…".'

/** One scenario's databases, from `begin` to `end`. Call `end` even if `begin` fails. */
export class Scenario {
  hasEnded = false
  private hasBegun = false
  private readonly settler = new Settler()
  private readonly open = new Map<string, { engine: Engine; database: Database }>()

  constructor(private readonly setup: Setup) {}

  takesPart(name = DEFAULT_CONNECTION): boolean {
    return this.open.has(name)
  }

  database(name?: string): Database {
    return this.connection(name).database
  }

  async begin(attach: Attach = () => {}): Promise<void> {
    const { connections, databases, tags, plan } = this.setup
    // Read the clock after opening, which may take seconds.
    const opened = await Promise.all(connections.map(({ name, settings }) => databases.get(name, settings)))
    const [vars, instant] = [{}, Date.now()]
    const engines = connections.map(
      ({ settings }, at) => new Engine(opened[at]!, settings, vars, instant, this.settler),
    )
    // Work that the application began as it booted must not write into the first scenario, nor fail it.
    if (this.setup.isFirst) await this.settler.wait('lockTimeout').catch(() => {})
    for (const [position, { name }] of connections.entries()) {
      const engine = engines[position]!
      this.open.set(name, { engine, database: databaseOn(engine, () => Promise.resolve()) })
      const tagged = name === DEFAULT_CONNECTION ? tags.datasets : []
      await openScenario(engine, tagged, plan.openingActions(name), (report) => attach('Loaded', report))
    }
    this.hasBegun = true
  }

  async beforeStep(index: number): Promise<void> {
    for (const { engine } of this.open.values()) engine.loader.step = this.setup.plan.stepAt(index)
    for (const [name, { tables, all }] of this.setup.plan.watchedFrom(index))
      await this.open.get(name)?.engine.mark(tables, all ? 'watched' : 'named')
  }

  async runStep(index: number, attach: Attach): Promise<void> {
    const request = this.setup.plan.requestOf(index)
    const { engine } = this.connection(request.database)
    if ('action' in request) return attach('Loaded', await engine.perform(request.action))
    const { plan, updates } = this.setup
    let rewrite: Rewrite | undefined
    const onRewrite = updates && ((found: Rewrite): void => void (rewrite = found))
    await engine.verify(request.check, request.seconds, onRewrite).catch((error: unknown) => {
      if (!isAssertionFailure(error)) throw error
      if (request.isGiven) error.message += `\n\n${HOW_TO_INSERT}`
      if (updates) error.message += `\n\n${updates.note(plan.stepAt(index), request.check, rewrite)}`
      throw error
    })
    updates?.withdraw(plan.stepAt(index))
  }

  /** Each part runs even if an earlier one failed. Throws the first error, with the others appended. */
  async end(hasPassed: boolean): Promise<void> {
    const { tags } = this.setup
    const errors: unknown[] = []
    const attempt = (work: Promise<unknown>): Promise<unknown> =>
      work.catch((error: unknown) => errors.push(error))
    const engines = [...this.open.values()].map(({ engine }) => engine)
    for (const { loader } of engines) loader.step = undefined
    const main = this.open.get(DEFAULT_CONNECTION)?.engine
    if (this.hasBegun && !this.settler.hasTimedOut) await attempt(this.settler.wait())
    const mayCheck = hasPassed && !errors.length
    for (const engine of engines) await attempt(this.refuseLeak(engine))
    for (const { request, place } of main && mayCheck ? tags.expectations : [])
      await attempt(at(place, main!.verify(request)))
    for (const engine of engines) await attempt(rollBack(engine))
    for (const { request, place } of main ? tags.teardowns : [])
      await attempt(at(place, main!.perform(request)))
    for (const engine of engines)
      if (['after', 'both'].includes(engine.settings.clean)) await attempt(engine.reset())
    this.hasEnded = true
    const [first, ...later] = errors
    if (first instanceof Error)
      first.message += later.map((error) => `\n\nAnd then: ${messageOf(error)}`).join('')
    if (errors.length) throw first
  }

  private async refuseLeak({ opened }: Engine): Promise<void> {
    const { name, place } = this.setup
    const leak = await opened.local?.application.reclaim()
    if (!leak) return
    throw new CucumberDbError(
      'CONNECTION_LEAKED',
      `The scenario ${quote(name)} left ${leak}. It has been taken back, and its work rolled back. End every transaction, and await every query.`,
      { place },
    )
  }

  private connection(name = DEFAULT_CONNECTION): { engine: Engine; database: Database } {
    const found = this.open.get(name)
    if (found) return found
    this.setup.project.requireConnection(name)
    if (!this.setup.connections.some((each) => each.name === name)) throw databaseOff()
    throw new CucumberDbError(
      'CONNECTION_FAILED',
      `The database ${quote(name)} could not be opened for this scenario. The error from its start says why.`,
    )
  }
}
