import type { Settings } from '../../config/settings.js'
import { CucumberDbError } from '../../errors.js'
import type { OpenDatabase, OpenOptions } from '../open/database.js'
import { withCall } from '../session/call.js'
import { RemoteStore } from './remote-store.js'
import { requireToken } from './token.js'
import { Transport } from './transport.js'

export async function openEndpoint(
  url: string,
  settings: Settings,
  options: OpenOptions,
): Promise<OpenDatabase> {
  if (options.worker !== undefined) {
    throw new CucumberDbError(
      'CONFIG_INVALID',
      'Parallel workers cannot share one endpoint: they would empty each other\'s tables. Start an endpoint and a database for each, and put {worker} in the option "url", as in http://localhost:300{worker}/test-data; or run without --parallel.',
    )
  }
  const store = new RemoteStore(new Transport(url, requireToken(settings)), options.isExclusive ?? false)
  try {
    await withCall(settings, (call) => store.catalog(call, 'fresh'))
  } catch (error) {
    await store.close()
    throw error
  }
  const reason =
    'The option "url" names an endpoint, which does not tell where its database is. Give the application its URL yourself.'
  return {
    store,
    url: () => Promise.reject(new CucumberDbError('USAGE_INVALID', reason)),
    close: () => store.close(),
  }
}
