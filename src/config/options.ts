import type { Kysely } from 'kysely'
import type { Format, Row } from '../dataset/source.js'

/** Kysely with no table types. Narrow it with `withTables`, or cast it to your own. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any
export type AnyKysely = Kysely<any>

/** Where a cell stands. */
export interface CellContext {
  table: string
  column: string
  /** The row's number, from 1. */
  row: number
  now: Date
  vars: Record<string, unknown>
}

/** Gives the value of a cell `[name]` or `[name:argument]`. */
export type Token = (argument: string | undefined, context: CellContext) => unknown

/** Decides a cell `[name]` or `[name:argument]` when expecting. Never called for NULL. */
export type Matcher = (actual: string, argument: string | undefined) => boolean

/** Runs a cell `prefix:source`. A predicate also gets the actual `value`. */
export type ScriptEngine = (source: string, context: CellContext & { value?: unknown }) => unknown

/** Applies a dataset, inside a transaction. Tables come parents first, and values as the server takes them. */
export type Operation = (
  kysely: AnyKysely,
  tables: { schema: string; name: string; key: string[]; rows: Record<string, string | null>[] }[],
) => void | Promise<void>

type OneOrMore = string | readonly string[]

/** The options of one database. docs/configuration.md describes each. */
export interface Options {
  url?: string | undefined
  datasets?: OneOrMore | undefined
  migrate?: string | ((kysely: AnyKysely) => unknown) | undefined
  schemas?: OneOrMore | undefined
  keep?: OneOrMore | undefined
  baseline?: OneOrMore | undefined
  clean?: 'before' | 'after' | 'both' | 'never' | undefined
  rollback?: boolean | undefined
  reuse?: boolean | undefined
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
