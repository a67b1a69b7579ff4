import type { Settings } from '../../config/settings.js'
import { CucumberDbError } from '../../errors.js'
import { terminalProgress } from '../../progress.js'
import { clearTimeout, setTimeout } from '../../timers.js'
import type { Warn } from '../../warnings.js'

const RULES = [
  'schemas',
  'keep',
  'manage',
  'backup',
  'dangerouslyAllow',
  'lockTimeout',
  'disableConstraints',
  'triggers',
  'sequences',
  'ids',
  'reuse',
  'timeZone',
] as const

/** The options that decide how a database is written and read. Plain data. */
export type Rules = Pick<Settings, (typeof RULES)[number]>

/** One step's or hook's use of a database. */
export interface Call {
  rules: Rules
  warn: Warn
  /** Aborted when its time is up. */
  signal: AbortSignal
  /** Told how many rows of a table have been written. */
  onProgress?: ((table: string, done: number, total: number) => void) | undefined
}

/** Runs one step's work within the option `timeout`. */
export function withCall<T>(settings: Settings, work: (call: Call) => Promise<T>): Promise<T> {
  const rules = Object.fromEntries(RULES.map((name) => [name, settings[name]])) as Rules
  const progress = terminalProgress('Loading')
  return withDeadline(settings.timeout, (signal) =>
    work({ rules, warn: settings.warn, signal, onProgress: progress.report }),
  ).finally(progress.clear)
}

/** Runs `work` with a signal that aborts after `timeout` milliseconds. */
export async function withDeadline<T>(
  timeout: number,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const controller = new AbortController()
  const timer = setTimeout(() => {
    const reason = `The work on the database did not finish within ${timeout} ms, and was cancelled. If it needs longer, raise the option "timeout".`
    controller.abort(new CucumberDbError('TIMEOUT', reason))
  }, timeout)
  try {
    return await work(controller.signal)
  } finally {
    clearTimeout(timer)
  }
}

/** Settles as `work` does, unless the signal aborts first: then `cancel` runs, and the signal's reason is thrown. */
export async function untilAborted<T>(
  signal: AbortSignal,
  work: () => Promise<T>,
  cancel?: () => Promise<void>,
): Promise<T> {
  signal.throwIfAborted()
  let onAbort = (): void => {}
  const aborted = new Promise<never>((_, reject) => (onAbort = () => reject(signal.reason as Error)))
  signal.addEventListener('abort', onAbort)
  try {
    return await Promise.race([work(), aborted])
  } catch (error) {
    if (signal.aborted) await cancel?.()
    throw error
  } finally {
    signal.removeEventListener('abort', onAbort)
  }
}
