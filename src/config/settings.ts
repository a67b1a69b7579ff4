import { resolve } from 'node:path'
import type { ReadSettings, SpellingSettings } from '../dataset/source.js'
import type { ConnectionSetup } from '../dialects/connection.js'
import { kindOfUrl } from '../dialects/registry.js'
import { CucumberDbError, messageOf } from '../errors.js'
import { secondsOfMoment, timestampCodec } from '../rows/values/codecs/temporal.js'
import type { TimeForm } from '../rows/values/time-forms.js'
import { type Warn, warnOnce } from '../warnings.js'
import { quote, splitList } from '../words.js'
import type { AnyKysely, Options } from './options.js'

type Filled<Name extends keyof Options> = { [Key in Name]-?: NonNullable<Options[Key]> }

/** Options with their defaults filled in and their paths made absolute. */
export interface Settings
  extends
    ReadSettings,
    SpellingSettings,
    Pick<Options, 'url' | 'applicationUrl' | 'migrate' | 'token'>,
    Filled<'clean' | 'rollback' | 'reuse' | 'disableConstraints' | 'timeZone' | 'timeout' | 'lockTimeout'>,
    Filled<'defaults' | 'fill' | 'scripts' | 'tokens' | 'matchers' | 'operations'>,
    Filled<'triggers' | 'backup' | 'ids' | 'replacements'> {
  schemas: string[] | undefined
  keep: string[]
  /** Undefined for every table. */
  manage: string[] | undefined
  /** The columns that each sequence serves, as `table.column`. */
  sequences: Record<string, string[]>
  /** By column pattern. */
  times: Record<string, TimeForm>
  dbunit: boolean
  warn: Warn
  baseline: string[]
  dangerouslyAllow: string[]
  ignore: string[]
  unwatched: string[]
  /** Queries, or one function. Empty if there is nothing to wait for. */
  settle: (string | ((kysely: AnyKysely) => unknown))[]
  onConnect: ConnectionSetup[]
  /** Milliseconds since 1970. */
  now: number | undefined
}

export function listOf(names: string | readonly string[] | undefined): string[] {
  return typeof names === 'string' ? splitList(names) : [...(names ?? [])]
}

export function cleansBefore({ clean }: Pick<Settings, 'clean'>): boolean {
  return clean === 'before' || clean === 'both'
}

export function namesEndpoint(url: string | undefined): boolean {
  return /^https?:/i.test(url ?? '')
}

function fixedInstant(now: Options['now'], timeZone: string): number | undefined {
  if (typeof now !== 'string') return now?.getTime()
  try {
    const utc = timestampCodec({ kind: 'timestamp', sql: '', precision: 6, zoned: true }, timeZone).parse(now)
    return Math.round((Number(secondsOfMoment(utc)) - Number(secondsOfMoment('1970-01-01'))) * 1000)
  } catch (error) {
    throw new CucumberDbError('CONFIG_INVALID', `The option "now", ${quote(now)}, ${messageOf(error)}.`)
  }
}

/** Makes the URL of a database file absolute. Other URLs stay as they are. */
export function resolveUrl(url: string | undefined, folder: string): string | undefined {
  return url && (kindOfUrl(url)?.resolveUrl?.(url, folder) ?? url)
}

function warnOfPlaceholderTokens({ tokens = {} }: Options, warn: Warn): void {
  for (const name of Object.keys(tokens).filter((each) => /[:\]]|^[$#@%{(<[]/.test(each)))
    warn(
      'TOKEN_IGNORED',
      `The token ${quote(name)} does not replace that text: a token is a whole cell, written [name]. Move it to the option "replacements".`,
    )
}

/** Relative paths start at `folder`. */
export function settingsFrom(options: Options, folder = process.cwd(), warn = warnOnce()): Settings {
  const { url = '', migrate, timeZone = 'UTC' } = options
  warnOfPlaceholderTokens(options, warn)
  const formats = Object.entries(options.formats ?? {})
  return {
    url: resolveUrl(options.url, folder),
    applicationUrl: resolveUrl(options.applicationUrl, folder),
    token: options.token ?? (process.env['CUCUMBER_DB_TOKEN'] || undefined),
    datasets: [options.datasets ?? 'datasets'].flat().map((path) => resolve(folder, path)),
    migrate: typeof migrate === 'string' ? resolve(folder, migrate) : migrate,
    schemas: options.schemas === undefined ? kindOfUrl(url)?.schemasIn?.(url) : listOf(options.schemas),
    keep: listOf(options.keep),
    manage: options.manage === undefined ? undefined : listOf(options.manage),
    backup: options.backup ?? true,
    triggers: options.triggers ?? true,
    sequences: Object.fromEntries(
      Object.entries(options.sequences ?? {}).map(([name, columns]) => [name, listOf(columns)]),
    ),
    ids: options.ids ?? 'restart',
    settle: [options.settle || []].flat(),
    unwatched: listOf(options.unwatched),
    onConnect: [options.onConnect ?? []].flat(),
    baseline: listOf(options.baseline),
    clean: options.clean ?? 'before',
    rollback: options.rollback ?? false,
    reuse: options.reuse ?? true,
    dangerouslyAllow: [...listOf(options.dangerouslyAllow), ...listOf(process.env['CUCUMBER_DB_ALLOW'])],
    disableConstraints: options.disableConstraints ?? false,
    timeZone,
    now: fixedInstant(options.now, timeZone),
    timeout: options.timeout ?? 60_000,
    lockTimeout: options.lockTimeout ?? 5000,
    ignore: listOf(options.ignore),
    defaults: options.defaults ?? {},
    fill: options.fill ?? false,
    scripts: options.scripts ?? false,
    tokens: options.tokens ?? {},
    replacements: options.replacements ?? {},
    dbunit: options.dbunit ?? false,
    matchers: options.matchers ?? {},
    formats: Object.fromEntries(formats.map(([name, read]) => [name.toLowerCase().replace(/^\./, ''), read])),
    operations: options.operations ?? {},
    encoding: options.encoding,
    decimalSeparator: options.decimalSeparator,
    dateOrder: options.dateOrder,
    bytes: options.bytes,
    times: typeof options.times === 'string' ? { '*': options.times } : (options.times ?? {}),
    warn,
  }
}
