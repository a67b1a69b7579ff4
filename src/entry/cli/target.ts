import { relative, resolve } from 'node:path'
import { findConfigFile } from '../../config/file.js'
import type { Options } from '../../config/options.js'
import { configsBelow } from '../../config/overlooked.js'
import { DEFAULT_CONNECTION, Project } from '../../config/project.js'
import { resolveUrl, type Settings } from '../../config/settings.js'
import { validateConfig } from '../../config/validate.js'
import { statOf } from '../../dataset/disk.js'
import { isDatasetFolder } from '../../dataset/formats/folder.js'
import { Engine } from '../../engine/engine.js'
import { tablesKeptElsewhere } from '../../engine/kept-elsewhere.js'
import { CucumberDbError } from '../../errors.js'
import type { OpenDatabase } from '../../store/open/database.js'
import { openDatabase } from '../../store/open/open.js'
import { quote, quoteAll, splitList } from '../../words.js'
import { hasCucumberConfig, readCucumberConfig } from './cucumber.js'
import { refuseFlagTakenByNpm } from './npm-flags.js'

/** The flags that every command takes. */
export interface TargetFlags {
  url?: string
  config?: string
  connection?: string
}

export function overridesOf({ url }: TargetFlags): Options {
  return { url: resolveUrl(validateConfig({ url }, '--url').url, process.cwd()) }
}

/** For a command that empties no table. `profile` is Cucumber's `worldParameters.db`. */
export async function settingsOf(flags: TargetFlags, profile?: unknown): Promise<Settings> {
  const overrides = overridesOf(flags)
  const project = await Project.load({ file: flags.config, overrides: profile, isReadOnly: true })
  return project.settings(flags.connection ?? DEFAULT_CONNECTION, undefined, overrides)
}

/** For a command that writes: it also spares the tables that Cucumber's default profile keeps. */
export async function settingsForWriting(flags: TargetFlags): Promise<Settings> {
  refuseFlagTakenByNpm('url', flags.url)
  refuseFlagTakenByNpm('connection', flags.connection)
  const { connection = DEFAULT_CONNECTION } = flags
  const overrides = overridesOf(flags)
  const project = await Project.load({ file: flags.config })
  const db = hasCucumberConfig() ? (await readCucumberConfig()).runtime.worldParameters?.db : undefined
  if (!db) return project.settings(connection, undefined, overrides)
  const profile = project.withProfile(db).settings(connection, undefined, overrides)
  const { keep, manage, schemas, url } = profile
  const own = project.settings(
    connection,
    undefined,
    project.file.path ? overrides : { ...overrides, keep, manage },
  )
  const isSameDatabase = url === own.url
  return {
    ...own,
    keep: [...new Set([...own.keep, ...keep])],
    manage: own.manage ?? (isSameDatabase ? manage : undefined),
    schemas: own.schemas ?? (isSameDatabase ? schemas : undefined),
  }
}

/** At a monorepo's root there is often no config, while a package below has the one for this database. */
export async function refuseConfigBelow(engine: Engine, flags: TargetFlags): Promise<void> {
  if (engine.settings.url === undefined || (flags.config ?? findConfigFile()) !== undefined) return
  for (const path of configsBelow(process.cwd())) {
    const tables = await tablesKeptElsewhere(engine, path)
    if (!tables.length) continue
    throw new CucumberDbError(
      'CONFIG_INVALID',
      `${quote(relative('.', path))} keeps ${quoteAll(tables)}, but would not be read, since the config is read from the working directory. Name it with --config, or give this folder a config. Nothing was removed.`,
    )
  }
}

/** `write` keeps other runs out and migrates. `read` changes nothing on a server. */
export async function withEngine<T>(
  settings: Settings,
  access: 'read' | 'write',
  work: (engine: Engine) => Promise<T>,
): Promise<T> {
  const opened: OpenDatabase = await openDatabase(
    settings,
    access === 'write' ? { isExclusive: true } : { isReadOnly: true },
  )
  try {
    return await work(new Engine(opened, settings, {}))
  } finally {
    // A failure to close must neither hide the work's own error, nor fail work that is committed.
    await opened.close().catch(() => {})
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
