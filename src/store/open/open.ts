import { namesEndpoint, type Settings } from '../../config/settings.js'
import { workerSlot } from '../../config/worker.js'
import { prepareOnDemand } from '../../on-demand.js'
import { onDatabaseOf, refuseStrayApplicationUrl } from './application-url.js'
import type { OpenDatabase, OpenOptions } from './database.js'

const WORKER = /\{worker\}|%7Bworker%7D/gi

function openUrl(url: string, settings: Settings, options: OpenOptions): Promise<OpenDatabase> {
  return namesEndpoint(url)
    ? import('../remote/client.js').then(({ openEndpoint }) => openEndpoint(url, settings, options))
    : import('./server.js').then(({ openServer }) => openServer(url, settings, options))
}

export async function openDatabase(settings: Settings, options: OpenOptions = {}): Promise<OpenDatabase> {
  refuseStrayApplicationUrl(settings)
  await prepareOnDemand()
  if (settings.url === undefined) return (await import('./embedded.js')).openEmbedded(settings)
  const slot = options.worker ?? options.slot ?? workerSlot()
  const url = settings.url.replace(WORKER, slot)
  const database = await openUrl(url, settings, {
    ...options,
    worker: url === settings.url ? options.worker : undefined,
  })
  return {
    ...database,
    async url(given = settings.applicationUrl) {
      database.local?.application.noteUrlAsked()
      if (given === undefined) return database.url()
      const filled = given.replace(WORKER, slot)
      return database.local ? onDatabaseOf(filled, await database.url()) : filled
    },
  }
}
