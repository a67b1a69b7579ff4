import { DEFAULT_CONNECTION, Project } from '../config/project.js'
import { TaggedSettings } from './tagged-settings.js'
import { CucumberDbError } from '../errors.js'
import { type Pickle, placeOfNode } from './gherkin/pickle.js'
import type { StepReader } from './gherkin/step.js'
import type { Tags } from './gherkin/tags.js'
import { Backends } from './open-databases.js'
import { Plan } from './plan.js'
import { Scenario } from './scenario.js'

/** What one worker keeps from its first scenario to its last. */
export class Run {
  private readonly backends = new Backends()
  private readonly tagged: TaggedSettings

  private constructor(private readonly project: Project) {
    this.tagged = new TaggedSettings(project)
  }

  /** `overrides` are Cucumber's `worldParameters.db`. */
  static async start(overrides: unknown): Promise<Run> {
    return new Run(await Project.load({ overrides }))
  }

  scenario(document: object, pickle: Pickle, tags: Tags, readStep: StepReader | undefined): Scenario | 'off' {
    const { project, backends } = this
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
      plan: new Plan(document, pickle, readStep),
      connections,
      project,
      backends,
    })
  }

  async url(name = DEFAULT_CONNECTION): Promise<string> {
    return (await this.backends.get(name, this.project.settings(name))).url()
  }

  close(): Promise<void> {
    return this.backends.close()
  }
}
