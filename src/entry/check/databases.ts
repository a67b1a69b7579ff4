import { openDatabase } from '../../store/open/open.js'
import type { Options } from '../../config/options.js'
import { DEFAULT_CONNECTION } from '../../config/project.js'
import type { Settings } from '../../config/settings.js'
import { CucumberDbError } from '../../errors.js'
import type { Catalog } from '../../rows/schema/model.js'
import { ManagedSchema } from '../../rows/schema/managed-schema.js'
import { withCall } from '../../store/session/call.js'
import { quote } from '../../words.js'
import { RequestChecker } from './requests.js'

/** Limits a check to one connection, and overrides the options of that one, or of the default one. */
export interface Focus {
  connection: string | undefined
  overrides: Options
}

async function readCatalog(settings: Settings): Promise<Catalog> {
  const opened = await openDatabase(settings, { isReadOnly: true })
  const catalog = await withCall(settings, (call) => opened.store.catalog(call, 'fresh')).finally(() =>
    opened.close(),
  )
  if (catalog.tables.length || catalog.embedded || settings.migrate === undefined) return catalog
  throw new CucumberDbError(
    'USAGE_INVALID',
    `The database ${quote(catalog.database)} has no tables yet, and a check writes nothing. "cucumber-db clean" runs "migrate" on it.`,
  )
}

/** Reads each database's schema once. */
export class Databases {
  private readonly catalogs: { name: string; settings: Settings; catalog: Catalog }[] = []
  private readonly checkers = new Map<Settings, RequestChecker>()

  constructor(private readonly focus: Focus) {}

  isChecked(name: string): boolean {
    return name === (this.focus.connection ?? name)
  }

  async checker(name: string, configured: Settings): Promise<RequestChecker> {
    const known = this.checkers.get(configured)
    if (known) return known
    const { connection = DEFAULT_CONNECTION, overrides } = this.focus
    const settings =
      name === connection ? { ...configured, url: overrides.url ?? configured.url } : configured
    let entry = this.catalogs.find(
      (each) =>
        each.name === name &&
        each.settings.url === settings.url &&
        each.settings.migrate === settings.migrate,
    )
    if (!entry) this.catalogs.push((entry = { name, settings, catalog: await readCatalog(settings) }))
    const checker = new RequestChecker(ManagedSchema.of(entry.catalog, settings), settings)
    this.checkers.set(configured, checker)
    return checker
  }
}
