import { CucumberDbError } from '../errors.js'
import { warnOnce } from '../warnings.js'
import { quote, suggest } from '../words.js'
import { readConfigFile } from './file.js'
import type { Config, ConnectionConfig, Options } from './options.js'
import { listOf, type Settings, settingsFrom } from './settings.js'
import { validateConfig } from './validate.js'

export const DEFAULT_CONNECTION = 'default'

/** These describe one database, so a named connection never takes them from the top level. */
const NOT_INHERITED = [
  'url',
  'applicationUrl',
  'migrate',
  'manage',
  'sequences',
  'schemas',
  'baseline',
  'defaults',
  'token',
]

function overlay<T extends Options>(...layers: (T | undefined)[]): T {
  const entries = layers.flatMap((layer) => Object.entries(layer ?? {}))
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined)) as T
}

function inherited(options: Options): Options {
  return Object.fromEntries(Object.entries(options).filter(([name]) => !NOT_INHERITED.includes(name)))
}

/** A project's options from all their sources: the config file, overrides and the environment. */
export class Project {
  private readonly warn = warnOnce()

  private constructor(
    private readonly config: Config,
    private readonly folder: string,
  ) {}

  /** `overrides` are Cucumber's `worldParameters.db`. */
  static async load({
    file,
    overrides,
  }: { file?: string | undefined; overrides?: unknown } = {}): Promise<Project> {
    const { config, folder } = await readConfigFile(file)
    const profile = validateConfig(overrides ?? {}, 'worldParameters.db')
    const environment = validateConfig(
      { url: process.env['CUCUMBER_DB_URL'] || undefined },
      'CUCUMBER_DB_URL',
    )
    const names = Object.keys({ ...config.connections, ...profile.connections })
    if (names.includes(DEFAULT_CONNECTION)) {
      throw new CucumberDbError(
        'CONFIG_INVALID',
        `"${DEFAULT_CONNECTION}" names the top-level database. Give the entry under "connections" another name.`,
      )
    }
    const connections = names.map((name) => [
      name,
      overlay(config.connections?.[name], profile.connections?.[name]),
    ])
    return new Project(
      overlay<Config>(config, profile, environment, { connections: Object.fromEntries(connections) }),
      folder,
    )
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
    return this.own(name).only ?? this.config.only
  }

  /** `meets` says whether the scenario meets a tag expression; `overrides` win over everything else. */
  settings(
    name = DEFAULT_CONNECTION,
    meets: (expression: string) => boolean = () => false,
    overrides: Options = {},
  ): Settings {
    const layers = this.layers(name, meets)
    const all = layers.flatMap(({ plain, tagged }) => [plain, ...tagged])
    // A tag can keep more tables, but never exposes one that the other scenarios rely on.
    const kept = [overlay(...layers.map(({ plain }) => plain)), ...layers.flatMap(({ tagged }) => tagged)]
    const keep = kept.flatMap((options) => listOf(options.keep))
    return settingsFrom(overlay(...all, { keep }, overrides), this.folder, this.warn)
  }

  /** What the option `tags` alone asks for. */
  tagged(name: string, meets: (expression: string) => boolean): Options {
    return overlay(...this.layers(name, meets).flatMap(({ tagged }) => tagged))
  }

  /** The top level's options, then a named connection's own. */
  private layers(
    name: string,
    meets: (expression: string) => boolean,
  ): { plain: Options; tagged: Options[] }[] {
    const tagged = ({ tags = {} }: ConnectionConfig): Options[] =>
      Object.entries(tags).flatMap(([expression, options]) => (meets(expression) ? [options] : []))
    const own = { plain: this.own(name), tagged: tagged(this.own(name)) }
    if (name === DEFAULT_CONNECTION) return [own]
    return [{ plain: inherited(this.config), tagged: tagged(this.config).map(inherited) }, own]
  }

  private own(name: string): ConnectionConfig {
    this.requireConnection(name)
    return name === DEFAULT_CONNECTION ? this.config : this.config.connections![name]!
  }
}
