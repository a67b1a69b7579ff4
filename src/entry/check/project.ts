import { append } from '../../collections.js'
import type { Project } from '../../config/project.js'
import type { Settings } from '../../config/settings.js'
import { shown } from '../../dataset/disk.js'
import { readDataset } from '../../engine/context.js'
import { DatasetLoader } from '../../dataset/loader.js'
import type { DataTable } from '../../dataset/model.js'
import { type CucumberDbError, describePlace } from '../../errors.js'
import type { StepReader } from '../../scenario/gherkin/step.js'
import { Databases, type Focus } from './databases.js'
import { type Feature, FeatureChecker } from './features.js'
import { type Finding, Findings, reporting } from './findings.js'
import type { RequestChecker } from './requests.js'

function identityOf({ place, name }: DataTable): string {
  return `${describePlace(place)} ${name}`
}

/** What is wrong with a file, except in the tables that were already checked as part of a scenario. */
async function mistakesIn(
  checker: RequestChecker,
  path: string,
  covered: Set<string>,
): Promise<CucumberDbError[]> {
  const mistakes: CucumberDbError[] = []
  const report = (error: CucumberDbError): void => void mistakes.push(error)
  for (const data of (await reporting(report, () => checker.loader.ranges(path))) ?? [])
    checker.rangeNames(data, report)
  const dataset =
    (await reporting(report, () => readDataset(checker, { kind: 'source', source: path }))) ?? []
  checker.undecided(
    dataset.filter((data) => !covered.has(identityOf(data))),
    report,
  )
  return mistakes
}

/** Checks every feature and every dataset against the schema. Gives the findings, and the number of datasets. */
export async function checkProject(
  project: Project,
  focus: Focus,
  features: readonly Feature[],
  readStep: StepReader,
): Promise<{ findings: Finding[]; datasets: number }> {
  if (focus.connection !== undefined) project.requireConnection(focus.connection)
  const findings = new Findings()
  const databases = new Databases(focus)
  const covered = new Set<string>()
  const checker = new FeatureChecker(project, databases, findings, readStep, (dataset) => {
    for (const data of dataset) covered.add(identityOf(data))
  })
  for (const feature of features) await checker.feature(feature)

  const readers = new Map<string, [name: string, settings: Settings][]>()
  for (const name of project.connectionNames) {
    const settings = project.settings(name)
    await checker.life(name, settings, [])
    if (databases.isChecked(name))
      for (const path of new DatasetLoader(settings).list()) append(readers, path, [name, settings])
  }
  for (const [path, connections] of readers) {
    // No scenario says which database the file is for, so the one that it fits best counts.
    const attempts: CucumberDbError[][] = []
    for (const [name, settings] of connections)
      if (attempts.at(-1)?.length !== 0)
        attempts.push(await mistakesIn(await databases.checker(name, settings), path, covered))
    const misfit = (mistakes: CucumberDbError[]): number =>
      mistakes.filter(({ code }) => code === 'UNKNOWN_TABLE').length
    const [best] = attempts.sort((a, b) => misfit(a) - misfit(b) || a.length - b.length)
    best!.forEach(findings.at({ file: shown(path) }))
  }
  return { findings: findings.sorted(), datasets: readers.size }
}
