import { resolve } from 'node:path'
import { type OpenDatabase, openDatabase } from '../../store/open/open.js'
import type { Options } from '../../config/options.js'
import { DEFAULT_CONNECTION, Project } from '../../config/project.js'
import type { Settings } from '../../config/settings.js'
import { validateConfig } from '../../config/validate.js'
import { statOf } from '../../dataset/disk.js'
import { isDatasetFolder } from '../../dataset/formats/folder.js'
import { Engine } from '../../engine/engine.js'
import { splitList } from '../../words.js'
import { hasCucumberConfig, readCucumberConfig } from './cucumber.js'

/** The flags that every command takes. */
export interface TargetFlags {
  url?: string
  config?: string
  connection?: string
}

export function overridesOf({ url }: TargetFlags): Options {
  return validateConfig({ url }, '--url')
}

export async function settingsOf(flags: TargetFlags): Promise<Settings> {
  const overrides = overridesOf(flags)
  const project = await Project.load({ file: flags.config })
  return project.settings(flags.connection ?? DEFAULT_CONNECTION, undefined, overrides)
}

/** For a command that empties tables: it also spares those that Cucumber's default profile keeps. */
export async function settingsForWriting(flags: TargetFlags): Promise<Settings> {
  const settings = await settingsOf(flags)
  const overrides = hasCucumberConfig() ? (await readCucumberConfig()).runtime.worldParameters?.db : undefined
  if (!overrides) return settings
  const { keep } = (await Project.load({ file: flags.config, overrides })).settings(flags.connection)
  return { ...settings, keep: [...new Set([...settings.keep, ...keep])] }
}

/** `write` keeps other runs out and migrates. `read` leaves a server just as it is. */
export async function withEngine<T>(
  settings: Settings,
  access: 'read' | 'write',
  work: (engine: Engine) => Promise<T>,
): Promise<T> {
  const backend: OpenDatabase = await openDatabase(
    settings,
    access === 'write' ? { isExclusive: true } : { isReadOnly: true },
  )
  try {
    return await work(new Engine(backend, settings, {}))
  } finally {
    // What went wrong with the work matters more, and finished work stands.
    await backend.close().catch(() => {})
  }
}

function isDatasetAt(path: string): boolean {
  const stats = statOf(path)
  return stats !== undefined && (stats.isFile() || isDatasetFolder(path))
}

/** A path that exists means that file. Any other name is looked up as in a step, where commas separate names. */
export function sourceOf(names: readonly string[]): string[] {
  return names
    .flatMap((name) => (isDatasetAt(name) || !name.includes(',') ? name : splitList(name)))
    .map((name) => (isDatasetAt(name) || /^\.\.?[\\/]/.test(name) ? resolve(name) : name))
}
