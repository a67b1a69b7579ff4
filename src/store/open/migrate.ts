import { relative } from 'node:path'
import type { Settings } from '../../config/settings.js'
import { CucumberDbError, messageOf } from '../../errors.js'
import type { Catalog } from '../../rows/schema/model.js'
import { untilAborted, withCall } from '../session/call.js'
import { readMigrations } from './migrations.js'
import type { LocalDatabase } from './local.js'

function hasTables({ tables }: Catalog): boolean {
  return tables.some(
    ({ kind, ownedByExtension, shadowOf }) => kind !== 'external' && !ownedByExtension && !shadowOf,
  )
}

/** Runs the option `migrate`: a function always, and SQL files if there are no tables. */
export async function migrate({ local }: LocalDatabase, settings: Settings): Promise<void> {
  const { store, application } = local
  const { migrate: source } = settings
  const catalog = await withCall(settings, (call) => store.catalog(call, 'fresh'))
  if (typeof source === 'function') {
    return withCall(settings, async (call) => {
      await store.approve(call)
      await untilAborted(call.signal, async () => source(application.kysely)).catch((cause: unknown) => {
        if (cause instanceof CucumberDbError) throw cause
        throw new CucumberDbError(
          'SQL_FAILED',
          `The function under the option "migrate" failed: ${messageOf(cause)}`,
          { cause },
        )
      })
      await store.catalog(call, 'fresh')
    })
  }
  if (source === undefined || hasTables(catalog)) return
  for (const { file, text } of readMigrations(source, settings.encoding)) {
    await withCall(settings, async (call) => {
      try {
        // A table under "keep" or "schemas" may be a later file's.
        await store.script(
          {
            ...call,
            rules: { ...call.rules, keep: [], manage: undefined, sequences: {}, schemas: undefined },
          },
          { text, place: { file: relative('.', file) } },
        )
      } catch (error) {
        const isHalfDone =
          !catalog.embedded &&
          error instanceof CucumberDbError &&
          hasTables(await store.catalog(call, 'fresh').catch(() => catalog))
        if (!isHalfDone) throw error
        const advice =
          'Some tables were made, and "migrate" runs only when there are none: drop them before the next run.'
        throw new CucumberDbError(error.code, `${error.reason} ${advice}`, {
          place: error.place,
          cause: error.cause,
        })
      }
    })
  }
}
