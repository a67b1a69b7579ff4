import type { AnyKysely } from '../config/options.js'
import { readObjects } from '../dataset/objects.js'
import type { Row, Source, StepTable } from '../dataset/source.js'
import { GIVEN_ROWS, isStepTable, placedInStep } from '../dataset/step-table.js'
import { checkOptions, misuse, type OptionRule, refuseExtra } from './arguments.js'
import { datasetCheck, type ExpectOptions } from './dataset-check.js'
import type { Engine } from './engine.js'
import type { ExportOptions } from './export/options.js'
import { pointingToCaller } from './from-caller.js'
import type { Action } from './requests.js'
import { variableText } from './sql-variables.js'

export interface ApplyOptions {
  /** Default: `insert`. */
  operation?: string | undefined
  /** Variables for this load alone. With several rows of them, the source is loaded once for each. */
  vars?: Row | readonly Row[] | StepTable | undefined
}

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
  apply(source: Source, operation?: string | ApplyOptions): Promise<void>
  /** Rejects with every difference unless the database matches. */
  expect(source: Source, options?: ExpectOptions): Promise<void>
  /** The text with each `[var:…]` filled in. */
  interpolate(text: string): string
  /** Throws an `AssertionError` unless a JavaScript value fits the cell: a value, a matcher or a capture. */
  match(value: unknown, cell: unknown): void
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
  'db.apply takes a source and the name of an operation, as in db.apply("cars.yml", "refresh"), or the options { operation, vars }. Give several sources as a list.'
const CLEAN_TAKES_NONE =
  'db.clean takes no argument, and empties every managed table. To empty one, use db.apply({ car: [] }, "truncate-table"). To spare some, use the option "keep". Nothing was removed.'

const APPLY_OPTIONS: Record<keyof ApplyOptions, OptionRule> = {
  operation: ['the name of an operation', (value) => typeof value === 'string'],
  vars: [
    'an object of variables, a list of them, or a data table',
    (value) => typeof value === 'object' && !!value,
  ],
}

function applyAction(engine: Engine, source: Source, given: unknown): Action {
  const options = typeof given === 'string' ? { operation: given } : (given ?? {})
  if (
    typeof options !== 'object' ||
    Array.isArray(options) ||
    Object.keys(options).some((name) => !(name in APPLY_OPTIONS))
  )
    throw misuse(APPLY_TAKES_TWO)
  checkOptions(options, 'db.apply', APPLY_OPTIONS)
  const { operation, vars } = options as ApplyOptions
  const [rows] = vars ? readObjects({ vars: isStepTable(vars) ? vars : [vars].flat() }, GIVEN_ROWS) : []
  if (rows && !rows.rows.length) throw misuse('The option "vars" has no row, so nothing would be loaded.')
  return {
    kind: 'load',
    input: { kind: 'source', source, vars: rows && placedInStep(rows, engine.loader.step) },
    operation,
  }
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
    async seed(source, extra?: unknown) {
      refuseExtra(extra, SEED_TAKES_ONE)
      await engine.seed(source).catch(pointingToCaller(database.seed, engine.loader.step))
    },
    async apply(source, operation, extra?: unknown) {
      refuseExtra(extra, APPLY_TAKES_TWO)
      await engine
        .perform(applyAction(engine, source, operation))
        .catch(pointingToCaller(database.apply, engine.loader.step))
    },
    async expect(source, options, extra?: unknown) {
      refuseExtra(
        extra,
        'db.expect takes a source and one object of options. Give several sources as a list.',
      )
      await engine
        .verify(datasetCheck(source, options))
        .catch(pointingToCaller(database.expect, engine.loader.step))
    },
    interpolate(text) {
      try {
        if (typeof text !== 'string') throw misuse('db.interpolate takes a text.')
        return text.replace(/\[var:([^\]]+)\]/g, (_, name: string) => variableText(engine.vars, name) ?? '')
      } catch (error) {
        return pointingToCaller(database.interpolate, undefined)(error)
      }
    },
    match(value, cell) {
      try {
        engine.match(value, cell)
      } catch (error) {
        pointingToCaller(database.match, undefined)(error)
      }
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
