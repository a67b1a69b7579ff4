import type { AnyKysely } from '../config/options.js'
import type { Source } from '../dataset/source.js'
import { datasetCheck } from './dataset-check.js'
import type { Engine } from './engine.js'
import type { ExportOptions } from './export/options.js'

export interface ExpectOptions {
  /**
   * `exact`, the default: each table in the dataset holds its rows and no others. `contains`: others may exist.
   * `strict`: as `exact`, and every column is listed and every other managed table is empty.
   */
  mode?: 'exact' | 'contains' | 'strict' | undefined
  /** Columns not to compare, beside those of the option `ignore`. */
  ignore?: string | readonly string[] | undefined
}

/** A database under test. */
export interface Database {
  /** For the code under test, with the driver's ordinary types. */
  readonly kysely: AnyKysely
  /** What `[capture:…]` remembers and `[var:…]` uses. */
  readonly vars: Record<string, unknown>
  /** Empties the database, then loads: it now holds exactly this. */
  seed(source: Source): Promise<void>
  /** Adds rows, or applies another operation, such as `refresh`. */
  apply(source: Source, operation?: string): Promise<void>
  /** Rejects with every difference unless the database matches. */
  expect(source: Source, options?: ExpectOptions): Promise<void>
  /** Empties every managed table. */
  clean(): Promise<void>
  /** Saves rows as a dataset at this path. Given a range descriptor, saves each of its ranges. */
  export(file: string, options?: ExportOptions): Promise<void>
  /** Changes count from here, in every table and in any `views` named. */
  mark(views?: readonly string[]): Promise<void>
  /** Where an application reaches this database. */
  url(): Promise<string>
  /** Closes its connections. A scenario's database is closed for you. */
  close(): Promise<void>
}

const engines = new WeakMap<object, Engine>()

/** @internal Undefined for anything but a `Database`. */
export function engineOf(database: unknown): Engine | undefined {
  return engines.get(database as object)
}

/** @internal */
export function databaseOn(engine: Engine, close: () => Promise<void>): Database {
  const database: Database = {
    get kysely() {
      return engine.application.kysely
    },
    vars: engine.vars,
    seed: (source) => engine.seed(source),
    async apply(source, operation) {
      await engine.perform({ kind: 'load', input: { kind: 'source', source }, operation })
    },
    expect: async (source, options) => engine.verify(datasetCheck(source, options)),
    clean: () => engine.reset(),
    async export(file, options) {
      await (await import('./export/export.js')).exportDataset(engine, file, options)
    },
    mark: (views = []) => engine.mark(views, true),
    url: () => engine.backend.url(),
    close,
  }
  engines.set(database, engine)
  return database
}
