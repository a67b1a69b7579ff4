import { DEFAULT_CONNECTION, type Project } from '../../config/project.js'
import type { Settings } from '../../config/settings.js'
import { DatasetLoader } from '../../dataset/loader.js'
import type { Dataset } from '../../dataset/model.js'
import { readInput } from '../../engine/context.js'
import { type Action, type Check, eachLoadOf } from '../../engine/requests.js'
import { CucumberDbError, type Place } from '../../errors.js'
import { baselineActions } from '../../scenario/baseline.js'
import { FeatureDocument, type Pickle } from '../../scenario/gherkin/pickle.js'
import type { StepReader } from '../../scenario/gherkin/step.js'
import { readTags, type Tags } from '../../scenario/gherkin/tags.js'
import { TaggedSettings } from '../../scenario/tagged-settings.js'
import type { WrittenScenario, WrittenTag } from '../../scenario/written.js'
import type { Databases } from './databases.js'
import { type Findings, type ReportFinding, reporting } from './findings.js'
import { reportDuplicates, type Rows } from './rows.js'

/** A feature file as Cucumber's parser gives it. */
export interface Feature {
  document: object
  pickles: Pickle[]
  errors: CucumberDbError[]
}

/** One thing that a scenario does to one database. Without an action or a check, it is a step of the user's. */
export interface Use {
  place: Place
  database?: string | undefined
  action?: Action
  check?: Check
}

const ABOUT_THE_SCHEMA = ['UNKNOWN_TABLE', 'UNKNOWN_COLUMN']

/** Checks what scenarios ask of their databases, and tells `onRead` which datasets that covered. */
export class FeatureChecker {
  private readonly tagged: TaggedSettings

  constructor(
    private readonly project: Project,
    private readonly databases: Databases,
    private readonly findings: Findings,
    private readonly readStep: StepReader,
    private readonly onRead: (dataset: Dataset) => void,
  ) {
    this.tagged = new TaggedSettings(project)
  }

  async feature({ document, pickles, errors }: Feature): Promise<void> {
    for (const error of errors) this.findings.at(error.place!)(error)
    const feature = new FeatureDocument(document)
    for (const pickle of pickles) await this.scenario(feature.scenario(pickle))
  }

  /** Checks what a scenario does to one database, starting with its baseline. */
  async life(name: string, settings: Settings, uses: readonly Use[]): Promise<void> {
    const baseline = baselineActions(settings.baseline).map(({ request, place }): Use => ({
      action: request,
      place,
    }))
    if (![...baseline, ...uses].some(({ action, check }) => action ?? check)) return
    if (!this.databases.isChecked(name)) return this.skipDatasets(settings, [...baseline, ...uses])
    const checker = await this.databases.checker(name, settings)
    let isSchemaKnown = true
    // Rows inserted since the last step that may have removed any.
    let present: Rows[] = []
    for (const { action, check, place } of [...baseline, ...uses]) {
      const outcome = action ? await checker.action(action) : check && (await checker.assertion(check))
      const report: ReportFinding = (error) => {
        if (isSchemaKnown || !ABOUT_THE_SCHEMA.includes(error.code)) this.findings.at(place)(error)
      }
      outcome?.mistakes.forEach(report)
      this.onRead(outcome?.read ?? [])
      if (outcome?.mayChangeSchema) isSchemaKnown = false
      if (check) continue
      const { inserted } = outcome ?? {}
      const again = new Set(
        inserted?.map(({ table }) => table).filter((id) => present.some(({ table }) => table === id)),
      )
      present = inserted ? [...present, ...inserted] : []
      reportDuplicates(
        checker.schema,
        present.filter(({ table }) => again.has(table)),
        report,
        true,
      )
    }
  }

  /** Marks another connection's datasets as read, so that they are not checked against this one's schema. */
  private async skipDatasets(settings: Settings, uses: readonly Use[]): Promise<void> {
    const loader = new DatasetLoader(settings)
    for (const { action, check } of uses) {
      const read = async (): Promise<Dataset> => {
        if (action?.kind === 'load') return readInput(loader, action.input)
        return check && 'source' in check ? loader.load(check.source!) : []
      }
      this.onRead((await reporting(() => {}, read)) ?? [])
    }
  }

  private async scenario(written: WrittenScenario): Promise<void> {
    const { place } = written
    const tags = await this.tagsOf(written)
    const uses: Use[] = tags.datasets.map(({ request, place }) => ({ action: request, place }))
    const steps: Use[] = []
    for (const step of written.steps) {
      const request = await reporting(this.findings.at(step.place), () => {
        const read = this.readStep(step)
        this.project.requireConnection(read?.database ?? DEFAULT_CONNECTION)
        return read
      })
      const { place } = step
      if (request && 'action' in request)
        for (const action of eachLoadOf(request.action)) steps.push({ place, ...request, action })
      else steps.push({ place, ...request })
    }
    uses.push(
      ...steps,
      ...tags.expectations.map(({ request, place }) => ({ check: request, place })),
      ...tags.teardowns.map(({ request, place }) => ({ action: request, place })),
    )
    for (const name of this.project.connectionNames) {
      const isOurs = ({ action, check }: Use): boolean => Boolean(action ?? check)
      const isHere = (use: Use): boolean => !isOurs(use) || (use.database ?? DEFAULT_CONNECTION) === name
      const chosen = await reporting(this.findings.at(place), () => ({
        settings: tags.switches.has('@db:off') ? undefined : this.tagged.get(name, tags, place),
      }))
      if (chosen?.settings) await this.life(name, chosen.settings, uses.filter(isHere))
      else if (chosen) for (const step of steps.filter(isOurs).filter(isHere)) this.reportOff(step.place)
    }
  }

  /** Reads the tags one more at a time, so that a bad one hides neither the others nor the steps. */
  private async tagsOf({ tags, place }: WrittenScenario): Promise<Tags> {
    const good: WrittenTag[] = []
    for (const tag of tags)
      if (await reporting(this.findings.at(place), () => readTags([...good, tag]))) good.push(tag)
    return readTags(good)
  }

  private reportOff(place: Place): void {
    const reason =
      'This step needs the database, which is off: the scenario is tagged @db:off, or falls outside the option "only".'
    this.findings.at(place)(new CucumberDbError('DATABASE_OFF', reason))
  }
}
