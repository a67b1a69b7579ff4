import { checkProject } from '../check/project.js'
import { Project } from '../../config/project.js'
import { describePlace } from '../../errors.js'
import type { StepReader } from '../../scenario/gherkin/step.js'
import { count } from '../../words.js'
import { readCucumberConfig, readFeatures } from './cucumber.js'
import { EXIT, note, print } from './output.js'
import { overridesOf, type TargetFlags } from './target.js'

export async function check(
  flags: TargetFlags & { json?: boolean; profile?: string[] },
  readStep: StepReader,
): Promise<number> {
  const overrides = overridesOf(flags)
  const cucumber = await readCucumberConfig(flags.profile)
  const project = await Project.load({
    file: flags.config,
    overrides: cucumber.runtime.worldParameters?.db,
    isReadOnly: true,
  })
  const features = await readFeatures(cucumber)
  const { findings, datasets } = await checkProject(
    project,
    { connection: flags.connection, overrides },
    features,
    readStep,
  )
  if (flags.json) {
    const entries = findings.map(({ place: { file, line, sheet }, code, message }) => ({
      file,
      line: line ?? null,
      sheet,
      code,
      message,
    }))
    print(JSON.stringify(entries, null, 2))
  } else {
    for (const { place, message } of findings)
      print(`${describePlace(place)}: ${message.replace(/\s*\n\s*/g, ' ')}`)
  }
  note(
    `Checked ${count(features.length, 'feature file')} and ${count(datasets, 'dataset')}: ${findings.length ? count(findings.length, 'finding') : 'nothing to mend'}.`,
  )
  return findings.length ? EXIT.finding : EXIT.ok
}
