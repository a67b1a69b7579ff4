import { DEFAULT_CONNECTION, Project } from '../config/project.js'
import { TaggedSettings } from './tagged-settings.js'
import { CucumberDbError } from '../errors.js'
import { type Pickle, placeOfNode } from './gherkin/pickle.js'
import type { StepReader } from './gherkin/step.js'
import type { Tags } from './gherkin/tags.js'
import { OpenDatabases } from './open-databases.js'
import { StepPlan } from './plan.js'
import { Scenario } from './scenario.js'

/** What one worker keeps from its first scenario to its last. */
export class Run {
  private readonly databases = new OpenDatabases()
  private readonly tagged: TaggedSettings

  private constructor(private readonly project: Project) {
    this.tagged = new TaggedSettings(project)
  }

  /** `overrides` are Cucumber's `worldParameters.db`. */
  static async start(overrides: unknown): Promise<Run> {
    return new Run(await Project.load({ overrides }))
  }

  scenario(document: object, pickle: Pickle, tags: Tags, readStep: StepReader | undefined): Scenario | 'off' {
    const { project, databases } = this
    const place = placeOfNode(document, pickle, pickle.astNodeIds.at(-1))
    const connections = project.connectionNames.flatMap((name) => {
      const settings = this.tagged.get(name, tags, place)
      return settings ? [{ name, settings }] : []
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
    return new Scenario({
      name: pickle.name,
      place,
      tags,
      plan: new StepPlan(document, pickle, readStep),
      connections,
      project,
      databases,
    })
  }

  async url(name = DEFAULT_CONNECTION): Promise<string> {
    return (await this.databases.get(name, this.project.settings(name))).url()
  }

  close(): Promise<void> {
    return this.databases.close()
  }
}
