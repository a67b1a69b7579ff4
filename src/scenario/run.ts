import { resolve } from 'node:path'
import { DEFAULT_CONNECTION, Project } from '../config/project.js'
import { type Database, databaseOn, engineOf } from '../engine/database.js'
import { Engine } from '../engine/engine.js'
import { CucumberDbError } from '../errors.js'
import { putBaselineInPlace } from './baseline.js'
import type { StepReader } from './gherkin/step.js'
import { readTags } from './gherkin/tags.js'
import { OpenDatabases, type Worker } from './open-databases.js'
import { StepPlan } from './plan.js'
import { Scenario } from './scenario.js'
import { TaggedSettings } from './tagged-settings.js'
import { FeatureUpdates } from './update/feature-updates.js'
import type { WrittenScenario } from './written.js'

export interface RunOptions {
  /** Where the config file is. */
  folder: string
  worker: Worker
  /** Options that win over the config file's, such as Cucumber's `worldParameters.db`. */
  overrides?: unknown
}

/** What one worker keeps from its first scenario to its last. */
export class Run {
  private readonly databases: OpenDatabases
  private readonly tagged: TaggedSettings
  private readonly baselines = new Map<string, Promise<void>>()
  private readonly updates = /^(?:1|true)$/.test(process.env['CUCUMBER_DB_UPDATE'] ?? '')
    ? new FeatureUpdates()
    : undefined
  private latest: Scenario | undefined

  private constructor(
    readonly project: Project,
    private readonly worker: Worker,
  ) {
    this.databases = new OpenDatabases(worker)
    this.tagged = new TaggedSettings(project)
  }

  static async start({ worker, ...sources }: RunOptions): Promise<Run> {
    return new Run(await Project.load(sources), worker)
  }

  /** `readStep` is given where our steps are loaded. */
  scenario(written: WrittenScenario, readStep?: StepReader): Scenario | 'off' {
    const { project, databases, updates } = this
    const { name, place } = written
    const tags = readTags(written.tags)
    if (tags.switches.has('@db:off')) return 'off'
    project.checkConfigBeside(resolve(place.file))
    const connections = project.connectionNames.flatMap((connection) => {
      const settings = this.tagged.get(connection, tags, place)
      return settings ? [{ name: connection, settings }] : []
    })
    // An expectation that nothing checks would pass.
    const [unchecked] = connections[0]?.name === DEFAULT_CONNECTION ? [] : tags.expectations
    if (unchecked) {
      throw new CucumberDbError(
        'DATABASE_OFF',
        'This @expect: tag cannot be checked, as the scenario falls outside the option "only". Tag the scenario to meet it, or with @db:off.',
        { place: unchecked.place },
      )
    }
    if (!connections.length) return 'off'
    const plan = new StepPlan(written.steps, readStep)
    updates?.watch(place)
    const isFirst = this.latest === undefined
    return (this.latest = new Scenario({
      name,
      place,
      tags,
      plan,
      connections,
      project,
      databases,
      isFirst,
      updates,
    }))
  }

  /** This worker's database outside any scenario, with no tag's options. */
  async database(name = DEFAULT_CONNECTION): Promise<Database> {
    const settings = this.project.settings(name)
    return databaseOn(new Engine(await this.databases.get(name, settings), settings, {}), () =>
      Promise.resolve(),
    )
  }

  /** Whether the default database is an embedded one or a clone, whose URL only `url()` can tell. */
  get hasPrivateDatabase(): boolean {
    return this.project.settings().url === undefined || this.worker.concurrency === 'parallel'
  }

  /** Opens the databases that every scenario needs. A failure is left for the scenarios to report. */
  async warmUp(): Promise<void> {
    const { project } = this
    const always = project.connectionNames.filter((name) => project.only(name) === undefined)
    await Promise.allSettled(always.map((name) => this.database(name)))
  }

  /** The application may read the baseline as it starts, so the first call outside a scenario loads it. */
  async url(name = DEFAULT_CONNECTION): Promise<string> {
    const database = await this.database(name)
    const isInScenario = this.latest?.takesPart(name) && !this.latest.hasEnded
    if (!isInScenario && !this.baselines.has(name))
      this.baselines.set(name, putBaselineInPlace(engineOf(database)!))
    await this.baselines.get(name)
    return database.url()
  }

  close(): Promise<void> {
    for (const line of this.updates?.write() ?? []) process.stderr.write(`cucumber-db: ${line}\n`)
    return this.databases.close()
  }
}
