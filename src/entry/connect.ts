import type { Config } from '../config/options.js'
import { settingsFrom } from '../config/settings.js'
import { validateConfig } from '../config/validate.js'
import { refuseExtra } from '../engine/arguments.js'
import { type Database, databaseOn } from '../engine/database.js'
import { Engine } from '../engine/engine.js'
import { tablesKeptElsewhere } from '../engine/kept-elsewhere.js'
import { openDatabase } from '../store/open/open.js'
import type { Warn } from '../warnings.js'
import { quoteAll } from '../words.js'

const SCENARIO_OPTIONS = ['baseline', 'clean', 'rollback', 'tags', 'only', 'connections'] as const

function warnOfIgnoredOptions(options: Config, warn: Warn): void {
  const ignored = SCENARIO_OPTIONS.filter(
    (name) => options[name] === true || Object.keys(options[name] ?? {}).length,
  )
  if (!ignored.length) return
  warn(
    'OPTION_IGNORED',
    `connect() ignores ${quoteAll(ignored)}: it runs no scenarios. db.seed and db.clean always empty the database, and all that they write is committed. For tests that start clean or roll back, use cucumber-db/vitest or cucumber-db/jest.`,
  )
}

async function warnOfDroppedKeep(engine: Engine): Promise<void> {
  const tables = engine.settings.url === undefined ? [] : await tablesKeptElsewhere(engine)
  if (!tables.length) return
  engine.settings.warn(
    'KEEP_REPLACED',
    `The config file keeps ${quoteAll(tables)}, but connect() takes no option from it. db.seed and db.clean empty those tables unless you give connect() the option "keep" too.`,
  )
}

/** Runs `work` if the process is about to end by itself. Gives the function that cancels this. */
function beforeExit(work: () => Promise<void>): () => void {
  const listener = (): void => void work()
  // Node warns of more than ten listeners, and there may be one for each open database.
  const changeLimit = (by: number): void => {
    if (process.getMaxListeners()) process.setMaxListeners(process.getMaxListeners() + by)
  }
  changeLimit(1)
  process.once('beforeExit', listener)
  let isCancelled = false
  return () => {
    if (!isCancelled) changeLimit(-1)
    isCancelled = true
    process.off('beforeExit', listener)
  }
}

/**
 * Opens a database for use without Cucumber. It takes no option from the config file.
 *
 * @example
 * const db = await connect({ url: 'postgres://localhost/shop_test' })
 * await db.seed('cars.yml')
 * await db.expect({ car: [{ model: 'Ferrari' }] }, { mode: 'contains' })
 * await db.close()
 */
// eslint-disable-next-line @typescript-eslint/no-explicit-any
export function connect<Tables = any>(options?: Config): Promise<Database<Tables>>
export async function connect(options: Config = {}, extra?: unknown): Promise<Database> {
  const settings = settingsFrom(validateConfig(options, 'connect()'))
  refuseExtra(extra, 'connect takes one object of options. Merge yours, as in connect({ ...config, url }).')
  warnOfIgnoredOptions(options, settings.warn)
  const opened = await openDatabase(settings)
  const engine = new Engine(opened, settings, {})
  await warnOfDroppedKeep(engine)
  // A script that never calls close() would leave rows that its next run takes for somebody else's.
  const backups = opened.local?.store.backups
  const cancel = backups && beforeExit(() => backups.endRun())
  return databaseOn(engine, () => {
    cancel?.()
    return opened.close()
  })
}
