import { createHash } from 'node:crypto'
import type { ManagedSchema } from '../../rows/schema/managed-schema.js'
import { ADDITIONS, type CatalogAnswer } from '../../store/remote/protocol.js'

const answers = new WeakMap<ManagedSchema, CatalogAnswer>()

function describe(schema: ManagedSchema): CatalogAnswer {
  const tables = schema.catalog.tables.map((table) =>
    schema.isManaged(table) || table.kind === 'view' ? table : { ...table, keptByEndpoint: true },
  )
  const catalog = { ...schema.catalog, tables }
  return {
    version: createHash('sha256').update(JSON.stringify(catalog)).digest('hex'),
    catalog,
    additions: ADDITIONS,
  }
}

/** The catalog as the endpoint's own options see it, unless the client has that already. */
export function catalogAnswer(schema: ManagedSchema, known: string | undefined): CatalogAnswer {
  const answer = answers.get(schema) ?? describe(schema)
  answers.set(schema, answer)
  return answer.version === known ? { version: known } : answer
}
