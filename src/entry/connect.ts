import { openDatabase } from '../store/open/open.js'
import type { Config } from '../config/options.js'
import { settingsFrom } from '../config/settings.js'
import { validateConfig } from '../config/validate.js'
import { type Database, databaseOn } from '../engine/database.js'
import { Engine } from '../engine/engine.js'

/**
 * Opens a database for use without Cucumber. It reads no config file.
 *
 * @example
 * const db = await connect({ url: 'postgres://localhost/shop_test' })
 * await db.seed('cars.yml')
 * await db.expect({ car: [{ model: 'Ferrari' }] }, { mode: 'contains' })
 * await db.close()
 */
export async function connect(options: Config = {}): Promise<Database> {
  const settings = settingsFrom(validateConfig(options, 'connect()'))
  const backend = await openDatabase(settings)
  return databaseOn(new Engine(backend, settings, {}), () => backend.close())
}
