import { createHash } from 'node:crypto'
import type { Settings } from '../../config/settings.js'
import { startEmbedded } from '../../dialects/embedded/index.js'
import { extensionAdvice } from '../../dialects/embedded/vector.js'
import { CucumberDbError } from '../../errors.js'
import { Session } from '../session/session.js'
import type { OpenDatabase } from './database.js'
import { openLocal } from './local.js'
import { migrate } from './migrate.js'
import { readMigrations } from './migrations.js'

/** What a function does cannot be known beforehand, so only SQL files are cached. */
function cacheKeyOf({ migrate: source, encoding, timeZone }: Settings): string | undefined {
  if (typeof source !== 'string') return undefined
  const texts = readMigrations(source, encoding).map(({ text }) => text)
  return createHash('sha256')
    .update(JSON.stringify([timeZone, texts]))
    .digest('hex')
}

function adviseOnExtension(error: unknown): never {
  const advice = error instanceof CucumberDbError && extensionAdvice(error.reason)
  if (!advice) throw error
  throw new CucumberDbError(error.code, `${error.reason.replace(/\.?$/, '.')} ${advice}`, error)
}

export async function openEmbedded(settings: Settings): Promise<OpenDatabase> {
  const embedded = await startEmbedded({ cacheKey: cacheKeyOf(settings), lockTimeout: settings.lockTimeout })
  const session = new Session(embedded.driver, embedded.dialect, true, settings.onConnect)
  return openLocal(
    { session, isOurs: true, url: () => embedded.url(), dispose: () => embedded.close() },
    async (database) => {
      if (embedded.restored) return
      await migrate(database, settings).catch(adviseOnExtension)
      await embedded.save()
    },
  )
}
