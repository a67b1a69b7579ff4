import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { relative, resolve } from 'node:path'
import { CucumberDbError } from '../../errors.js'
import { FeatureDocument, type Pickle } from '../../scenario/gherkin/pickle.js'
import type { WrittenScenario } from '../../scenario/written.js'

/** The parts of playwright-bdd's `$bddContext` that we read. */
export interface BddContext {
  config: { configDir: string; language?: string | undefined }
  featureUri: string
  tags: string[]
  stepIndex: number
  bddTestData: { pickleLine: number; steps: { textWithKeyword: string }[] }
}

interface Gherkin {
  generateMessages(
    text: string,
    uri: string,
    mediaType: string,
    options: object,
  ): { gherkinDocument?: object; pickle?: Pickle }[]
}

/** A feature file's scenarios by line, read with playwright-bdd's own parser. */
function readFeature(path: string, language: string | undefined): Map<number | undefined, WrittenScenario> {
  const require = createRequire(createRequire(import.meta.url).resolve('playwright-bdd'))
  const gherkin = require('@cucumber/gherkin') as Gherkin
  let ids = 0
  const messages = gherkin.generateMessages(
    readFileSync(path, 'utf8'),
    relative('.', path),
    'text/x.cucumber.gherkin+plain',
    {
      defaultDialect: language,
      includeGherkinDocument: true,
      includePickles: true,
      newId: () => String(ids++),
    },
  )
  const feature = new FeatureDocument(messages.find((each) => each.gherkinDocument)?.gherkinDocument ?? {})
  const scenarios = messages.flatMap(({ pickle }) => (pickle ? [feature.scenario(pickle)] : []))
  return new Map(scenarios.map((scenario) => [scenario.place.line, scenario]))
}

/** playwright-bdd gives its hooks no pickle, so scenarios are read again from their feature files. */
export class FeatureFiles {
  private latest: { path: string; scenarios: ReturnType<typeof readFeature> } | undefined

  scenario({ config, featureUri, tags, bddTestData }: BddContext): WrittenScenario {
    const path = resolve(config.configDir, featureUri)
    if (this.latest?.path !== path) this.latest = { path, scenarios: readFeature(path, config.language) }
    const { pickleLine, steps } = bddTestData
    const written = this.latest.scenarios.get(pickleLine)
    // Steps are found by their index, so a stale test would run the wrong ones or leave some out.
    if (
      written?.steps.length !== steps.length ||
      written.steps.some(({ text }, index) => !steps[index]!.textWithKeyword.endsWith(text))
    ) {
      throw new CucumberDbError(
        'USAGE_INVALID',
        'The feature has changed since its tests were generated. Run: npx bddgen',
        {
          place: { file: relative('.', path) },
        },
      )
    }
    // playwright-bdd also takes tags from the names of folders and files.
    const fromPath = tags.filter((name) => !written.tags.some((tag) => tag.name === name))
    return {
      ...written,
      tags: [...fromPath.map((name) => ({ name, place: written.place })), ...written.tags],
    }
  }
}
