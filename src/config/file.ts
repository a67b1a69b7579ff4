import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { dirname, join, relative, resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import { decodeText } from '../dataset/decode.js'
import { CucumberDbError, messageOf } from '../errors.js'
import { quote, quoteAll } from '../words.js'
import type { Config } from './options.js'
import { validateConfig } from './validate.js'

export const CONFIG_FILES = ['ts', 'mts', 'js', 'mjs', 'cjs', 'json'].map(
  (extension) => `cucumber-db.config.${extension}`,
)

const NEARLY_A_CONFIG = /^\.?cucumber[-_.]?db[-_.]?(?:conf\w*|rc)(?:\.(?:[cm]?[jt]s|json\w?|ya?ml|toml))?$/i
const COMMENT = /\/\*[^]*?(?:\*\/|$(?![^]))|(?<![:\w])\/\/.*/g
const WRITES_OPTIONS =
  /\bdefineConfig\s*\(|(?<!\w)(?:url|keep|manage|schemas|clean|rollback|only)["']?\s*[:=]/
const EXPORTS_DEFAULT = /(?<![.\w])export\s*(?:default\b|=)|\bas\s+default\b|\bmodule\.exports\b/

/** The options without which more tables are emptied. */
export const SPARING_OPTIONS = ['keep', 'manage', 'schemas'] as const

export interface ConfigFile {
  config: Config
  /** Undefined if there is no file. */
  path: string | undefined
  /** Where its relative paths start. */
  folder: string
  /** Options that spare tables, and that the module exports by name but leaves out of its default export. */
  ignoredExports: string[]
}

export function configFilesIn(folder: string): string[] {
  return CONFIG_FILES.map((name) => join(folder, name)).filter((path) => existsSync(path))
}

/** These are certainly mistakes. `overlooked.ts` deals with the files that may have another purpose. */
function refuseMisplacedConfig(start: string): void {
  const misnamed = readdirSync(start).find((name) => NEARLY_A_CONFIG.test(name))
  if (misnamed) {
    throw new CucumberDbError(
      'CONFIG_INVALID',
      `${quote(misnamed)} would not be read. Name it cucumber-db.config.ts, .mts, .js, .mjs, .cjs or .json.`,
    )
  }
  for (let folder = start; !existsSync(join(folder, 'package.json')) && dirname(folder) !== folder;) {
    folder = dirname(folder)
    const [above] = configFilesIn(folder)
    if (!above) continue
    throw new CucumberDbError(
      'CONFIG_INVALID',
      `The config is read from the working directory, and this project's is ${quote(relative('.', above))}. Run from that folder.`,
    )
  }
}

/** The path of the folder's config file, from the working directory. */
export function findConfigFile(folder = '.'): string | undefined {
  const found = configFilesIn(folder).map((path) => relative('.', path))
  if (found.length > 1) {
    throw new CucumberDbError(
      'CONFIG_INVALID',
      `There are several config files: ${quoteAll(found)}. Keep one.`,
    )
  }
  if (!found.length) refuseMisplacedConfig(resolve(folder))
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

/** `beside` are the names that the module exports beside its default. */
async function importConfig(path: string): Promise<{ exported: unknown; beside: string[] }> {
  if (path.endsWith('.json')) return { exported: parseJson(path), beside: [] }
  let module: { default?: unknown }
  if (/\.[cm]js$/.test(path)) {
    module = await import(pathToFileURL(path).href)
  } else {
    const { createJiti } = await import('jiti')
    module = await createJiti(import.meta.url, { interopDefault: false, fsCache: false }).import(path)
  }
  const config = module.default ?? { ...module }
  // CommonJS compiled from `export default` arrives wrapped once more.
  const exported: unknown = await Promise.resolve((config as { default?: unknown }).default ?? config)
  return { exported, beside: [...Object.keys(module), ...Object.keys(config)] }
}

/** Whether a module that gave no options has written some, and forgotten to export them. */
function forgetsExport(path: string): boolean {
  const code = readFileSync(path, 'utf8').replace(COMMENT, '')
  return WRITES_OPTIONS.test(code) && !EXPORTS_DEFAULT.test(code)
}

/** The given config file, else the folder's, else no options. */
export async function readConfigFile(given?: string, folder = '.'): Promise<ConfigFile> {
  const file = given ?? findConfigFile(folder)
  if (file === undefined) return { config: {}, path: undefined, folder: resolve(folder), ignoredExports: [] }
  const path = resolve(file)
  const place = { file: relative('.', path) }
  const invalid = (reason: string): CucumberDbError =>
    new CucumberDbError('CONFIG_INVALID', reason, { place })
  if (!existsSync(path)) throw invalid('There is no such config file.')
  const { exported, beside } = await importConfig(path).catch((error: unknown) => {
    throw invalid(`The config file cannot be loaded: ${messageOf(error)}`)
  })
  const config = validateConfig(exported, place.file)
  if (!Object.keys(config).length && forgetsExport(path)) {
    throw invalid(
      'The config file exports nothing, so its options would be ignored. Write "export default" before them, or "module.exports =" in CommonJS.',
    )
  }
  const ignoredExports = SPARING_OPTIONS.filter((name) => beside.includes(name) && !(name in config))
  return { config, path, folder: dirname(path), ignoredExports }
}
