import type { Kysely } from 'kysely'
import type { Kysely as CommonJsKysely } from './kysely-commonjs.cjs'
import type { Format, Row } from '../dataset/source.js'
import { CucumberDbError } from '../errors.js'
import type { Matcher, Replacement, ScriptEngine, Token } from '../rows/values/extensions.js'
import type { TimeForm } from '../rows/values/time-forms.js'

/** Kysely, assignable to your own `Kysely<Tables>` in ESM and in CommonJS, whose declarations are separate classes. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any
export type AnyKysely<Tables = any> = Kysely<Tables> & CommonJsKysely<Tables>

/** Applies a dataset, inside a transaction. Tables come parents first, and values as the server takes them. */
export type Operation = (
  kysely: AnyKysely,
  tables: { schema: string; name: string; key: string[]; rows: Record<string, string | null>[] }[],
) => void | Promise<void>

type OneOrMore = string | readonly string[]

/** The options of one database. docs/configuration.md describes each. */
export interface Options {
  /**
   * The test database: `postgres://`, `mysql://`, `mariadb://`, `sqlite:` or `file:`, or `http(s)://` for an
   * endpoint. Without it, an embedded PostgreSQL runs in memory. `{worker}` becomes the worker's number.
   */
  url?: string | undefined
  /**
   * What `databaseUrl()` and `db.url()` give, with the worker's database put in. Use it to run the
   * application as another role than the owner. Default: `url`.
   */
  applicationUrl?: string | undefined
  /** The folders in which datasets are looked up, in order. Default: `datasets`. */
  datasets?: OneOrMore | undefined
  /**
   * An SQL file or a folder of them, run when the database has no tables. Or a function, run each time that
   * the database is opened.
   */
  migrate?: string | ((kysely: AnyKysely) => unknown) | undefined
  /** The PostgreSQL schemas whose tables are cleaned. Default: those that `url` names, else all. */
  schemas?: OneOrMore | undefined
  /**
   * Tables that are never cleaned, with `*` wildcards. Migration history and extensions' tables are kept
   * anyway.
   */
  keep?: OneOrMore | undefined
  /** The only tables to clean, with `*` wildcards. The others count as kept, and `keep` wins. Default: all. */
  manage?: OneOrMore | undefined
  /**
   * Save rows that cucumber-db did not leave there before deleting them, for `cucumber-db restore`. With
   * `'required'`, rows that cannot be saved are not deleted. Default: `true`.
   */
  backup?: boolean | 'required' | undefined
  /** Datasets and `.sql` files that are loaded into every scenario. */
  baseline?: OneOrMore | undefined
  /**
   * When the managed tables are emptied. The default, `before`, leaves a failed scenario's rows there to look
   * at.
   */
  clean?: 'before' | 'after' | 'both' | 'never' | undefined
  /**
   * Run each scenario in a transaction that is rolled back. Only `db.kysely` sees its rows. Default: `false`.
   */
  rollback?: boolean | undefined
  /**
   * `true` (the default) leaves in place the rows that a fresh load would give again. `'snapshot'` also
   * keeps, for the whole run, what defaults and triggers produced at the first load. `false` writes every row
   * each time.
   */
  reuse?: boolean | 'snapshot' | undefined
  /**
   * `false`: a load leaves exactly the listed rows and values, as if no trigger had fired. Triggers still
   * fire for the application. Default: `true`.
   */
  triggers?: boolean | undefined
  /**
   * Sequences that no column's default uses, with the columns that take their values: `{ all_ids: ['cat.id'],
   * receipt_no: [] }`. Each restarts with the scenario, past those columns' values.
   */
  sequences?: Record<string, OneOrMore> | undefined
  /**
   * `'continue'`: ids never go back, for an application that caches rows by id or takes ids in blocks. Default:
   * `'restart'`.
   */
  ids?: 'restart' | 'continue' | undefined
  /**
   * Tells when the application is idle: when none of these queries returns a row, or when the function gives true.
   * Assertions and the end of each scenario wait for that.
   */
  settle?: OneOrMore | ((kysely: AnyKysely) => boolean | Promise<boolean>) | false | undefined
  /** Tables that `nothing else changed` and `the database is unchanged` leave out, with `*` wildcards. */
  unwatched?: OneOrMore | undefined
  /** Runs on each new connection of ours: SQL, or a function that gets the driver's own connection. */
  // eslint-disable-next-line @typescript-eslint/no-explicit-any
  onConnect?: OneOrMore | ((connection: any) => unknown) | undefined
  /** Names of databases that may be emptied although they do not look like test databases. */
  dangerouslyAllow?: OneOrMore | undefined
  /** Load without foreign key checks, for old datasets with dangling references. Default: `false`. */
  disableConstraints?: boolean | undefined
  /** The zone of times that are written without one, such as `Europe/Berlin`. Default: `UTC`. */
  timeZone?: string | undefined
  /** A fixed instant for `[now]`. Default: the clock. */
  now?: string | Date | undefined
  /** Milliseconds for the database work of one step or hook. Default: 60000. */
  timeout?: number | undefined
  /** Milliseconds to wait for a lock. Default: 5000. */
  lockTimeout?: number | undefined
  /**
   * Columns that assertions do not compare, unless a Gherkin table lists them: `updated_at`, `car.id`,
   * `*_at`.
   */
  ignore?: OneOrMore | undefined
  /**
   * Values for the columns that a row omits, by table: `{ car: { colour: 'red' } }`. The table `*` stands for
   * all.
   */
  defaults?: Record<string, Row> | undefined
  /** Invent the required values and parent rows that a dataset leaves out. Default: `false`. */
  fill?: boolean | undefined
  /** `true` runs `js:` cells. An object adds script engines by prefix. Default: `false`. */
  scripts?: boolean | Record<string, ScriptEngine> | undefined
  /** Your own tokens, by name. `[name]` in a cell then stands for the value that the function gives. */
  tokens?: Record<string, Token> | undefined
  /**
   * Placeholders in cells, as DbUnit's `ReplacementDataSet` has them: `{ '${who}': 'Ada', '(none)': null }`.
   * Text is replaced anywhere in a cell, and `null` replaces a whole cell. A function is called as a token is.
   */
  replacements?: Record<string, Replacement> | undefined
  /** Read files, and match patterns, as DbUnit and Database Rider do where we are stricter. Default: `false`. */
  dbunit?: boolean | undefined
  /** Your own matchers, by name, for the cells of assertions. */
  matchers?: Record<string, Matcher> | undefined
  /** Your own dataset readers, by file extension. */
  formats?: Record<string, Format> | undefined
  /** Your own ways to apply a dataset, by name. */
  operations?: Record<string, Operation> | undefined
  /** The encoding of text files that neither mark theirs nor are valid UTF-8. Default: detected. */
  encoding?: string | undefined
  /** For numbers that can be read in two ways, such as `1,234`. Default: detected for each column. */
  decimalSeparator?: '.' | ',' | undefined
  /** For dates that can be read in two ways, such as `03/04/2024`. Default: detected for each column. */
  dateOrder?: 'DMY' | 'MDY' | undefined
  /** How to read the untagged cells of a binary column. Default: detected for each column. */
  bytes?: 'text' | 'base64' | undefined
  /**
   * SQLite only: the form in which the application stores times, for all columns or by `table.column`
   * pattern.
   */
  times?: TimeForm | Record<string, TimeForm> | undefined
  /** The endpoint's secret. Default: the variable `CUCUMBER_DB_TOKEN`. */
  token?: string | undefined
}

/** The options of a database, and of its scenarios. */
export interface ConnectionConfig extends Options {
  /** Options that apply under a tag expression. */
  tags?: Record<string, Options> | undefined
  /** A tag expression; scenarios outside it count as `@db:off`. */
  only?: string | undefined
}

/** All that a config file may hold. */
export interface Config extends ConnectionConfig {
  /** More databases by name. */
  connections?: Record<string, ConnectionConfig> | undefined
}

/** Gives a config file its types. */
export function defineConfig(config: Config): Config
export function defineConfig(config: Config, more?: unknown): Config {
  // A second object would be dropped in silence, and its `keep` with it.
  if (typeof more === 'object' && more)
    throw new CucumberDbError(
      'CONFIG_INVALID',
      'defineConfig takes one object. Merge yours, as in defineConfig({ ...base, keep }).',
    )
  return config
}
