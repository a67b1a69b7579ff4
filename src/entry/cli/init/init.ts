import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import { findConfigFile } from '../../../config/file.js'
import type { Settings } from '../../../config/settings.js'
import { redact } from '../../../redact.js'
import { quote, quoteAll } from '../../../words.js'
import { filledTables, guardRefusal } from '../clean.js'
import { readCucumberConfig } from '../cucumber.js'
import { EXIT, note, print } from '../output.js'
import { settingsOf, type TargetFlags, withEngine } from '../target.js'
import { placeFeature, placeSupport } from './placement.js'
import * as templates from './templates.js'

const CONFIG_FILE = 'cucumber-db.config.mjs'

interface Manifest {
  type?: string
  scripts?: Record<string, string>
}

/** The nearest package.json at or above a folder. */
function manifestFor(folder: string): Manifest {
  const path = join(folder, 'package.json')
  if (!existsSync(path)) return dirname(folder) === folder ? {} : manifestFor(dirname(folder))
  try {
    return { ...JSON.parse(readFileSync(path, 'utf8')) }
  } catch {
    return {}
  }
}

function isCommonJs(path: string): boolean {
  return (
    path.endsWith('.cjs') || (path.endsWith('.js') && manifestFor(dirname(resolve(path))).type !== 'module')
  )
}

function create(path: string, text: string): void {
  if (existsSync(path)) return print(`Kept    ${path}`)
  mkdirSync(dirname(path), { recursive: true })
  writeFileSync(path, text, { flag: 'wx' })
  print(`Created ${path}`)
}

async function survey(settings: Settings): Promise<{ filled: string[]; refusal?: string | undefined }> {
  if (settings.url === undefined) return { filled: [] }
  return withEngine(settings, 'read', (engine) =>
    engine.run('cached', async (context) => ({
      filled: (await filledTables(context)).map(({ table }) => table.label),
      refusal: guardRefusal(context),
    })),
  )
}

/** A parameter is hidden by `redact` only under a name that it knows, so the name is judged more widely here. */
function holdsSecret(url: string): boolean {
  return redact(url) !== url || /[?&][^=&]*(?:pass|pwd|secret|token|key|ssl=%?7?[B{])/i.test(url)
}

export async function init(flags: TargetFlags): Promise<number> {
  const settings = await settingsOf(flags)
  const cucumber = await readCucumberConfig()
  const { filled, refusal } = await survey(settings)
  const feature = placeFeature(cucumber)
  const support = placeSupport(cucumber, feature.path)
  const existing = flags.config ?? findConfigFile()
  const isExample = !existing && settings.url === undefined && !cucumber.runtime.worldParameters?.db
  const isUrlWritten = flags.url !== undefined && !holdsSecret(flags.url)

  // The config comes first: without its "keep", the hooks would empty those tables.
  if (existing) print(`Kept    ${existing}`)
  else if (isExample) create(CONFIG_FILE, templates.EXAMPLE_CONFIG)
  else create(CONFIG_FILE, templates.serverConfig(isUrlWritten ? flags.url : undefined, filled))
  for (const [path, text] of isExample ? Object.entries(templates.EXAMPLE_FILES) : []) create(path, text)
  create(support.path, templates.supportFile(isCommonJs(support.path)))
  // Its steps would be undefined, and fail the suite.
  if (support.isFound) create(feature.path, isExample ? templates.EXAMPLE_FEATURE : templates.SERVER_FEATURE)

  const hasOwnFlags = Object.values(manifestFor(process.cwd()).scripts ?? {}).some((script) =>
    /cucumber(?:-js|\.js).*\s(?:--require|--import|-r|-i|--config|-c)[\s=]/.test(script),
  )
  const notes = [
    filled.length > 0 &&
      (existing
        ? `These tables hold rows, which a scenario would remove. To spare them, add them to "keep": ${quoteAll(filled)}.`
        : `These tables hold rows, so they are listed under "keep": ${quoteAll(filled)}. Take out those that scenarios should fill.`),
    flags.url !== undefined && existing && 'The config file was there already, so --url is not saved in it.',
    flags.url !== undefined &&
      !existing &&
      !isUrlWritten &&
      'The URL holds a secret, so it is not saved. Set CUCUMBER_DB_URL to it; until then, scenarios run on the embedded database.',
    refusal && `Any scenario that cleans or seeds will be stopped by the guard. ${refusal}`,
    hasOwnFlags &&
      `A script in package.json gives Cucumber its own support files. See that they take in ${quote(support.path)}.`,
    !feature.isFound && `Cucumber's "paths" do not take in ${quote(feature.path)}. Add it there to run it.`,
    support.isFound
      ? `Next: ${flags.url === undefined || isUrlWritten ? '' : 'CUCUMBER_DB_URL=… '}npx cucumber-js`
      : `Cucumber's config does not load ${quote(support.path)}. Add it to "import" there, then run init again for a first feature.`,
  ]
  for (const text of notes) if (text) note(text)
  return support.isFound ? EXIT.ok : EXIT.finding
}
