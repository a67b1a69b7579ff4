import { existsSync, readdirSync, statSync } from 'node:fs'
import { quote } from '../../../words.js'
import { hasCucumberConfig, readCucumberConfig } from '../cucumber.js'
import { isCommonJs, manifestFor } from './manifest.js'
import { isTypeScript, placeFeature, placeSupport } from './placement.js'
import * as templates from './templates.js'

const FEATURE = 'features/cucumber-db.feature'

/** How to set up one test runner. We never edit the runner's own config. */
export interface RunnerSetup {
  /** By path. `isExample`: they may use the example schema and dataset. */
  files(isExample: boolean): Record<string, string>
  notes: string[]
  /** The command that runs the first test. Undefined if the user has to change the runner's config first. */
  next: string | undefined
  /** The runner loads TypeScript, so the config file is written in it too. */
  isTypeScript?: boolean
  /** The flag for one worker, if the runner uses several by default. */
  serialFlag?: string
  /** The options for cucumber-db in the runner's config. */
  profile?: unknown
}

async function cucumber(): Promise<RunnerSetup> {
  const config = await readCucumberConfig()
  const feature = placeFeature(config)
  const support = placeSupport(config, feature.path)
  const hasOwnFlags = Object.values(manifestFor(process.cwd()).scripts ?? {}).some((script) =>
    /cucumber(?:-js|\.js).*\s(?:--require|--import|-r|-i|--config|-c)[\s=]/.test(script),
  )
  const notes = [
    hasOwnFlags &&
      `A script in package.json gives Cucumber its own support files. Check that they include ${quote(support.path)}.`,
    !feature.isFound && `Cucumber's "paths" do not include ${quote(feature.path)}. Add it there to run it.`,
    !support.isFound &&
      `Cucumber's config does not load ${quote(support.path)}. Add it to "import" there, then run init again for a first feature.`,
  ]
  return {
    files: (isExample) => ({
      [support.path]: templates.supportFile(isCommonJs(support.path)),
      // Without the support file its steps would be undefined, and fail the suite.
      ...(support.isFound && { [feature.path]: templates.feature(isExample) }),
    }),
    notes: notes.filter((text) => text !== false),
    next: support.isFound ? 'npx cucumber-js' : undefined,
    isTypeScript: isTypeScript(support.path),
    profile: config.runtime.worldParameters?.db,
  }
}

function playwright(): RunnerSetup {
  const steps = `features/steps/cucumber-db.${existsSync('playwright.config.ts') ? 'ts' : 'js'}`
  return {
    files: (isExample) => ({ [steps]: templates.PLAYWRIGHT_STEPS, [FEATURE]: templates.feature(isExample) }),
    notes: [
      `Check that "steps" in defineBddConfig includes ${quote(steps)}, and "features" includes ${quote(FEATURE)}. Build your own fixtures and steps on the test that it exports.`,
    ],
    next: 'npx bddgen && npx playwright test',
    serialFlag: '--workers=1',
  }
}

function webdriverIo(): RunnerSetup {
  const steps = 'features/step-definitions/cucumber-db.js'
  return {
    files: (isExample) => ({
      [steps]: templates.supportFile(isCommonJs(steps)),
      [FEATURE]: templates.feature(isExample),
    }),
    notes: [`Put ${quote(`./${steps}`)} first in cucumberOpts.require.`],
    next: 'npx wdio run',
  }
}

function vitest(): RunnerSetup {
  return {
    files: (isExample) => ({ 'test/cucumber-db.test.mjs': templates.vitestFile(isExample) }),
    notes: [],
    next: 'npx vitest run',
    serialFlag: '--maxWorkers=1',
  }
}

function jest(): RunnerSetup {
  return {
    files: (isExample) => ({ 'test/cucumber-db.test.js': templates.jestFile(isExample) }),
    notes: ["To give every test file a database, set testEnvironment: 'cucumber-db/jest' in Jest's config."],
    next: 'npx jest',
    serialFlag: '--runInBand',
  }
}

function hasFeatureFiles(): boolean {
  if (!statSync('features', { throwIfNoEntry: false })?.isDirectory()) return false
  return readdirSync('features', { recursive: true }).some((name) => String(name).endsWith('.feature'))
}

/** A runner for Gherkin comes first, since a project with one often has Vitest or Jest for its unit tests. */
export async function findRunner(): Promise<RunnerSetup> {
  const { dependencies, devDependencies } = manifestFor(process.cwd())
  const has = (name: string): boolean => Object.hasOwn({ ...dependencies, ...devDependencies }, name)
  if (has('playwright-bdd')) return playwright()
  if (has('@wdio/cucumber-framework')) return webdriverIo()
  if (has('@cucumber/cucumber') || hasCucumberConfig() || hasFeatureFiles()) return cucumber()
  if (has('vitest')) return vitest()
  return has('jest') ? jest() : cucumber()
}
