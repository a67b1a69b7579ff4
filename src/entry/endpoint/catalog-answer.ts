import { createHash } from 'node:crypto'
import type { ManagedSchema } from '../../rows/schema/managed-schema.js'
import { ADDITIONS, type CatalogAnswer } from '../../store/remote/protocol.js'

const answers = new WeakMap<ManagedSchema, CatalogAnswer>()

function describe(scope: ManagedSchema): CatalogAnswer {
  const tables = scope.catalog.tables.map((table) =>
    scope.isManaged(table) || table.kind === 'view' ? table : { ...table, keptByEndpoint: true },
  )
  const catalog = { ...scope.catalog, tables }
  return {
    version: createHash('sha256').update(JSON.stringify(catalog)).digest('hex'),
    catalog,
    additions: ADDITIONS,
  }
}

/** The catalog as the endpoint's own options see it, unless the client has that already. */
export function catalogAnswer(scope: ManagedSchema, known: string | undefined): CatalogAnswer {
  const answer = answers.get(scope) ?? describe(scope)
  answers.set(scope, answer)
  return answer.version === known ? { version: known } : answer
}
