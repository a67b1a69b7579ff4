import { dirname, resolve } from 'node:path'
import { CucumberDbError } from '../errors.js'
import { type Warn, warnOnce } from '../warnings.js'
import { quote, suggest } from '../words.js'
import { type ConfigFile, readConfigFile } from './file.js'
import { warnOfIgnoredOptions } from './ignored.js'
import { DEFAULT_CONNECTION, keepOf, layersOf, overlay } from './layers.js'
import type { Config, Options } from './options.js'
import { type Overlooked, overlookedBeside, overlookedIn } from './overlooked.js'
import { resolveUrl, type Settings, settingsFrom } from './settings.js'
import { validateConfig } from './validate.js'

export { DEFAULT_CONNECTION }

interface ProjectSources {
  /** A config file other than the one in `folder`. */
  file?: string | undefined
  /** Where the config file is looked for, and where paths start without one. By default, the working directory. */
  folder?: string | undefined
  /** Cucumber's `worldParameters.db`. */
  overrides?: unknown
  /** The caller deletes nothing, so a config that is overlooked is only worth a warning. */
  isReadOnly?: boolean | undefined
}

function merge(file: Config, overrides: unknown): Config {
  const profile = validateConfig(overrides ?? {}, 'worldParameters.db')
  const { url } = validateConfig({ url: process.env['CUCUMBER_DB_URL'] || undefined }, 'CUCUMBER_DB_URL')
  const names = Object.keys({ ...file.connections, ...profile.connections })
  if (names.includes(DEFAULT_CONNECTION)) {
    throw new CucumberDbError(
      'CONFIG_INVALID',
      `"${DEFAULT_CONNECTION}" names the top-level database. Give the entry under "connections" another name.`,
    )
  }
  const connections = names.map((name) => [
    name,
    overlay(file.connections?.[name], profile.connections?.[name]),
  ])
  return overlay<Config>(file, profile, {
    url: resolveUrl(url, process.cwd()),
    connections: Object.fromEntries(connections),
  })
}

/** A project's options from all their sources: the config file, overrides and the environment. */
export class Project {
  private readonly config: Config
  private readonly checkedFolders = new Set<string>()

  private constructor(
    readonly file: ConfigFile,
    overrides: unknown,
    private readonly isReadOnly: boolean,
    private readonly warn: Warn = warnOnce(),
    private readonly overlooked = file.path === undefined ? overlookedIn(file.folder) : undefined,
  ) {
    this.config = merge(file.config, overrides)
  }

  static async load({ file, folder, overrides, isReadOnly = false }: ProjectSources = {}): Promise<Project> {
    const project = new Project(await readConfigFile(file, folder), overrides, isReadOnly)
    warnOfIgnoredOptions(project.file, project.config, project.warn)
    return project
  }

  /** The same config file under a profile's `worldParameters.db`. */
  withProfile(overrides: unknown): Project {
    return new Project(this.file, overrides, this.isReadOnly, this.warn, this.overlooked)
  }

  get connectionNames(): string[] {
    return [DEFAULT_CONNECTION, ...Object.keys(this.config.connections ?? {})]
  }

  requireConnection(name: string): void {
    if (this.connectionNames.includes(name)) return
    throw new CucumberDbError(
      'CONFIG_INVALID',
      `There is no database ${quote(name)} under the option "connections".${suggest(name, this.connectionNames)}`,
    )
  }

  /** The tag expression that a scenario has to meet for this connection to take part. */
  only(name: string): string | undefined {
    this.requireConnection(name)
    return this.config.connections?.[name]?.only ?? this.config.only
  }

  /** `meets` says whether the scenario meets a tag expression; `overrides` win over everything else. */
  settings(
    name = DEFAULT_CONNECTION,
    meets: (expression: string) => boolean = () => false,
    overrides: Options = {},
  ): Settings {
    this.requireConnection(name)
    const all = layersOf(this.config, name, meets).flatMap(({ plain, tagged }) => [plain, ...tagged])
    const keep = keepOf(this.config, name, meets)
    const options = overlay(...all, { keep }, overrides)
    this.report(this.overlooked, options)
    return settingsFrom(options, this.file.folder, this.warn)
  }

  /** What the option `tags` alone asks for. */
  tagged(name: string, meets: (expression: string) => boolean): Options {
    this.requireConnection(name)
    return overlay(...layersOf(this.config, name, meets).flatMap(({ tagged }) => tagged))
  }

  /** Call it before a scenario of this file starts. It throws or warns if a config beside the file is not read. */
  checkConfigBeside(scenarioFile: string): void {
    const { folder, path } = this.file
    const key = dirname(resolve(folder, scenarioFile))
    if (this.checkedFolders.has(key)) return
    const found = overlookedBeside(scenarioFile, folder)
    // Where the working directory has a config too, both are probably meant.
    if (path === undefined) this.report(found, this.config)
    else if (found?.sparesTables) this.warn('CONFIG_OVERLOOKED', found.advice)
    this.checkedFolders.add(key)
  }

  private report(overlooked: Overlooked | undefined, { url, keep, manage, schemas }: Options): void {
    // The options may have reached us another way, as when Cucumber's config imports the file.
    if (!overlooked || keep?.length || manage || schemas) return
    if (overlooked.sparesTables && url !== undefined && !this.isReadOnly)
      throw new CucumberDbError('CONFIG_INVALID', overlooked.advice)
    this.warn('CONFIG_OVERLOOKED', overlooked.advice)
  }
}
