import type { Runner } from '../../dialects/connection.js'
import { kindNamed } from '../../dialects/registry.js'
import type { Catalog } from '../../rows/schema/model.js'
import type { Call } from './call.js'
import type { Session } from './session.js'

/** Reads the schema again only when it may have changed, and keeps the same object unless it has. */
export class CatalogCache {
  private known: { version: string; json: string; catalog: Catalog } | undefined

  /** The `Epoch.schema` in which it was last checked. */
  private checked: object | undefined

  constructor(private readonly session: Session) {}

  async get(call: Call, age: 'fresh' | 'cached'): Promise<Catalog> {
    if (age === 'cached' && this.known) return this.known.catalog
    return this.session.read(call, async (connection) => {
      const { schema } = await this.session.commits.look(connection, call)
      const catalog = schema === this.checked ? this.known!.catalog : await this.refresh(connection)
      this.checked = schema
      return catalog
    })
  }

  private async refresh(runner: Runner): Promise<Catalog> {
    const { dialect, isEmbedded } = this.session
    const version = await dialect.schemaVersion(runner)
    if (version === this.known?.version) return this.known.catalog
    const { quoting } = kindNamed(dialect.name).grammar
    const catalog = { ...(await dialect.readCatalog(runner)), quoting, embedded: isEmbedded }
    const json = JSON.stringify(catalog)
    this.known = { version, json, catalog: json === this.known?.json ? this.known.catalog : catalog }
    return this.known.catalog
  }
}
