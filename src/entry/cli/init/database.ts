import { join, relative, sep } from 'node:path'
import type { Settings } from '../../../config/settings.js'
import { DatasetLoader } from '../../../dataset/loader.js'
import { stemOf } from '../../../dataset/lookup.js'
import { exportDataset } from '../../../engine/export/export.js'
import { filledTables, guardRefusal } from '../clean.js'
import { withEngine } from '../target.js'
import { findTimes, type TimesFound } from './times.js'

/** What `init` needs to know of a database. Tables go by their labels. */
export interface DatabaseFacts {
  /** The managed tables that hold rows. */
  filled: string[]
  rows: number
  /** Those of `filled` with a trigger that fires when they are loaded. */
  triggering: string[]
  /** The managed tables whose rows this role cannot all see. */
  unreadable: string[]
  guardRefusal?: string | undefined
  /** Set where the option `times` is needed and not set. */
  times?: TimesFound | undefined
}

export async function inspectDatabase(settings: Settings): Promise<DatabaseFacts> {
  if (settings.url === undefined) return { filled: [], rows: 0, triggering: [], unreadable: [] }
  return withEngine(settings, 'read', (engine) =>
    engine.run('cached', async (context) => {
      const filled = await filledTables(context)
      const tables = filled.map(({ table }) => table)
      return {
        filled: tables.map(({ label }) => label),
        rows: filled.reduce((sum, { rows }) => sum + rows, 0),
        triggering: tables.filter(({ triggers }) => triggers.includes('insert')).map(({ label }) => label),
        unreadable: context.schema.managed.filter(({ unreadable }) => unreadable).map(({ label }) => label),
        guardRefusal: guardRefusal(context),
        times: Object.keys(settings.times).length ? undefined : await findTimes(context),
      }
    }),
  )
}

/** Exports these tables to a dataset under a name that is still free. Gives its name and its path. */
export async function saveBaseline(
  settings: Settings,
  tables: string[],
): Promise<{ name: string; path: string }> {
  const taken = new Set(new DatasetLoader(settings).list().map((path) => stemOf(path).toLowerCase()))
  let stem = 'baseline'
  for (let number = 2; taken.has(stem); number++) stem = `baseline-${number}`
  const name = `${stem}.yml`
  const path = join(settings.datasets[0]!, name)
  await withEngine(settings, 'read', (engine) => exportDataset(engine, path, { tables }))
  return { name, path: relative('.', path).replaceAll(sep, '/') }
}
