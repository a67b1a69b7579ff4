import type { AnyKysely } from '../config/options.js'
import type { Source } from '../dataset/source.js'
import { misuse, refuseExtra } from './arguments.js'
import { datasetCheck, type ExpectOptions } from './dataset-check.js'
import type { Engine } from './engine.js'
import type { ExportOptions } from './export/options.js'

/** A database under test. `Tables` gives `kysely` your table types, which `cucumber-db schema` can write. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any
export interface Database<Tables = any> {
  /** For the code under test, with the driver's ordinary types. */
  readonly kysely: AnyKysely<Tables>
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
  /** Remembers the rows of every table, and of any `views` named, for later assertions about changes. */
  mark(views?: readonly string[]): Promise<void>
  /** Where an application reaches this database. */
  url(): Promise<string>
  /** Closes its connections. A scenario's database is closed for you. */
  close(): Promise<void>
}

const SEED_TAKES_ONE =
  'db.seed takes one argument, and always empties the database first. To add rows, or for another operation, use db.apply(source, operation). Give several sources as a list. Nothing was removed.'
const APPLY_TAKES_TWO =
  'db.apply takes a source and the name of an operation, as in db.apply("cars.yml", "refresh"). Give several sources as a list.'
const CLEAN_TAKES_NONE =
  'db.clean takes no argument, and empties every managed table. To empty one, use db.apply({ car: [] }, "truncate-table"). To spare some, use the option "keep". Nothing was removed.'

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
    async seed(source, extra?: unknown) {
      refuseExtra(extra, SEED_TAKES_ONE)
      await engine.seed(source)
    },
    async apply(source, operation, extra?: unknown) {
      if (operation !== undefined && operation !== null && typeof operation !== 'string')
        throw misuse(APPLY_TAKES_TWO)
      refuseExtra(extra, APPLY_TAKES_TWO)
      await engine.perform({ kind: 'load', input: { kind: 'source', source }, operation })
    },
    async expect(source, options, extra?: unknown) {
      refuseExtra(
        extra,
        'db.expect takes a source and one object of options. Give several sources as a list.',
      )
      await engine.verify(datasetCheck(source, options))
    },
    async clean() {
      // It declares no parameter, because runners treat a hook that has one differently.
      // eslint-disable-next-line prefer-rest-params
      refuseExtra(arguments[0], CLEAN_TAKES_NONE)
      await engine.reset()
    },
    async export(file, options, extra?: unknown) {
      refuseExtra(extra, 'db.export takes a file and one object of options.')
      await (await import('./export/export.js')).exportDataset(engine, file, options)
    },
    async mark(...views: unknown[]) {
      const names = views.flat().filter((view) => typeof view === 'string')
      for (const other of views.flat())
        if (typeof other !== 'string') refuseExtra(other, 'db.mark takes a list of views.')
      await engine.mark(names, 'all')
    },
    async url(extra?: unknown) {
      refuseExtra(extra, 'db.url takes no argument. For another connection, use databaseUrl(name).')
      return engine.opened.url(engine.settings.applicationUrl)
    },
    close,
  }
  engines.set(database, engine)
  return database
}
