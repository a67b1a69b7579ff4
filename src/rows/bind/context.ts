import type { DatasetLoader } from '../../dataset/loader.js'
import type { ReadSettings, Row, SpellingSettings } from '../../dataset/source.js'
import { CucumberDbError } from '../../errors.js'
import type { Warn } from '../../warnings.js'
import type { ManagedSchema } from '../schema/managed-schema.js'
import type { Matcher, Replacement, ScriptEngine, Token } from '../values/extensions.js'

/** The options that decide what a cell means. */
export interface CellSettings extends SpellingSettings, Pick<ReadSettings, 'encoding'> {
  timeZone: string
  defaults: Record<string, Row>
  scripts: boolean | Record<string, ScriptEngine>
  tokens: Record<string, Token>
  replacements: Record<string, Replacement>
  dbunit: boolean
  matchers: Record<string, Matcher>
  triggers: boolean
  warn: Warn
}

/** What reading cells depends on. */
export interface BindContext {
  schema: ManagedSchema
  settings: CellSettings
  loader: DatasetLoader
  /** The scenario's instant, in milliseconds. */
  now: number
  vars: Record<string, unknown>
  /** `match` is `expect`, except that a value which the column could never hold is an error. */
  purpose: 'seed' | 'expect' | 'match'
  /** The assertion passes when a cell matches nothing, so a cell that was probably misspelt is refused. */
  isNegative?: boolean | undefined
  /** Set when the scenario is not under way: a cell that needs its variables or the user's code calls this. */
  whenLive?: (() => void) | undefined
  /** Set to collect every mistake and go on, where the first would be thrown. */
  report?: ((error: CucumberDbError) => void) | undefined
}

/** Runs `work`. Where mistakes are being collected, one gives `undefined`. */
export function attempt<T>({ report }: BindContext, work: () => T): T | undefined {
  try {
    return work()
  } catch (error) {
    if (!report || !(error instanceof CucumberDbError)) throw error
    report(error)
    return undefined
  }
}
