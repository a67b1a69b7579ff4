import type { Kysely } from 'kysely'
import type { Format, Row } from '../dataset/source.js'
import type { Matcher, ScriptEngine, Token } from '../rows/values/extensions.js'
import type { TimeForm } from '../rows/values/time-forms.js'

/** Kysely with no table types. Narrow it with `withTables`, or cast it to your own. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any
export type AnyKysely = Kysely<any>

/** Applies a dataset, inside a transaction. Tables come parents first, and values as the server takes them. */
export type Operation = (
  kysely: AnyKysely,
  tables: { schema: string; name: string; key: string[]; rows: Record<string, string | null>[] }[],
) => void | Promise<void>

type OneOrMore = string | readonly string[]

/** The options of one database. docs/configuration.md describes each. */
export interface Options {
  url?: string | undefined
  applicationUrl?: string | undefined
  datasets?: OneOrMore | undefined
  migrate?: string | ((kysely: AnyKysely) => unknown) | undefined
  schemas?: OneOrMore | undefined
  keep?: OneOrMore | undefined
  manage?: OneOrMore | undefined
  backup?: boolean | undefined
  baseline?: OneOrMore | undefined
  clean?: 'before' | 'after' | 'both' | 'never' | undefined
  rollback?: boolean | undefined
  reuse?: boolean | 'snapshot' | undefined
  triggers?: boolean | undefined
  sequences?: Record<string, OneOrMore> | undefined
  dangerouslyAllow?: OneOrMore | undefined
  disableConstraints?: boolean | undefined
  timeZone?: string | undefined
  now?: string | Date | undefined
  timeout?: number | undefined
  lockTimeout?: number | undefined
  ignore?: OneOrMore | undefined
  defaults?: Record<string, Row> | undefined
  fill?: boolean | undefined
  scripts?: boolean | Record<string, ScriptEngine> | undefined
  tokens?: Record<string, Token> | undefined
  matchers?: Record<string, Matcher> | undefined
  formats?: Record<string, Format> | undefined
  operations?: Record<string, Operation> | undefined
  encoding?: string | undefined
  decimalSeparator?: '.' | ',' | undefined
  dateOrder?: 'DMY' | 'MDY' | undefined
  bytes?: 'text' | 'base64' | undefined
  times?: TimeForm | Record<string, TimeForm> | undefined
  token?: string | undefined
}

/** The options of a database, and of its scenarios. */
export interface ConnectionConfig extends Options {
  /** Options that apply under a tag expression. */
  tags?: Record<string, Options> | undefined
  /** A tag expression; scenarios outside it count as `@db:off`. */
  only?: string | undefined
}

export interface Config extends ConnectionConfig {
  /** More databases by name. */
  connections?: Record<string, ConnectionConfig> | undefined
}

/** Gives a config file its types. */
export function defineConfig(config: Config): Config {
  return config
}
