import type { ErrorCode, Place } from '../../errors.js'
import type { Catalog } from '../../rows/schema/model.js'

/** Changes whenever either side could misread the other. */
export const PROTOCOL = '1'
export const PROTOCOL_HEADER = 'cucumber-db-protocol'

/** Later rules. An endpoint that does not list one would ignore it, so a client must not rely on it there. */
export const ADDITIONS = ['manage', 'triggers', 'sequences', 'snapshot', 'ids'] as const

/** Not application/json, so that an application's own body parser, with its small limit, leaves it alone. */
export const MEDIA_TYPE = 'application/vnd.cucumber-db+json'

/** A run that has been silent this long has lost its hold on the endpoint. */
export const LEASE_MS = 10_000
export const RENEWAL_MS = 1000

export interface Failure {
  code: ErrorCode
  reason: string
  place?: Place | undefined
}

export type Answer = { result: unknown } | { error: Failure }

export interface CatalogAnswer {
  version: string
  /** Left out if the client has this version. */
  catalog?: Catalog
  /** What the endpoint knows beyond the first form of the protocol. Comes with `catalog`. */
  additions?: readonly string[]
}
