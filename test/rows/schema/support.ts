import { onTestFinished } from 'vitest'
import { settingsFrom } from '../../../src/config/settings.js'
import { openDatabase } from '../../../src/store/open/open.js'
import { withCall } from '../../../src/store/session/call.js'

/** Gives a function that reads the catalog of the database at `url`, with its tables by label. */
export async function catalogReader(url) {
  const settings = settingsFrom({ url })
  const database = await openDatabase(settings)
  onTestFinished(() => database.close())
  return async () => {
    const catalog = await withCall(settings, (call) => database.store.catalog(call, 'fresh'))
    return { catalog, tables: Object.fromEntries(catalog.tables.map((table) => [table.label, table])) }
  }
}
