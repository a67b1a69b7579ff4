import { readdirSync, readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import type { Feature } from '../check/features.js'
import { CucumberDbError, messageOf } from '../../errors.js'
import type { Pickle } from '../../scenario/gherkin/pickle.js'

/** The parts of Cucumber's configuration that we read. */
export interface CucumberConfig {
  sources: { paths: string[]; defaultDialect: string }
  support: { importPaths: string[]; requirePaths: string[] }
  runtime: { worldParameters?: { db?: unknown } }
}

interface Api {
  loadConfiguration(options: { profiles: string[] }): Promise<{ runConfiguration: CucumberConfig }>
  loadSources(sources: object): Promise<Record<'plan' | 'errors', { uri: string }[]>>
}

interface GherkinModule {
  generateMessages(
    text: string,
    uri: string,
    mediaType: string,
    options: object,
  ): {
    gherkinDocument?: object
    pickle?: Pickle
    parseError?: { message: string; source: { location?: { line: number } } }
  }[]
}

/** The project's own Cucumber, so that features are found and parsed just as a run would. */
function locateApi(): string {
  for (const from of [resolve('package.json'), import.meta.url]) {
    try {
      return createRequire(from).resolve('@cucumber/cucumber/api')
    } catch {
      continue
    }
  }
  throw new CucumberDbError(
    'USAGE_INVALID',
    'This command needs Cucumber. Run: npm install --save-dev @cucumber/cucumber',
  )
}

async function load<Module>(path: string): Promise<Module> {
  const module = (await import(pathToFileURL(path).href)) as Module & { default?: object }
  return { ...module.default, ...module }
}

function refuseConfig(error: unknown): never {
  const cause = error instanceof Error && error.cause ? `: ${messageOf(error.cause)}` : ''
  throw new CucumberDbError(
    'CONFIG_INVALID',
    `Cucumber's configuration cannot be used. ${messageOf(error)}${cause}`,
  )
}

export function hasCucumberConfig(): boolean {
  return readdirSync('.').some((name) => /^cucumber\.(?:[cm]?[jt]s|json|ya?ml)$/.test(name))
}

export async function readCucumberConfig(profiles: string[] = []): Promise<CucumberConfig> {
  const api = await load<Api>(locateApi())
  return (await api.loadConfiguration({ profiles }).catch(refuseConfig)).runConfiguration
}

/** Every feature file under the configured paths, whatever tags or names a run would pick. Loads no support code. */
export async function readFeatures({ sources }: CucumberConfig): Promise<Feature[]> {
  const path = locateApi()
  const [api, gherkin] = await Promise.all([
    load<Api>(path),
    load<GherkinModule>(createRequire(path).resolve('@cucumber/gherkin')),
  ])
  const { paths, defaultDialect } = sources
  const { plan, errors } = await api
    .loadSources({ paths, defaultDialect, names: [], tagExpression: '', order: 'defined' })
    .catch(refuseConfig)
  let ids = 0
  const options = {
    defaultDialect,
    includeGherkinDocument: true,
    includePickles: true,
    newId: () => String(ids++),
  }
  return [...new Set([...plan, ...errors].map(({ uri }) => uri))].map((file) => {
    const mediaType = `text/x.cucumber.gherkin+${file.endsWith('.md') ? 'markdown' : 'plain'}`
    const messages = gherkin.generateMessages(readFileSync(file, 'utf8'), file, mediaType, options)
    return {
      document: messages.find(({ gherkinDocument }) => gherkinDocument)?.gherkinDocument ?? {},
      pickles: messages.flatMap(({ pickle }) => pickle ?? []),
      errors: messages.flatMap(({ parseError }) => {
        if (!parseError) return []
        const reason = `Cucumber cannot parse this: ${parseError.message.replace(/^\(\d+:\d+\): /, '')}`
        return new CucumberDbError('USAGE_INVALID', reason, {
          place: { file, line: parseError.source.location?.line },
        })
      }),
    }
  })
}
