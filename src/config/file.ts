import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { dirname, join, relative, resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import { decodeText } from '../dataset/decode.js'
import { CucumberDbError, messageOf } from '../errors.js'
import { quote, quoteAll } from '../words.js'
import type { Config } from './options.js'
import { validateConfig } from './validate.js'

const CONFIG_FILES = ['ts', 'mts', 'js', 'mjs', 'cjs', 'json'].map(
  (extension) => `cucumber-db.config.${extension}`,
)

const NEARLY_A_CONFIG = /^\.?cucumber[-_.]?db[-_.]?(?:conf\w*|rc)(?:\.(?:[cm]?[jt]s|json\w?|ya?ml|toml))?$/i

/** Without its config, and so without `keep`, a run that has only a URL would empty every table. */
function refuseOverlookedConfig(): void {
  const misnamed = readdirSync('.').find((name) => NEARLY_A_CONFIG.test(name))
  if (misnamed) {
    throw new CucumberDbError(
      'CONFIG_INVALID',
      `${quote(misnamed)} would not be read. Name it cucumber-db.config.ts, .mts, .js, .mjs, .cjs or .json.`,
    )
  }
  for (let folder = resolve(); !existsSync(join(folder, 'package.json')) && dirname(folder) !== folder;) {
    folder = dirname(folder)
    const above = CONFIG_FILES.map((name) => join(folder, name)).find((path) => existsSync(path))
    if (!above) continue
    throw new CucumberDbError(
      'CONFIG_INVALID',
      `The config is read from the working directory, and this project's is ${quote(relative('.', above))}. Run from that folder.`,
    )
  }
}

/** The name of the config file in the working directory. */
export function findConfigFile(): string | undefined {
  const found = CONFIG_FILES.filter((name) => existsSync(name))
  if (found.length > 1) {
    throw new CucumberDbError(
      'CONFIG_INVALID',
      `There are several config files: ${quoteAll(found)}. Keep one.`,
    )
  }
  if (!found.length) refuseOverlookedConfig()
  return found[0]
}

function parseJson(path: string): unknown {
  const text = decodeText(readFileSync(path), path)
  try {
    return JSON.parse(text)
  } catch (error) {
    // The parser's own message quotes the text around the fault, which may be a password.
    const position = /position (\d+)/.exec(messageOf(error))?.[1]
    const line = position ? ` at line ${text.slice(0, Number(position)).split('\n').length}` : ''
    throw new Error(`it is not valid JSON${line}`, { cause: error })
  }
}

async function importConfig(path: string): Promise<unknown> {
  if (path.endsWith('.json')) return parseJson(path)
  let module: { default?: unknown }
  if (/\.[cm]js$/.test(path)) {
    module = await import(pathToFileURL(path).href)
  } else {
    const { createJiti } = await import('jiti')
    module = await createJiti(import.meta.url, { interopDefault: false, fsCache: false }).import(path)
  }
  const config = module.default ?? { ...module }
  // CommonJS compiled from `export default` arrives wrapped once more.
  return (config as { default?: unknown }).default ?? config
}

/** The given config file, else the working directory's, else no options. Its paths start at `folder`. */
export async function readConfigFile(file = findConfigFile()): Promise<{ config: Config; folder: string }> {
  if (file === undefined) return { config: {}, folder: process.cwd() }
  const path = resolve(file)
  const place = { file: relative('.', path) }
  if (!existsSync(path))
    throw new CucumberDbError('CONFIG_INVALID', 'There is no such config file.', { place })
  const config = await importConfig(path).catch((error: unknown) => {
    throw new CucumberDbError('CONFIG_INVALID', `The config file cannot be loaded: ${messageOf(error)}`, {
      place,
    })
  })
  return { config: validateConfig(config, place.file), folder: dirname(path) }
}
